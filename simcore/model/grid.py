"""The active cells, and what joins them."""

from dataclasses import dataclass, field

import numpy as np

from simcore.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Grid:
    shape: tuple[int, int, int]
    index: Ints
    """(cell,): i + nx * (j + ny * k)."""
    centre: Floats
    """(cell, 3): x, y and depth."""
    pore_volume: Floats
    """(cell,), at the rock's reference pressure."""
    permeability: Floats
    """(cell, 3). For maps only: flow sees transmissibilities and connection factors."""
    neighbours: Ints
    """(connection, 2): each pair of cells once, in any order."""
    transmissibility: Floats
    """(connection,), positive, in m3."""


@dataclass(frozen=True, eq=False)
class MapAxes:
    origin: Floats = field(default_factory=lambda: np.zeros(2))
    directions: Floats = field(default_factory=lambda: np.eye(2))
    """The grid's x axis and then its y axis, as unit vectors on the map."""

    def place(self, points: Floats) -> Floats:
        """(point, 2): from the grid's x and y to the map's."""
        return self.origin + points @ self.directions
