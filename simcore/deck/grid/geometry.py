"""Cells between pillars: their volumes, and the faces that they share, also across faults."""

from typing import NamedTuple

import numpy as np

from simcore.model.arrays import Floats, Ints

TOUCHING = 1e-5
"""Metres between two corners that count as one."""
CELLS_AT_ONCE = 20_000
"""What is worked out on the way, such as the corners, would for all cells take more memory than the model."""


class Contacts(NamedTuple):
    """Pairs of cells that meet across one axis, the first being on the lower side."""

    first: Ints
    second: Ints
    halves: Floats
    """(2, pair): each cell's half-transmissibility."""


def in_series(one: Floats, other: Floats) -> Floats:
    """The transmissibility of two, one after the other."""
    return one * other / np.maximum(one + other, 1e-300)


class CornerGeometry:
    """`pillars` is (j, i, end, xyz), and `depths` is (k, j, i, dk, dj, di). Cell arrays are flat."""

    def __init__(self, pillars: Floats, depths: Floats) -> None:
        self.shape = nz, ny, nx = depths.shape[:3]
        span = pillars[..., 1, :] - pillars[..., 0, :]
        self._slope = np.divide(span, span[..., 2:], out=np.zeros_like(span), where=span[..., 2:] != 0)
        self._slope[..., 2] = 1
        self._origin = pillars[..., 0, :] - self._slope * pillars[..., 0, 2:]
        count, layer = nx * ny * nz, nx * ny
        self.centre, self.size, self.volume = np.empty((count, 3)), np.empty((count, 3)), np.empty(count)
        # By axis, (xyz, cell): from a cell's centre to that of its far face, and that face's area vector.
        reach, area = ([np.empty((3, count)) for _ in range(3)] for _ in range(2))
        step = max(1, CELLS_AT_ONCE // layer)
        for k in range(0, nz, step):
            cells, corners = slice(k * layer, (k + step) * layer), self._corners(depths[k : k + step])
            # By axis: (side, xyz, cell).
            faces = corners.mean(axis=(0, 1)), corners.mean(axis=(0, 2)), corners.mean(axis=(1, 2))
            for axis, face in enumerate(faces):
                far = np.moveaxis(corners, 2 - axis, 0)[1]
                reach[axis][:, cells] = (face[1] - face[0]) / 2
                area[axis][:, cells] = _quad_area(far[0, 0], far[0, 1], far[1, 1], far[1, 0])
            self.centre[cells], self.volume[cells] = faces[2].mean(axis=0).T, _volumes(corners)
        for axis in range(3):
            self.size[:, axis] = 2 * (np.hypot(*reach[axis][:2]) if axis < 2 else reach[axis][2])
        self._lateral = [self._across(axis, depths, reach.pop(0), area.pop(0)) for axis in (0, 1)]
        self._down, self._floor = reach[0], area[0]
        self._roof_depth, self._floor_depth = depths.reshape(-1, 2, 4).mean(axis=2).T

    def lateral(self, axis: int, permeability: Floats, net: Floats) -> Contacts:
        first, second, halves = self._lateral[axis]
        return Contacts(first, second, halves * (permeability * net)[np.array([first, second])])

    def vertical(self, upper: Ints, lower: Ints, permeability: Floats) -> Contacts:
        cells, halves = np.array([upper, lower]), np.empty((2, len(upper)))
        for start in range(0, len(upper), CELLS_AT_ONCE):
            some = slice(start, start + CELLS_AT_ONCE)
            for side, own in enumerate(cells[:, some]):
                halves[side, some] = _half(self._floor[:, upper[some]], self._down[:, own]) * permeability[own]
        return Contacts(upper, lower, halves)

    def gap(self, upper: Ints, lower: Ints) -> Floats:
        """The mean distance from one cell's floor down to another's roof."""
        return self._roof_depth[lower] - self._floor_depth[upper]

    def _corners(self, depths: Floats) -> Floats:
        """(dk, dj, di, xyz, cell), of some whole layers."""
        layers, ny, nx = depths.shape[:3]
        corners = np.empty((2, 2, 2, 3, layers, ny, nx))
        for dk, dj, di, axis in np.ndindex(2, 2, 2, 3):
            at = slice(dj, dj + ny), slice(di, di + nx), axis
            corners[dk, dj, di, axis] = self._origin[at] + self._slope[at] * depths[..., dk, dj, di]
        return corners.reshape(2, 2, 2, 3, -1)

    def _across(self, axis: int, depths: Floats, reach: Floats, far_area: Floats) -> Contacts:
        """The cells that meet across x or y, with their half-transmissibilities for a permeability of one."""
        index, nz = np.arange(len(self.volume)).reshape(self.shape), self.shape[0]
        a, b = (np.delete(index, end, 2 - axis).reshape(nz, -1) for end in (-1, 0))
        # (side, cell, top or bottom, pillar)
        sides = np.moveaxis(depths.reshape(-1, 2, 2, 2), 3 - axis, 0)
        faulted = np.any([(np.abs(sides[1][a[k]] - sides[0][b[k]]) > TOUCHING).any(axis=(1, 2)) for k in range(nz)], 0)

        def contacts(first: Ints, second: Ints, area: Floats) -> Contacts:
            return Contacts(first, second, np.array([_half(area, reach[:, cells]) for cells in (first, second)]))

        parts = [contacts(a[k, ~faulted], b[k, ~faulted], far_area[:, a[k, ~faulted]]) for k in range(nz)]
        columns = np.flatnonzero(faulted)
        for chunk in np.array_split(columns, 1 + len(columns) * nz**2 // 2_000_000):
            here, there = sides[1][a[:, chunk]][:, None], sides[0][b[:, chunk]][None]
            meet = (here[..., 1, :] > there[..., 0, :]).any(axis=-1) & (there[..., 1, :] > here[..., 0, :]).any(axis=-1)
            ka, kb, column = np.nonzero(meet)
            first, second = a[ka, chunk[column]], b[kb, chunk[column]]
            parts.append(contacts(first, second, self._overlap(axis, second, sides[1][first], sides[0][second])))
        return Contacts(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    def _overlap(self, axis: int, cells: Ints, here: Floats, there: Floats) -> Floats:
        """The area vector common to two faces on the same pillars, in strips between their edges' crossings."""
        _, j, i = np.unravel_index(cells, self.shape)
        differences = (here[:, :, None] - there[:, None]).reshape(-1, 4, 2)
        change = differences[..., 0] - differences[..., 1]
        crossings = np.divide(differences[..., 0], change, out=np.zeros_like(change), where=change != 0)
        s = np.sort(np.column_stack([np.zeros(len(cells)), crossings.clip(0, 1), np.ones(len(cells))]), axis=1)
        edges = [face[..., :1] * (1 - s[:, None]) + face[..., 1:] * s[:, None] for face in (here, there)]
        top = np.maximum(edges[0][:, 0], edges[1][:, 0])
        bottom = np.maximum(top, np.minimum(edges[0][:, 1], edges[1][:, 1]))
        ends = (j, i), (j + 1 - axis, i + axis)

        def point(z: Floats) -> Floats:
            near, far = (self._origin[end].T[..., None] + self._slope[end].T[..., None] * z for end in ends)
            return near * (1 - s) + far * s

        upper, lower = point(top), point(bottom)
        area = _quad_area(upper[..., :-1], upper[..., 1:], lower[..., 1:], lower[..., :-1]).sum(axis=-1)
        return area * ((bottom - top).max(axis=1) > TOUCHING)


def _half(area: Floats, reach: Floats) -> Floats:
    return np.abs((area * reach).sum(axis=0)) / np.maximum((reach * reach).sum(axis=0), 1e-30)


def _cross(a: Floats, b: Floats) -> Floats:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _quad_area(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return _cross(c - a, d - b) / 2


def _volumes(corners: Floats) -> Floats:
    """Of trilinear hexahedra, exactly: a third of the sum over the faces of centre times area."""
    corners, total = corners - corners[0, 0, 0], np.zeros(corners.shape[-1])
    for order in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        for sign, face in zip((-1, 1), corners.transpose(*order, 3, 4), strict=True):
            area = _quad_area(face[0, 0], face[0, 1], face[1, 1], face[1, 0])
            total += sign * (face.mean(axis=(0, 1)) * area).sum(axis=0)
    return np.abs(total) / 3
