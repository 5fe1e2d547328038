"""A reservoir model as plain data, in SI units: what the deck reader makes and the simulator runs.

Cell arrays cover the active cells, in the deck's natural order (i fastest). Regions count from 0.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from simcore.model.aquifers import Aquifer
from simcore.model.earlier_run import EarlierRun
from simcore.model.fluid import CellState, Fluid
from simcore.model.grid import Grid, MapAxes
from simcore.model.units import Units
from simcore.model.wells import ReportStep, Well


@dataclass(frozen=True, eq=False)
class Model:
    title: str
    units: Units
    start: datetime
    grid: Grid
    fluid: Fluid
    initial: CellState
    wells: tuple[Well, ...]
    schedule: tuple[ReportStep, ...]
    files: tuple[Path, ...] = ()
    """The deck and every file that it included."""
    warnings: tuple[str, ...] = ()
    aquifers: tuple[Aquifer, ...] = ()
    earlier_run: EarlierRun | None = None
    """With RESTART. `initial` is then the state at its end."""
    map_axes: MapAxes = MapAxes()
