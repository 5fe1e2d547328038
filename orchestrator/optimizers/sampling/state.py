"""All that sampling carries from one batch to the next."""

from dataclasses import dataclass, field

import numpy as np

from orchestrator.optimizers.problem import Sensitivity
from orchestrator.optimizers.region import Floats, Ints


@dataclass(frozen=True, eq=False)
class Steps:
    planned: int
    batch: int
    objective_scale: float
    full_weight: float
    values: Floats
    """(realization,): an estimate of each one's value at the present point, by which risk is weighed."""
    multipliers: Floats
    """(realization, residual)."""
    pressure: Floats
    """(realization,): how hard its limits have pushed back of late, as the sum of its multiplier estimates."""
    mean: Floats
    square: Floats
    """(variable,): the running averages of the scaled gradient, and of its square."""
    idle: Ints
    """(variable,): the simulations in a row that have not felt it."""
    unfelt: Floats
    """(variable,): the share of the recent simulations that have not felt it."""
    prices: Sensitivity
    """The average over the last steps."""
    taken: int = 0


@dataclass(frozen=True, eq=False)
class Cuts:
    """Residuals as linear functions of the variables: offset + slope @ x. The oldest come first."""

    rows: Ints
    """(cut, 2): the realization and the residual."""
    slopes: Floats
    """(cut, variable)."""
    offsets: Floats

    @classmethod
    def none(cls, variables: int) -> "Cuts":
        return cls(np.zeros((0, 2), np.int64), np.zeros((0, variables)), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Polish:
    members: Ints
    """The realizations that it simulates."""
    offset: Floats
    """(variable,): the ensemble's gradient at the last pass; once a step is taken, less the members' gradient there."""
    taken: int = 0


@dataclass(frozen=True, eq=False)
class SamplingState:
    x: Floats
    """The point to simulate next."""
    last_good: Floats
    """The last that could be simulated."""
    origin: Floats
    """The first, at which every realization could be."""
    spent: int
    """The search's simulations, from its start."""
    violations: Floats
    """(realization, residual), as each realization was last seen."""
    steps: Steps
    cuts: Cuts
    times_broken: Ints
    """(realization, residual), during the repair."""
    unchecked: Ints
    """The realizations that the repair simulates next. With none, a pass is due."""
    rounds: int = 0
    """Of simulations after the steps."""
    reach: float = 1.0
    """Multiplies every length. It shrinks when a point cannot be simulated."""
    failed_in_a_row: int = 0
    over: bool = False
    confirmed: tuple[int, ...] = ()
    """The realizations that have been simulated at `x` itself."""
    stalls: dict[int, int] = field(default_factory=dict)
    """By residual: the repair's steps in a row that have hardly lowered its worst violation."""
    polish: Polish | None = None
    polished: tuple[float, ...] = ()
    """The objective at each pass from which a polish began."""
