"""The part of a grid that lies around some of its cells."""

from typing import NamedTuple

import numpy as np

from simcore.model.arrays import Flags, Ints, Records

STRONG_SHARE = 0.25
"""A face is strong if it has this share of the transmissibility of all the faces of one of its cells."""
STRONG_RINGS = 4
"""How far a region follows strong faces. To hold the pressure still across one would make the flow there absurd."""


class Region(NamedTuple):
    cells: Ints
    """In rising order."""
    is_inner: Flags
    """(cell,): whether all its faces are in the region. The other cells are the rim."""
    faces: Ints


class _Adjacency(NamedTuple):
    start: Ints
    neighbour: Ints
    face: Ints

    def links_of(self, cells: Ints) -> Ints:
        counts = self.start[cells + 1] - self.start[cells]
        return np.repeat(self.start[cells] + counts - np.cumsum(counts), counts) + np.arange(counts.sum())


class Regions:
    def __init__(self, faces: Records, cells: int) -> None:
        self._cells, self._faces = cells, len(faces)
        own = np.concatenate([faces["first"], faces["second"]]).astype(np.int64)
        order = np.argsort(own, kind="stable")
        own, neighbour, face = own[order], np.roll(own, len(faces))[order], order % max(1, len(faces))
        transmissibility = faces["transmissibility"][face]
        total = np.bincount(own, transmissibility, cells)
        strong = transmissibility > STRONG_SHARE * np.minimum(total[own], total[neighbour])
        every_cell = np.arange(cells + 1)
        self._all = _Adjacency(np.searchsorted(own, every_cell), neighbour, face)
        self._strong = _Adjacency(np.searchsorted(own[strong], every_cell), neighbour[strong], face[strong])

    def around(self, seeds: Ints) -> Region:
        """Its inner cells are the seeds, their neighbours, and those that strong faces join to them."""
        is_inner = np.zeros(self._cells, bool)
        is_inner[seeds] = is_inner[self._all.neighbour[self._all.links_of(seeds)]] = True
        newest = np.flatnonzero(is_inner)
        for _ in range(STRONG_RINGS):
            reached = self._strong.neighbour[self._strong.links_of(newest)]
            newest = reached[~is_inner[reached]]
            is_inner[newest] = True
        links = self._all.links_of(np.flatnonzero(is_inner))
        has_cell, has_face = is_inner.copy(), np.zeros(self._faces, bool)
        has_cell[self._all.neighbour[links]] = has_face[self._all.face[links]] = True
        cells = np.flatnonzero(has_cell)
        return Region(cells, is_inner[cells], np.flatnonzero(has_face))
