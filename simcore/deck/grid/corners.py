"""A grid's geometry, from either way of giving it."""

import hashlib

import numpy as np

from simcore.deck.grid.arrays import Arrays, whole_array
from simcore.deck.grid.blocks import BlockGeometry, Blocks, read_blocks
from simcore.deck.grid.geometry import CornerGeometry
from simcore.deck.syntax.records import FLOW_HINT, Deck
from simcore.deck.syntax.scanner import MOST_CELLS_KEPT
from simcore.model.arrays import Floats

Geometry = CornerGeometry | BlockGeometry
LENGTHS = {"METRES": 1.0, "FEET": 0.3048, "CM": 0.01}
_latest: dict[bytes, CornerGeometry] = {}
"""Realizations mostly share their geometry, so the last one is kept, unless it is very large."""


def read_geometry(deck: Deck, arrays: Arrays, length: float) -> Geometry:
    length = _grid_unit(deck) or length
    if deck.find("ZCORN") or deck.find("COORD"):
        return _between_pillars(*_corner_points(deck, arrays, length))
    blocks = read_blocks(deck, arrays)
    if joins_logical_neighbours(deck, arrays, blocks):
        return BlockGeometry(blocks, length, own_areas=bool(deck.find("OLDTRANR")))
    return _between_pillars(*(np.multiply(a, length, order="C") for a in _block_corners(deck, arrays, blocks)))


def joins_logical_neighbours(deck: Deck, arrays: Arrays, blocks: Blocks) -> bool:
    """Whether the blocks are joined by OLDTRAN's formulas, where the faces that they share would give other values.

    On a flat, regular grid the two differ only in how they average NTG, which counts only if the deck says OLDTRAN.
    """
    if deck.find("NEWTRAN") or deck.find("DEPTHZ"):
        return False
    if not blocks.flat_and_regular:
        return True
    return bool(deck.find("OLDTRAN") and (arrays["NTG"] != arrays["NTG"][:, :1, :1]).any())


def _grid_unit(deck: Deck) -> float | None:
    """A grid file's own unit comes before the deck's GRIDUNIT."""
    grid_file = deck.find("GDFILE")
    own = [keyword for keyword in grid_file.contents if keyword.name == "GRIDUNIT"] if grid_file else []
    unit = own[0] if own else deck.find("GRIDUNIT")
    return LENGTHS[unit.record.word(1, LENGTHS, "METRES")] if unit else None


def _between_pillars(pillars: Floats, depths: Floats) -> CornerGeometry:
    """Both are contiguous, and in metres."""
    key = hashlib.sha1(pillars.data, usedforsecurity=False).digest() + repr(depths.shape).encode()
    key += hashlib.sha1(depths.data, usedforsecurity=False).digest()
    geometry = _latest.get(key)
    _latest.clear()
    geometry = geometry or CornerGeometry(pillars, depths)
    if len(geometry.volume) <= MOST_CELLS_KEPT:
        _latest[key] = geometry
    return geometry


def _corner_points(deck: Deck, arrays: Arrays, length: float) -> tuple[Floats, Floats]:
    nx, ny, nz = arrays.shape
    given = whole_array(deck, "ZCORN", nz, 2, ny, 2, nx, 2)
    depths, above = np.empty((nz, ny, nx, 2, 2, 2)), np.full(given.shape[2:], -np.inf)
    for k, dk in np.ndindex(nz, 2):
        # Where a corner lies above the one before it on its pillar, it is lowered to that one.
        above = np.maximum(above, given[k, dk])
        depths[k, :, :, dk] = above.transpose(0, 2, 1, 3) * length
    pillars = whole_array(deck, "COORD", ny + 1, nx + 1, 2, 3) * length
    deck.release_arrays("GRID")  # Now, since the geometry is built next, when memory is at its peak.
    return pillars, depths


def _block_corners(deck: Deck, arrays: Arrays, blocks: Blocks) -> tuple[Floats, Floats]:
    nx, ny, nz = arrays.shape
    if name := blocks.uneven or (None if blocks.stacked else "TOPS"):
        fault = "leaves gaps or overlaps between layers" if name == "TOPS" else "varies across its own direction"
        raise arrays.places[name].error(
            f"{name} {fault}, so the blocks have no common corners for NEWTRAN or DEPTHZ. "
            f"Give COORD and ZCORN instead. Or: {FLOW_HINT.lower()}"
        )
    pillars = np.zeros((ny + 1, nx + 1, 2, 3))
    pillars[:, 1:, :, 0] = blocks.dx[0, 0].cumsum()[:, None]
    pillars[1:, :, :, 1] = blocks.dy[0, :, 0].cumsum()[:, None, None]
    roof = blocks.tops[0].reshape(ny, nx, 1, 1)
    if deck.find("DEPTHZ"):
        roof = np.lib.stride_tricks.sliding_window_view(whole_array(deck, "DEPTHZ", ny + 1, nx + 1), (2, 2))
    levels = np.concatenate([np.zeros((1, ny, nx)), blocks.dz.cumsum(axis=0)])
    depths = np.stack([levels[:-1], levels[1:]], axis=-1)[..., None, None] + roof[None, :, :, None]
    return pillars, np.broadcast_to(depths, (nz, ny, nx, 2, 2, 2))
