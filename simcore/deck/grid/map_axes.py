"""Where the grid lies on the map. Only pictures use it, so a MAPAXES that makes no sense is passed over."""

from contextlib import suppress

import numpy as np

from simcore.deck.grid.corners import LENGTHS
from simcore.deck.syntax.records import Deck
from simcore.errors import InputError
from simcore.model.grid import MapAxes


def read_map_axes(deck: Deck) -> MapAxes:
    """MAPAXES gives a point on the grid's y axis, its origin, and a point on its x axis."""
    axes, map_unit, grid_unit = (deck.find(name) for name in ("MAPAXES", "MAPUNITS", "GRIDUNIT"))
    with suppress(InputError):
        on_the_map_already = grid_unit and grid_unit.record.text(2, "").strip().upper() == "MAP"
        if axes and not on_the_map_already:
            metres = LENGTHS[map_unit.record.word(1, LENGTHS, "METRES") if map_unit else "METRES"]
            on_y, origin, on_x = metres * np.array([axes.record.number(item) for item in range(1, 7)]).reshape(3, 2)
            ways = np.array([on_x, on_y]) - origin
            if np.linalg.matrix_rank(ways) == 2:
                return MapAxes(origin, ways / np.linalg.norm(ways, axis=1, keepdims=True))
    return MapAxes()
