"""The wells, and the report steps that set them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import inf

from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import Phase
from simcore.model.groups import Group, GuideFormula, Measure, Membership
from simcore.model.lift import LiftTable
from simcore.model.segments import Pipework


class Target(IntEnum):
    """What a well can be held to. The lower-case names are those of the case file."""

    BHP = 0
    INJECTION_RATE = 1
    OIL_RATE = 2
    WATER_RATE = 3
    GAS_RATE = 4
    LIQUID_RATE = 5
    RESERVOIR_RATE = 6
    THP = 7

    @property
    def is_pressure(self) -> bool:
        return self in (Target.BHP, Target.THP)


RATE_PHASES = {Target.WATER_RATE: Phase.WATER, Target.OIL_RATE: Phase.OIL, Target.GAS_RATE: Phase.GAS}


@dataclass(frozen=True)
class Connection:
    cell: int
    factor: float
    """In m3, like a transmissibility."""
    depth: float
    lump: int | None = None
    """The number of its completion (COMPLUMP), which a workover closes as a whole. None: it stands alone."""
    openings: int = 0
    """How often the deck has opened it so far. A change undoes a workover."""
    segment: int = 0
    """Its place in the well's `Pipework`, if there is one."""
    scalings: tuple["Scaling", ...] = ()
    """Those that multiply its factor, each by a number that only a run can tell."""


@dataclass(frozen=True, eq=False)
class Scaling:
    """WELPI: the factor that gives these connections a productivity index, when the report step begins."""

    index: float
    """A surface rate for a drawdown of one pascal."""
    measure: Measure
    injects: bool
    connections: tuple[Connection, ...]


@dataclass(frozen=True)
class Retest:
    """WTEST: how a well that the run has closed is tried again."""

    interval: float
    physical: bool
    economic: bool
    """Which closures it is for."""
    most: float
    """How many tests there may be."""
    number: int
    """Of the well's WTEST records so far. A new one starts the count of tests anew."""


@dataclass(frozen=True)
class Cutback:
    """WCUTBACK: once a time step ends past a limit, the well's rate is limited to `factor` of what it was."""

    factor: float
    target: Target
    ratios: tuple[float, float, float, float]
    """The highest water cut, gas-oil ratio, gas-liquid ratio and water-gas ratio."""
    pressure: float | None
    """Of the well's cells: the lowest for a producer, and the highest for an injector."""


@dataclass(frozen=True)
class EconomicLimits:
    """WECON: once a time step ends past any of these, the well is shut until the deck opens it again."""

    min_oil_rate: float = 0.0
    min_gas_rate: float = 0.0
    max_water_cut: float = inf
    max_gor: float = inf
    max_water_gas_ratio: float = inf
    workover: str = "WELL"
    """What passing a ratio closes: `WELL`, `CON` (the worst completion), `+CON` (and those below) or `NONE`."""


@dataclass(frozen=True)
class WrittenControl:
    """What an export keeps of a well's WCONPROD or WCONINJE, in the deck's units. None stands for a default."""

    bhp_limit: str | None = None
    """Only where it is the name of a user-defined quantity."""
    thp_limit: str | None = None
    lift_table: str | None = None
    further: tuple[str | None, ...] = ()
    """The items after the lift table: the lift quantity, an injected mixture, and so on."""
    unclear: str | None = None
    """Why the well's type is not known, with the file and line."""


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
    """Its own, times those of all the groups above it."""
    economic_limits: EconomicLimits | None = None
    observed_rates: tuple[float, float, float] | None = None
    """By `Phase`: a producer in history is held to the reservoir volume of these surface rates."""
    openings: int = 0
    """How often the deck has opened or stopped the well so far. A change undoes a closure by economic limits."""
    stopped: bool = False
    """Closed at the surface only, so that it is `open` to cross-flow."""
    stops: bool = False
    """Whether an economic limit stops the well, and does not shut it."""
    historical: bool = False
    """Whether it follows observed rates."""
    history_rates: tuple[float, float, float] | None = None
    """By `Phase`: a producer's observed rates, whichever of them holds it."""
    written: WrittenControl = WrittenControl()
    pipework: Pipework | None = None
    thp_limit: float | None = None
    lift_table: LiftTable | None = None
    lift_quantity: float = 0.0
    membership: Membership = Membership()
    retest: Retest | None = None
    cutback: Cutback | None = None
    rate_settings: int = 0
    """How often the deck has set a rate limit so far. A change undoes a cutback."""

    @property
    def flowing(self) -> bool:
        """Whether the deck has the well open at the surface."""
        return self.open and not self.stopped


@dataclass(frozen=True, eq=False)
class FaceMultipliers:
    """Of the transmissibilities through one face of some cells."""

    axis: int
    is_lower_face: bool
    """Whether it is the one toward the smaller index, as for MULTX-."""
    cells: Ints
    factors: Floats


@dataclass(frozen=True, eq=False)
class ReportStep:
    """The last holds on past the deck's end. It has no length if keywords after the last report made it."""

    end: float
    """Seconds since the start."""
    wells: tuple[WellSetting | None, ...]
    """By well; None until it is drilled. An unchanged well keeps the same object from step to step."""
    max_dissolution_rate: float = inf
    """DRSDT: the fastest that Rs may rise, per second."""
    max_step: float = inf
    """TUNING's longest time step."""
    max_vaporization_rate: float = inf
    """DRVDT: the fastest that Rv may rise, per second."""
    vaporization_powers: tuple[float, float] = (0.0, 0.0)
    """VAPPARS: for Rv, and for Rs."""
    groups: tuple[Group, ...] = ()
    """The whole tree, if any group has a limit."""
    guide_formula: GuideFormula | None = None
    multipliers: tuple[FaceMultipliers, ...] = ()
    """All that SCHEDULE has given so far."""


def history_end(schedule: Sequence[ReportStep]) -> float:
    """The last second on which a well follows observed rates; 0 without a history."""
    for step in reversed(schedule):
        if any(setting and setting.historical and setting.flowing for setting in step.wells):
            return step.end
    return 0.0


@dataclass(frozen=True)
class Well:
    name: str
    i: int
    j: int
    """The head's column, from 0."""
