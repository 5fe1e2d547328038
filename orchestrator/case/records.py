"""A case as frozen records: wells are named one by one, and whatever may vary by control step is an array.

Quantities are in the deck's units and in days.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from orchestrator.case.calendar import date_of
from orchestrator.wording import date_text
from simcore.model.arrays import Floats
from simcore.model.units import Units
from simcore.runs import INJECTED_PHASES, Control, Controls, Output
from worker.limits import CUMULATIVE, FIELD_PRESSURE
from worker.tasks import Economics, Source


@dataclass(frozen=True, eq=False)
class Constraint:
    """One `[[constraints]]` table. Its bounds are (step,), and infinite where a step has no limit."""

    quantity: str
    wells: tuple[str, ...]
    combine: str
    """`each` or `sum`."""
    min: Floats | None = None
    max: Floats | None = None
    equals: Floats | None = None
    probability: float = 1.0
    """The least weighted share of the realizations that must keep it, in all its wells and steps."""


@dataclass(frozen=True)
class Optimizer:
    """The `[optimizer]` table. None leaves the choice to the strategy or the method."""

    strategy: str = "robust"
    method: str = "alm"
    objective: str = "mean"
    risk_weight: float = 1.0
    cvar_level: float = 0.2
    max_evaluations: int = 100
    tolerance: float = 0.01
    long_term_slack: float = 0.005
    short_term_steps: int | None = None
    nominal_realization: str | None = None
    restarts: int = 0
    scouts: int | None = None
    seed: int = 0
    min_realizations: int | None = None
    initial_penalty: float | None = None
    initial_multipliers: str = "zero"
    scale_constraints: bool = True
    perturbations: int | None = None
    perturbation_size: float | None = None
    correlation_steps: int | None = None
    bound_handling: str = "truncate"
    batch: int | None = None
    smoothing: float | None = None
    warm: bool = False
    """Whether the initial controls are an earlier result."""


@dataclass(frozen=True, eq=False)
class Case:
    path: Path
    """The case file."""
    title: str
    units: Units
    injectors: tuple[str, ...]
    gas_injectors: tuple[str, ...]
    producers: tuple[str, ...]
    """The deck's wells, by what they do in the control steps. A converted well is in both."""
    realizations: tuple[Source, ...]
    """Those in use, in natural order. Each carries the case's `simulator` and `max_step_days`."""
    percentiles: int | None
    """From `use = "percentiles:N"`, for which `realizations` holds the whole ensemble."""
    economics: Economics
    days: Floats
    """(step + 1,): the control steps' boundaries."""
    controls: tuple[Control, ...]
    """One for each controlled well, or for each phase of an alternating injector."""
    lower: Floats
    upper: Floats
    initial: Floats
    """These three are (step, control). A warm start is already in `initial`."""
    max_change: Floats
    """(control,); infinite where there is none."""
    constraints: tuple[Constraint, ...]
    optimizer: Optimizer
    warnings: tuple[str, ...] = ()
    """What is valid, but probably not meant."""
    start: datetime | None = None
    """The deck's START, which is day 0. None in a run of store format 1."""
    on_calendar: bool = False
    """Whether the steps were given by dates or months."""
    held_out: tuple[Source, ...] = ()
    """Realizations that only judge the result. They are not in `realizations`."""
    weights: dict[str, float] | None = None
    """By name, of the held-out realizations too. None if all are equally likely."""

    @property
    def steps(self) -> int:
        return len(self.days) - 1

    @property
    def simulator(self) -> str:
        """`builtin` or `flow`."""
        return self.realizations[0].simulator

    def weights_of(self, names: Sequence[str]) -> Floats | None:
        """These realizations' probabilities, which add up to 1. None if all are equally likely."""
        if self.weights is None:
            return None
        weights = np.array([self.weights[name] for name in names])
        return weights / weights.sum()

    def when(self, day: float) -> str:
        """A day as the case file would name it."""
        if self.on_calendar and self.start:
            return date_text(date_of(day, self.start))
        return f"day {day:g}"

    def unit_of(self, quantity: str, wells: Sequence[str]) -> str:
        if quantity.startswith(CUMULATIVE):
            return self.unit_of(quantity.removeprefix(CUMULATIVE), wells).removesuffix("/day")
        units, by_phase = self.units, quantity.partition("_")
        if by_phase[0] in INJECTED_PHASES and by_phase[2] in ("bhp", "thp", "reservoir_rate"):
            return self.unit_of(by_phase[2], wells)
        gas = by_phase[0] == "gas" or (quantity == "injection_rate" and wells[0] in self.gas_injectors)
        return {
            "bhp": units.pressure_label,
            "thp": units.pressure_label,
            FIELD_PRESSURE: units.pressure_label,
            "wor": f"{units.liquid_label}/{units.liquid_label}",
            "water_cut": "fraction",
            "gor": f"{units.gas_label}/{units.liquid_label}",
            "voidage_ratio": f"{units.reservoir_label}/{units.reservoir_label}",
            "reservoir_rate": f"{units.reservoir_label}/day",
        }.get(quantity, f"{units.gas_label if gas else units.liquid_label}/day")

    def volume_unit(self, output: Output) -> str:
        return self.units.gas_label if output in (Output.GAS, Output.GAS_INJECTED) else self.units.liquid_label

    def as_in_the_deck(self) -> "Case":
        """The same days, prices and limits without any control, so that every well follows the deck."""
        none = self.initial[:, :0]
        return replace(self, controls=(), lower=none, upper=none, initial=none, max_change=self.max_change[:0])

    def with_held_out(self) -> "Case":
        """For reading every realization that a run will simulate."""
        return replace(self, realizations=self.realizations + self.held_out, held_out=())

    def schedule(self, values: Floats) -> Controls:
        """The simulator's controls for `values`, (step, control)."""
        return Controls(self.controls, self.days, values)
