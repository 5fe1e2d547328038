"""A method within a budget: its opening, its restarts, and the best point that any of them saw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orchestrator.optimizers.idle import wake
from orchestrator.optimizers.problem import Evaluation, Method, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats

_SHORTEST_LEG = 20
_PRICE_OF_SAFETY = 0.002
"""The share of the objective that the result may give up to be less fragile."""


@dataclass(frozen=True, eq=False)
class SearchState:
    origin: Floats
    opening: Floats | None
    """Where the next local search begins; None while one is under way."""
    local: Any = None
    """The method's own state."""
    spent: int = 0
    restarts: int = 0
    leg_start: int = 0
    """The evaluations spent before this local search."""
    best: Evaluation | None = None
    best_at: int = 0
    """The evaluation that found it, from 1."""
    sensitivity: Sensitivity | None = None
    """From the local search that found it."""
    failures: int = 0
    safer: Floats | None = None
    """The last trial of the search, while it is under way: `best.safer`, within the region."""


@dataclass(frozen=True)
class Search:
    method: Method
    budget: int
    shape: tuple[int, int]
    """Of the residuals: (realization, residual)."""
    restarts: int = 0
    seed: int = 0

    def start(self, x: Floats) -> SearchState:
        return SearchState(x, x)

    def ask(self, state: SearchState) -> tuple[Request, ...]:
        """The evaluations that can run side by side; none when the search is over."""
        if state.safer is not None:
            return (Request(state.safer),)[: max(self.budget - state.spent, 0)]
        if state.opening is None:
            requests = self.method.ask(state.local)
        elif self.method.needs_gradient:
            requests = (Request(state.opening, Penalty(np.zeros(self.shape), np.ones(self.shape)), separate=True),)
        else:
            requests = (Request(state.opening),)
        return requests[: max(self._leg_end(state) - state.spent, 0)]

    def converged(self, state: SearchState) -> bool:
        return state.opening is None and not self.method.ask(state.local)

    def tell(self, problem: Problem, state: SearchState, evaluation: Evaluation | None) -> SearchState:
        """Take in the first evaluation that `ask` gave. The very first must not have failed."""
        state = replace(state, spent=state.spent + 1, failures=state.failures + (evaluation is None))
        if state.safer is not None:
            return _settle(problem, state, evaluation)
        if evaluation is not None and _improves(problem, evaluation, state.best):
            state = replace(state, best=replace(evaluation, jacobian=None), best_at=state.spent)
        remaining = self._leg_end(state) - state.spent
        if state.opening is None:
            state = replace(state, local=self.method.tell(problem, state.local, evaluation, remaining))
        else:
            state = self._open(problem, state, evaluation, remaining)
        if state.opening is None and state.best_at > state.leg_start:
            state = replace(state, sensitivity=self.method.sensitivity(problem, state.local))
        if not self.ask(state) and state.restarts < self.restarts and state.spent < self.budget:
            state = replace(state, restarts=state.restarts + 1, leg_start=state.spent)
            return replace(state, opening=self._shake(problem, state), local=None)
        return self._secure(problem, state)

    def start_over(self, state: SearchState, x: Floats) -> SearchState:
        """Count an evaluation that was spent elsewhere, and begin the local search afresh at `x`."""
        return replace(state, opening=x, local=None, safer=None, spent=state.spent + 1, leg_start=state.spent + 1)

    def _secure(self, problem: Problem, state: SearchState) -> SearchState:
        """Spend the last evaluation on a fragile result's safer neighbour.

        Only with gradients: other methods send out batches, so their last evaluation is already under way.
        """
        best, ending = state.best, state.spent == self.budget - 1 or not self.ask(state)
        if not ending or not self.method.needs_gradient or best is None or best.safer is None:
            return state
        if best.violation > problem.tolerance or state.spent >= self.budget:
            return state
        return replace(state, safer=problem.region.project(best.safer, problem.scale))

    def _open(self, problem: Problem, state: SearchState, opening: Evaluation | None, remaining: int) -> SearchState:
        assert state.opening is not None and state.best is not None
        if opening is None:
            halfway = problem.region.project((state.opening + state.best.x) / 2, problem.scale)
            return replace(state, opening=state.best.x if halfway is None else halfway)
        if state.spent == state.leg_start + 1:
            x = problem.region.project(wake(problem, opening, opening.x, reopen=True), problem.scale)
            if x is not None and not np.array_equal(x, opening.x):
                return replace(state, opening=x)
        return replace(state, opening=None, local=self.method.start(problem, opening, remaining))

    def _leg_end(self, state: SearchState) -> int:
        """The local searches that are left share what is left of the budget, but none gets too little to finish."""
        left = self.budget - state.leg_start
        return state.leg_start + left // max(min(self.restarts - state.restarts + 1, left // _SHORTEST_LEG), 1)

    def _shake(self, problem: Problem, state: SearchState) -> Floats:
        """Part of the way from the best point back to the origin, with a random shift that is smooth in time."""
        assert state.best is not None
        random = np.random.default_rng([self.seed, state.restarts])
        knots = random.standard_normal((len(problem.scale) // problem.steps, 4))
        shift = np.array([np.interp(np.linspace(0, 3, problem.steps), np.arange(4), row) for row in knots]).T.ravel()
        x = state.best.x + 0.5 * (state.origin - state.best.x) + 0.15 * problem.scale * shift
        projected = problem.region.project(x, problem.scale)
        return state.best.x if projected is None else projected


def _settle(problem: Problem, state: SearchState, safer: Evaluation | None) -> SearchState:
    assert state.best is not None
    least = state.best.score - _PRICE_OF_SAFETY * abs(state.best.score)
    if safer is None or safer.violation > problem.tolerance or safer.score < least:
        return replace(state, safer=None)
    return replace(state, safer=None, best=safer, best_at=state.spent)


def _improves(problem: Problem, point: Evaluation, best: Evaluation | None) -> bool:
    """Any feasible point beats any other; a probe that differs between realizations is no point at all."""
    if point.x.ndim > 1:
        return False
    if best is None:
        return True
    return (max(point.violation, problem.tolerance), -point.score) < (
        max(best.violation, problem.tolerance),
        -best.score,
    )
