"""What a method sees: a region to search, the points it asks for, and what is measured there."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from orchestrator.optimizers.region import Floats, Ints, Region


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximize a value over `region`, with every residual of every realization at or below zero."""

    region: Region
    scale: Floats
    """(variable,): a change that matters."""
    equality: NDArray[np.bool_]
    """(residual,): those that must be zero."""
    tolerance: float
    steps: int = 1
    """The variables are laid out as (step, control); perturbations are correlated along the steps."""
    switches: NDArray[np.bool_] | bool = False
    """(variable,): those that keep something off while they are inactive. To activate one, however little, can break
    a limit outright."""
    shut_offs: dict[int, tuple[int, float]] = field(default_factory=dict)
    """By residual: a variable, and the value at which it shuts off what that residual limits."""
    feeders: NDArray[np.bool_] | bool = False
    """(variable,): those that can force open what is shut off, unless they are at their lower bounds."""

    def is_feasible(self, point: "Evaluation") -> bool:
        return point.violation <= self.tolerance

    def excess(self, residuals: Floats) -> Floats:
        return np.where(self.equality, np.abs(residuals), np.maximum(residuals, 0.0))


@dataclass(frozen=True, eq=False)
class Penalty:
    """The terms of Chen (2011), eq. 2.12, with weights = s / mu. Both arrays are (realization, residual)."""

    multipliers: Floats
    weights: Floats

    @classmethod
    def uniform(cls, shape: tuple[int, ...], weight: float) -> "Penalty":
        """Without multipliers."""
        return cls(np.zeros(shape), np.full(shape, weight))

    def multiplier_estimates(self, problem: Problem, residuals: Floats) -> Floats:
        """Each term's derivative by its residual, which is also the next multiplier (eqs. 2.15 and 2.16)."""
        estimates = self.multipliers + self.weights * residuals
        return np.where(problem.equality, estimates, np.maximum(estimates, 0.0))

    def cost(self, problem: Problem, residuals: Floats) -> Floats:
        """(realization,). An inequality's term is level once it is slack by multiplier / weight (eq. 2.11)."""
        felt = np.where(problem.equality, residuals, np.maximum(residuals, -self.multipliers / self.weights))
        return np.sum(felt * (self.multipliers + self.weights * felt / 2), axis=1)


@dataclass(frozen=True, eq=False)
class Request:
    """One evaluation. Its `realization` axis, and that of its answer, runs over `sample`."""

    x: Floats
    """(variable,), or (realization, variable) to give each realization its own point."""
    penalty: Penalty | None = None
    """Asks for the gradient of value - cost."""
    separate: bool = False
    """Also asks for the cost's own gradient."""
    rows: Ints | None = None
    """(row, 2): the realization and residual of each single residual whose gradient is wanted too."""
    sample: Ints | None = None
    """The realizations to run, by their places in the ensemble. None: all of them."""
    shares: Floats | None = None
    """(realization,): each one's share in the objective's gradient, where the sample stands for the ensemble."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    x: Floats
    value: float
    """The smooth objective."""
    values: Floats
    """(realization,)."""
    shares: Floats
    """(realization,): the derivative of `value` by `values`."""
    residuals: Floats
    """(realization, residual)."""
    violations: Floats
    """(realization, residual): the true ones, for which the residuals stand in. Zero or negative where kept."""
    score: float
    violation: float
    """Points are ranked by these two: the exact objective, and the largest violation."""
    effective: Floats
    """(variable,): `x`, with each inactive variable moved to its edge, where it would begin to have an effect."""
    gradient: Floats | None = None
    cost_gradient: Floats | None = None
    jacobian: Floats | None = None
    """(row, variable)."""
    sample: Ints | None = None
    """As in the request."""
    throttled: Floats | None = None
    """`x`, with the variables past their edges in a realization that breaks a limit for want of their gradient."""

    @property
    def is_whole(self) -> bool:
        """Whether every realization ran, and at the same point. Only such an evaluation can be a result."""
        return self.sample is None and self.x.ndim == 1

    def merit(self, problem: Problem, penalty: Penalty) -> float:
        """The augmented Lagrangian: Chen (2011), eq. 2.12, and for an ensemble eq. 5.2."""
        return self.value - float(penalty.cost(problem, self.residuals).sum())

    def reweighted_gradient(self, weight: float) -> Floats:
        """The gradient of a search's first evaluation, had its penalty's weights been `weight` and not 1."""
        assert self.gradient is not None and self.cost_gradient is not None
        return self.gradient + (1 - weight) * self.cost_gradient

    def without_gradients(self) -> "Evaluation":
        return replace(self, gradient=None, cost_gradient=None)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """A method's estimate of the Lagrange multipliers."""

    multipliers: Floats
    """(realization, residual)."""
    gradient: Floats | None
    """Of the Lagrangian: what is left of it presses on the region's sides."""


class Method(Protocol):
    """A local search. `remaining` is the number of evaluations that it may still ask for.

    Its state is a record that is listed in `store.tags`, and whose `point` is the evaluation where it stands.
    """

    @property
    def needs_gradient(self) -> bool: ...

    def start(self, problem: Problem, first: Evaluation, remaining: int) -> Any:
        """The first state. With a gradient, `first` has zero multipliers, unit weights and `separate`."""

    def ask(self, state: Any) -> tuple[Request, ...]:
        """The evaluations that can run side by side; none once converged."""

    def tell(self, problem: Problem, state: Any, evaluation: Evaluation | None, remaining: int) -> Any:
        """Take in the first of them. None says that it could not be simulated."""

    def sensitivity(self, problem: Problem, state: Any) -> Sensitivity: ...
