"""What goes into a simulation and what comes out, in the deck's units and in days."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from simcore.errors import InputError
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import CellState, Phase
from simcore.model.wells import RATE_PHASES, Target, WellSetting

INJECTED_PHASES = ("water", "gas")


class Output(IntEnum):
    """The last axis of `Run.values`. Rates are not negative, and include the well's efficiency factor."""

    OIL = 0
    WATER = 1
    GAS = 2
    WATER_INJECTED = 3
    GAS_INJECTED = 4
    RESERVOIR_PRODUCED = 5
    RESERVOIR_INJECTED = 6
    BHP = 7


@dataclass(frozen=True)
class Control:
    """One well's target.

    From the first control step on, the deck's rate limits and economic limits on the well are dropped. Its type,
    connections and efficiency still follow the deck.
    """

    well: str
    target: Target
    bhp_limit: float | None = None
    """For a rate target. None keeps the deck's."""
    opens: str = "always"
    """`always`: the well is open from the first control step on. `deck`: only while the deck has it open."""
    phase: str | None = None
    """`water` or `gas`: the control acts only while the well injects that phase. A well may have one for each."""
    thp_limit: float | None = None
    """A tubing-head pressure that the well keeps to, whatever its target. None keeps the deck's."""

    @property
    def quantity(self) -> str:
        """The target's name in a table of controls, such as `bhp` or, with a phase, `gas_injection_rate`."""
        return "_".join(filter(None, [self.phase, self.target.name.lower()]))

    def fits_phase(self, setting: WellSetting) -> bool:
        return self.phase is None or setting.injects == Phase[self.phase.upper()]

    def acts_on(self, setting: WellSetting) -> bool:
        return self.fits_phase(setting) and bool(setting.connections) and (self.opens == "always" or setting.flowing)

    def reopens(self, setting: WellSetting) -> bool:
        """Whether it undoes a closure by economic limits. No keyword ends a well's history without opening it."""
        return self.opens == "always" or setting.historical

    def check_target(self, setting: WellSetting, day: float) -> None:
        """Raises InputError unless the target suits the well's type, which it has until `day`."""
        target, injects = self.target, setting.injects
        if (target == Target.THP or self.thp_limit) and setting.lift_table is None:
            raise InputError(
                f"Well {self.well!r} is to keep to a tubing-head pressure, but has no lift table before day {day:g}. "
                "Name one in its WCONPROD or WCONINJE."
            )
        if injects is None:
            fits, cure = target != Target.INJECTION_RATE, "a producer. Use bhp or a production rate"
        else:
            fits = RATE_PHASES.get(target, injects) == injects
            fits &= not (target == Target.LIQUID_RATE and injects == Phase.GAS)
            cure = f"a {injects.name.lower()} injector. Use injection_rate, reservoir_rate or bhp"
        if not fits:
            name = target.name.lower()
            raise InputError(f"Well {self.well!r} has the target {name}, but before day {day:g} it is {cure}.")


@dataclass(frozen=True, eq=False)
class Controls:
    controls: tuple[Control, ...]
    days: Floats
    """(step + 1,): the control steps' boundaries. The run ends at the last, before or after the deck does."""
    values: Floats
    """(step, control)."""

    def require_one_each(self) -> None:
        """Raises InputError if two controls could act on one well at once."""
        taken: set[tuple[str, str]] = set()
        for control in self.controls:
            if control.phase not in (None, *INJECTED_PHASES):
                raise InputError(f"Well {control.well!r} has phase={control.phase!r}. Give 'water', 'gas' or None.")
            own = {(control.well, phase) for phase in INJECTED_PHASES if control.phase in (None, phase)}
            if own & taken:
                raise InputError(f"Well {control.well!r} has two controls. Give each well one, or one for each phase.")
            taken |= own


@dataclass(frozen=True)
class Settings:
    max_step_days: float | None = None
    tolerance: float = 1.0
    """Multiplies the Newton and adjoint tolerances. 1e-5 is as tight as rounding allows."""
    threads: int = 1
    """Results do not depend on it."""
    tape_megabytes: float = 1000.0
    """The states kept for the adjoint go to a scratch file beyond this."""


@dataclass(frozen=True, eq=False)
class Restart:
    """Where a run ended. A run from here equals, bit for bit, the same steps in one run."""

    day: float
    state: Any = field(repr=False)


@dataclass
class Counts:
    steps: int = 0
    cuts: int = 0
    newton: int = 0
    linear: int = 0
    adjoint_linear: int = 0


@dataclass(frozen=True, eq=False)
class Run:
    wells: tuple[str, ...]
    day: Floats
    """(time step,): each step's end."""
    length: Floats
    """(time step,), in days."""
    control_step: Ints
    """(time step,): the row of `Controls.values` in force; -1 before the first."""
    values: Floats
    """(time step, well, Output). A rate holds for its whole step. A shut well has zeros."""
    mode: Ints
    """(time step, well): the `Target` that held the well; -1 when shut, or closed by its pressure limit."""
    threshold: dict[int, Floats]
    """By control step, (well,): the bottom-hole pressure below which a producer flows at the step's first instant."""
    final: CellState
    """In SI units."""
    restart: Restart
    counts: Counts
    tape: Any = field(default=None, repr=False)
    field_pressure: Floats | None = None
    """(time step,), weighted by hydrocarbon pore volume."""
