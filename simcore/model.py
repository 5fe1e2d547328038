"""A reservoir model as plain data, in SI units: what the deck reader makes and the simulator runs.

Cell arrays cover the active cells, in the deck's natural order (i fastest). Regions count from 0.
"""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simcore.units import Units

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Phase(IntEnum):
    WATER = 0
    OIL = 1
    GAS = 2


class Target(IntEnum):
    """What a well can be held to. The lower-case names are those of the case file."""

    BHP = 0
    INJECTION_RATE = 1
    OIL_RATE = 2
    WATER_RATE = 3
    GAS_RATE = 4
    LIQUID_RATE = 5
    RESERVOIR_RATE = 6


class Curve(IntEnum):
    """The saturation functions. The first three depend on water saturation, the others on gas saturation."""

    KRW = 0
    KROW = 1
    PCOW = 2
    KRG = 3
    KROG = 4
    PCOG = 5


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


@dataclass(frozen=True)
class SlightlyCompressible:
    """A liquid by PVTW or PVCDO."""

    pressure: float
    volume_factor: float
    compressibility: float
    viscosity: float
    viscosibility: float


@dataclass(frozen=True, eq=False)
class PressureTable:
    """A fluid by rising pressure. 1/B and 1/(B mu) are interpolated linearly, and extrapolated."""

    pressure: Floats
    volume_factor: Floats
    viscosity: Floats


@dataclass(frozen=True, eq=False)
class LiveOil:
    """PVTO: a table for each rising Rs, from its bubble point up. Every table has two rows or more."""

    rs: Floats
    branches: tuple[PressureTable, ...]


@dataclass(frozen=True, eq=False)
class PvtRegion:
    water: SlightlyCompressible
    oil: SlightlyCompressible | PressureTable | LiveOil
    gas: PressureTable | None
    surface_density: tuple[float, float, float]
    """By `Phase`."""
    rock_pressure: float
    rock_compressibility: float


@dataclass(frozen=True, eq=False)
class SaturationRegion:
    """Tables that are linear between rows and level beyond their ends."""

    water: Floats
    """(row, 4) as SWOF: Sw, krw, krow, pcow."""
    gas: Floats | None
    """(row, 4) as SGOF: Sg, krg, krog, pcog."""


@dataclass(frozen=True, eq=False)
class CurveScaling:
    """End-point scaling of one curve: value(s) = factor * table(interp(s, cell_points, table_points))."""

    cell_points: Floats
    """(cell, 3), not falling, in the saturation of the curve's table. Two-point scaling gives the midpoint."""
    table_points: Floats
    """(saturation region, 3)."""
    factor: Floats
    """(cell,)."""
    top: Floats | None = None
    """(cell, 3), for a permeability scaled at its middle point too: between that point and its maximum, its value is
    top[0] + top[1] * table(t) + top[2] * t, where t is the table's saturation."""


@dataclass(frozen=True, eq=False)
class Fluid:
    pvt: tuple[PvtRegion, ...]
    pvt_region: Ints
    """(cell,)."""
    saturation: tuple[SaturationRegion, ...]
    saturation_region: Ints
    """(cell,)."""
    connate_water: Floats
    """(cell,), after scaling: the Swco of the three-phase oil permeability."""
    scaling: dict[Curve, CurveScaling] = field(default_factory=dict)

    @property
    def has_gas(self) -> bool:
        return self.pvt[0].gas is not None


@dataclass(frozen=True, eq=False)
class CellState:
    """Each array is (cell,). Without gas, the last two are zero."""

    pressure: Floats
    """Of the oil."""
    water_saturation: Floats
    gas_saturation: Floats
    rs: Floats


@dataclass(frozen=True)
class Connection:
    cell: int
    factor: float
    """In m3, like a transmissibility."""
    depth: float


@dataclass(frozen=True)
class EconomicLimits:
    """WECON: once a time step ends past any of these, the well is shut until the deck opens it again."""

    min_oil_rate: float = 0.0
    min_gas_rate: float = 0.0
    max_water_cut: float = inf
    max_gor: float = inf
    max_water_gas_ratio: float = inf
    workover: str = "WELL"
    """What passing a ratio closes: `WELL`, `CON` (the worst connection), `+CON` (and those below) or `NONE`."""


@dataclass(frozen=True)
class WellSetting:
    """A well during one report step. It flows at the tightest of its limits; a stopped well has a zero rate."""

    open: bool
    """False when shut. Connections are listed all the same, so that a control can open the well."""
    injects: Phase | None
    """None for a producer."""
    bhp_limit: float
    rate_limits: tuple[tuple[Target, float], ...]
    """Positive rates while flowing."""
    connections: tuple[Connection, ...]
    """The open ones, from the heel to the toe."""
    reference_depth: float
    crossflow: bool = True
    efficiency: float = 1.0
    economic_limits: EconomicLimits | None = None
    observed_rates: tuple[float, float, float] | None = None
    """By `Phase`: a producer in history is held to the reservoir volume of these surface rates."""
    openings: int = 0
    """How often the deck has opened the well so far. A change undoes a closure by economic limits."""


@dataclass(frozen=True, eq=False)
class ReportStep:
    end: float
    """Seconds since the start."""
    wells: tuple[WellSetting | None, ...]
    """By well; None until it is drilled. An unchanged well keeps the same object from step to step."""
    max_dissolution_rate: float = inf
    """DRSDT: the fastest that Rs may rise, per second."""
    max_step: float = inf
    """TUNING's longest time step."""


@dataclass(frozen=True)
class Well:
    name: str
    i: int
    j: int
    """The head's column, from 0."""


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
