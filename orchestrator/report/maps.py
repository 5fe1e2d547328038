"""The reservoir seen from above: means over each column of cells, and the wells' paths."""

from dataclasses import dataclass

import numpy as np

from simcore.deck import load_deck
from simcore.errors import InputError
from simcore.model import Model
from simcore.model.arrays import Floats
from simcore.model.units import MILLIDARCY
from worker.tasks import Detail, Source


@dataclass(frozen=True, eq=False)
class Maps:
    """Arrays are (j, i): means over each column of cells by pore volume, and NaN where it has none."""

    realization: str
    permeability: Floats
    oil_before: Floats
    oil_after: Floats
    """The final oil saturation under what the result is held against, and under the result."""
    aspect: float = 1.0
    wells: tuple[tuple[str, int, int], ...] = ()
    """Runs of store format 1 have these two in place of the next: a cell's shape, and each well's column."""
    centres: Floats | None = None
    """(j, i, 2): x and y on the map, in the deck's unit of length."""
    paths: dict[str, Floats] | None = None
    """By well, (connection, 2): from the heel to the toe."""


def make_maps(source: Source, before: Detail, after: Detail) -> Maps | None:
    if before.oil_saturation is None or after.oil_saturation is None:
        return None
    try:
        model = load_deck(source.deck, source.overrides)
    except InputError:
        # The deck was moved during the run, which is no reason to lose the rest of the report.
        return None
    places = model.map_axes.place(model.grid.centre[:, :2]) / model.units.length
    return Maps(
        source.name,
        _columns(model, model.grid.permeability[:, 0] / MILLIDARCY),
        _columns(model, before.oil_saturation),
        _columns(model, after.oil_saturation),
        centres=np.stack([_columns(model, along) for along in places.T], axis=-1),
        paths={well: places[cells] for well, cells in _connected_cells(model).items() if cells},
    )


def _connected_cells(model: Model) -> dict[str, list[int]]:
    """By well, its connections when it had the most."""
    found = {}
    for column, well in enumerate(model.wells):
        layouts = (setting.connections for step in model.schedule if (setting := step.wells[column]))
        found[well.name] = [connection.cell for connection in max(layouts, key=len, default=())]
    return found


def _columns(model: Model, values: Floats) -> Floats:
    nx, ny, _ = model.grid.shape
    column, weights = model.grid.index % (nx * ny), model.grid.pore_volume
    total, volume = np.bincount(column, weights * values, nx * ny), np.bincount(column, weights, nx * ny)
    return np.divide(total, volume, out=np.full(nx * ny, np.nan), where=volume > 0).reshape(ny, nx)
