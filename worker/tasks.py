"""What crosses the wire: one realization's task and its outcome. Quantities are in the deck's units and in days."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simcore.model.arrays import Floats
from simcore.runs import Controls


@dataclass(frozen=True)
class Source:
    """Where a realization's model comes from, and how it is simulated."""

    name: str
    deck: Path
    overrides: Path | None = None
    """A folder whose files replace those that the deck reads."""
    digest: str = ""
    """A hash of the files' content, so that a long-lived worker never serves an edited deck from its cache."""
    simulator: str = "builtin"
    max_step_days: float | None = None


@dataclass(frozen=True, eq=False)
class Economics:
    prices: Floats
    """(step, 5): cash per surface volume of the first five `Output`s. Costs are negative."""
    discount_rate: float = 0.0
    period_days: Floats | None = None
    """(period + 1,): the control steps' boundaries, and the days between them on which a price changes."""
    period_prices: Floats | None = None
    """(period, 6): the five prices, then the fixed cost per day. Where it is given, `prices` holds its averages."""
    well_costs: dict[str, float] | None = None
    """Each is paid as its well first flows in the control steps."""
    abandon: bool = False
    """Whether the cash and the limits end where the NPV peaks."""


@dataclass(frozen=True, eq=False)
class Limit:
    """One side of a constraint on one well, or on the sum of several."""

    quantity: str
    """With `cumulative_` before it, it is taken from the schedule's start to each step's end."""
    wells: tuple[str, ...]
    sense: str
    """`min`, `max` or `equals`."""
    bound: Floats
    """(step,). Infinite where a step has no limit."""
    typical: float = 1.0
    """The quantity's size, which scales the penalty where the bound is zero."""


@dataclass(frozen=True, eq=False)
class Goal:
    """What a stage of a strategy asks of one realization."""

    first_step: int
    """The controls of earlier steps are a fixed past, simulated once and restarted from."""
    last_step: int
    """The run ends, and the limits stop, before this step."""
    paid_until: int
    """The objective is the discounted cash of the steps from `first_step` up to this one."""
    floor: tuple[float, float] | None = None
    """A life-cycle NPV to stay above, and the shortfall that makes a residual of 1. It adds a last residual."""


@dataclass(frozen=True, eq=False)
class GradientRequest:
    """Asks for the gradient of: objective - sum(multiplier * residual + weight / 2 * residual^2).

    An inequality's term is level once multiplier + weight * residual falls below zero (Chen 2011, eq. 5.3).
    """

    multipliers: Floats
    """(residual,), in money."""
    weights: Floats
    """(residual,), in money."""
    separate: bool = False
    """Also return the penalty's own gradient. That takes a second adjoint if any of its terms is active."""
    rows: tuple[int, ...] = ()
    """Residuals whose own gradients are wanted too, at one adjoint each."""


@dataclass(frozen=True, eq=False)
class Task:
    source: Source
    controls: Controls
    economics: Economics
    limits: tuple[Limit, ...]
    goal: Goal
    adjoint: GradientRequest | None = None
    replays: bool = False
    """For Flow, on a result of the built-in simulator: tell it the wells that stay closed, and the deck's time step."""
    shut_in_wor: Mapping[str, Floats] | None = None
    """By producer and control step, the water-oil ratio past which it is shut for good."""
    detail: bool = False
    threads: int = 1
    tolerance: float = 1.0
    """Multiplies the simulator's tolerances."""
    heartbeat: Path | None = None
    """The file in which the worker says how far it has come."""


@dataclass(frozen=True, eq=False)
class Detail:
    """What a report draws. The time series include the history before the first control step."""

    wells: tuple[str, ...]
    day: Floats
    """(time step,): each step's end."""
    values: Floats
    """(time step, well, Output)."""
    oil_saturation: Floats | None
    """(cell,), at the end. None from a black-box simulator."""
    undiscounted: Floats
    """(6,): the cash of the first five `Output`s, then the fixed and well costs."""
    last_day: float
    """Where the cash ends: at the last control step's end, or on abandonment."""
    field_pressure: Floats | None = None
    """(time step,), weighted by hydrocarbon pore volume."""

    @property
    def length(self) -> Floats:
        return np.diff(self.day, prepend=0.0)


@dataclass(frozen=True, eq=False)
class Response:
    """What each control achieved, by (step, control)."""

    effective: Floats
    """The control's value, or, where the well never felt it, the nearest value at which it would begin to."""
    efficiency: Floats
    """The well's average efficiency factor. It is 0 while the deck keeps the well shut against its control."""
    drawdown: Floats
    """(control,): a rough size of the pressure difference that drives the well's flow; 0 if it never flows."""
    stall: Floats
    """(step,): where a step begins with every producer closed by its pressure target, how much lower the targets must
    be for those that flow later in the step to flow at once. 0 elsewhere."""


@dataclass(frozen=True, eq=False)
class Success:
    """Arrays by step cover the steps before `Goal.last_step`, the fixed past included."""

    cash: Floats
    """(step,), discounted. Its sum is the NPV."""
    objective: float
    quantities: Floats
    """(limit, step): each limited quantity's average. NaN for the ratio or pressure of a shut well."""
    violations: Floats
    """(limit, step): relative to the bound, or absolute where the bound is zero; negative with room to spare."""
    slopes: Floats
    """(limit, step): how far a residual falls when its bound is relaxed by one unit."""
    residuals: Floats
    """(residual,): smooth stand-ins for the violations, by limit and then by step of the goal."""
    response: Response
    gradient: Floats | None = None
    """(step, control): of the realization's share of the augmented Lagrangian."""
    penalty_gradient: Floats | None = None
    jacobian: Floats | None = None
    """(row, step, control)."""
    detail: Detail | None = None
    retries: int = 0
    """How often the run was repeated on shorter time steps."""
    forward_seconds: float = 0.0
    adjoint_seconds: float = 0.0


@dataclass(frozen=True)
class Failure:
    """The realization did not converge, even on shorter time steps, or its simulator crashed."""

    reason: str
    crashed: bool = False
    log: str = ""
    """All that an outside simulator printed."""


Outcome = Success | Failure
