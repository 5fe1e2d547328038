"""What a method sees: a region to search, the points it asks for, and what is measured there."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from orchestrator.optimizers.region import Floats, Region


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
    shuts: NDArray[np.bool_] | bool = False
    """(variable,): those that are without effect only while they keep something shut. Opening it, however little,
    can break a limit outright."""

    def excess(self, residuals: Floats) -> Floats:
        return np.where(self.equality, np.abs(residuals), np.maximum(residuals, 0.0))


@dataclass(frozen=True, eq=False)
class Penalty:
    """The terms of Chen (2011), eq. 2.12, with weights = s / mu. Both arrays are (realization, residual)."""

    multipliers: Floats
    weights: Floats

    def forces(self, problem: Problem, residuals: Floats) -> Floats:
        """Each term's derivative by its residual, which is also the next multiplier (eqs. 2.15 and 2.16)."""
        forces = self.multipliers + self.weights * residuals
        return np.where(problem.equality, forces, np.maximum(forces, 0.0))

    def cost(self, problem: Problem, residuals: Floats) -> Floats:
        """(realization,)."""
        felt = np.where(problem.equality, residuals, np.maximum(residuals, -self.multipliers / self.weights))
        return np.sum(felt * (self.multipliers + self.weights * felt / 2), axis=1)


@dataclass(frozen=True, eq=False)
class Request:
    """One evaluation."""

    x: Floats
    """(variable,), or (realization, variable) to give each realization its own point."""
    penalty: Penalty | None = None
    """Asks for the gradient of value - cost."""
    separate: bool = False
    """Also asks for the cost's own gradient."""
    rows: NDArray[np.int64] | None = None
    """(row, 2): the realization and residual of each single residual whose gradient is wanted too."""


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
    """(variable,): `x`, with each variable that had no effect moved to where it would begin to have one."""
    gradient: Floats | None = None
    cost_gradient: Floats | None = None
    jacobian: Floats | None = None
    """(row, variable)."""
    safer: Floats | None = None
    """(variable,): if `x` is fragile in a way that the value does not show, a point that may be as good and is not."""

    def merit(self, problem: Problem, penalty: Penalty) -> float:
        """The augmented Lagrangian."""
        return self.value - float(penalty.cost(problem, self.residuals).sum())

    def reweighted_gradient(self, weight: float) -> Floats:
        """The gradient of an opening evaluation, had its penalty's weights been `weight` and not 1."""
        assert self.gradient is not None and self.cost_gradient is not None
        return self.gradient + (1 - weight) * self.cost_gradient


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """A method's estimate of the Lagrange multipliers."""

    multipliers: Floats
    """(realization, residual)."""
    gradient: Floats | None
    """Of the Lagrangian: what is left of it presses on the region's sides."""


class Method(Protocol):
    """A local search. `remaining` is the number of evaluations that it may still ask for."""

    @property
    def needs_gradient(self) -> bool: ...

    def start(self, problem: Problem, opening: Evaluation, remaining: int) -> Any:
        """The first state. With a gradient, `opening` has zero multipliers, unit weights and `separate`."""

    def ask(self, state: Any) -> tuple[Request, ...]:
        """The evaluations that can run side by side; none once converged."""

    def tell(self, problem: Problem, state: Any, evaluation: Evaluation | None, remaining: int) -> Any:
        """Take in the first of them. None says that it could not be simulated."""

    def sensitivity(self, problem: Problem, state: Any) -> Sensitivity: ...
