"""A method within a budget: its first evaluation, its restarts, and the best point that any of them saw.

A leg is one run of the method, from the start or from a restart.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orchestrator.optimizers.inactive import activate
from orchestrator.optimizers.problem import Evaluation, Method, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats

_SHORTEST_LEG = 20
_RESTART_RETREAT = 0.5
"""The share of the way from the best point back to the origin."""
_RESTART_SHIFT = 0.15
"""The standard deviation of a restart's random shift, in units of the variables' scales."""
_RESTART_KNOTS = 4
"""The shift is linear in time between this many."""


@dataclass(frozen=True)
class Trials:
    """How the simulations of new points went. A point that is only evaluated again counts only if that fails."""

    succeeded: int = 0
    failed: int = 0
    failed_in_a_row: int = 0
    """Since the last that succeeded."""

    def with_success(self) -> "Trials":
        return Trials(self.succeeded + 1, self.failed, 0)

    def with_failure(self) -> "Trials":
        return Trials(self.succeeded, self.failed + 1, self.failed_in_a_row + 1)


@dataclass(frozen=True, eq=False)
class SearchState:
    origin: Floats
    next_start: Floats | None
    """Where the next leg begins; None while one is under way."""
    method_state: Any = None
    spent: int = 0
    restarts: int = 0
    leg_start: int = 0
    """The evaluations spent before this leg."""
    best: Evaluation | None = None
    best_at: int = 0
    """The evaluation that found it, from 1."""
    sensitivity: Sensitivity | None = None
    """From the leg that found it."""
    trials: Trials = Trials()

    @property
    def point(self) -> Evaluation | None:
        """Where the method stands, which may be infeasible. Between legs, the best point."""
        return self.best if self.method_state is None else self.method_state.point

    @property
    def just_improved(self) -> bool:
        return self.best_at == self.spent

    def spent_elsewhere(self, result: Evaluation | None = None) -> "SearchState":
        """Count an evaluation that the method did not ask for. A `result` takes the place of the best point."""
        state = replace(self, spent=self.spent + 1)
        return state if result is None else replace(state, best=result, best_at=state.spent)

    def offered(self, problem: Problem, point: Evaluation) -> "SearchState":
        """With the evaluation that was counted last as the best point, if it is that."""
        if not _improves(problem, point, self.best):
            return self
        return replace(self, best=replace(point, jacobian=None), best_at=self.spent)

    def begun_again(self, x: Floats) -> "SearchState":
        return replace(self, next_start=x, method_state=None, leg_start=self.spent)


@dataclass(frozen=True)
class Search:
    method: Method
    budget: int
    shape: tuple[int, int]
    """Of the residuals: (realization, residual)."""
    restarts: int = 0
    seed: int = 0
    surveys: bool = False
    """Whether the first evaluation goes without a gradient, since sampling follows it."""

    def start(self, x: Floats) -> SearchState:
        return SearchState(x, x)

    def ask(self, state: SearchState) -> tuple[Request, ...]:
        """The evaluations that can run side by side; none when the search is over."""
        if state.next_start is None:
            requests = self.method.ask(state.method_state)
        elif self.method.needs_gradient and (state.spent or not self.surveys):
            requests = (Request(state.next_start, Penalty.uniform(self.shape, 1.0), separate=True),)
        else:
            requests = (Request(state.next_start),)
        return requests[: max(self._leg_end(state) - state.spent, 0)]

    def method_has_stopped(self, state: SearchState) -> bool:
        """Whatever the budget. Failed trials can bring that about too: see `state.trials`."""
        return state.next_start is None and not self.method.ask(state.method_state)

    def tell(self, problem: Problem, state: SearchState, evaluation: Evaluation | None) -> SearchState:
        """Take in the first evaluation that `ask` gave; None if it failed, which the very first must not."""
        state = replace(state, spent=state.spent + 1, trials=_count(state, evaluation))
        if evaluation is not None:
            state = state.offered(problem, evaluation)
        remaining = self._leg_end(state) - state.spent
        if state.next_start is None:
            state = replace(state, method_state=self.method.tell(problem, state.method_state, evaluation, remaining))
        else:
            state = self._start_leg(problem, state, evaluation, remaining)
        if state.next_start is None and state.best_at > state.leg_start:
            state = replace(state, sensitivity=self.method.sensitivity(problem, state.method_state))
        if not self.ask(state) and state.restarts < self.restarts and state.spent < self.budget:
            state = replace(state, restarts=state.restarts + 1)
            return state.begun_again(self._restart_point(problem, state))
        return state

    def _start_leg(self, problem: Problem, state: SearchState, first: Evaluation | None, remaining: int) -> SearchState:
        """Start the method, unless its start must move first: away from a failure, or to activate variables."""
        assert state.next_start is not None and state.best is not None
        region = problem.region
        if first is None:
            halfway = region.project((state.next_start + state.best.x) / 2, problem.scale)
            return replace(state, next_start=state.best.x if halfway is None else halfway)
        if state.spent == state.leg_start + 1:
            activated = activate(problem, first, first.x, switches_too=True)
            x = region.project(first.x if activated is None else activated, problem.scale)
            if x is not None and not np.array_equal(x, first.x):
                return replace(state, next_start=x)
        if self.method.needs_gradient and first.gradient is None:
            return state
        return replace(state, next_start=None, method_state=self.method.start(problem, first, remaining))

    def _leg_end(self, state: SearchState) -> int:
        """The legs that are left share what is left of the budget, but none gets too little to finish."""
        left = self.budget - state.leg_start
        legs = min(self.restarts - state.restarts + 1, left // _SHORTEST_LEG)
        return state.leg_start + left // max(legs, 1)

    def _restart_point(self, problem: Problem, state: SearchState) -> Floats:
        """Part of the way from the best point back to the origin, with a random shift that is smooth in time."""
        assert state.best is not None
        random = np.random.default_rng([self.seed, state.restarts])
        knots = random.standard_normal((len(problem.scale) // problem.steps, _RESTART_KNOTS))
        times = np.linspace(0, _RESTART_KNOTS - 1, problem.steps)
        shift = np.array([np.interp(times, np.arange(_RESTART_KNOTS), row) for row in knots]).T.ravel()
        x = state.best.x + _RESTART_RETREAT * (state.origin - state.best.x) + _RESTART_SHIFT * problem.scale * shift
        projected = problem.region.project(x, problem.scale)
        return state.best.x if projected is None else projected


def _count(state: SearchState, evaluation: Evaluation | None) -> Trials:
    if evaluation is None:
        return state.trials.with_failure()
    if state.best is None or state.point is None:
        return state.trials  # The start is no trial.
    repeated = any((evaluation.x == known.x).all() for known in (state.best, state.point))
    return state.trials if repeated else state.trials.with_success()


def _improves(problem: Problem, point: Evaluation, best: Evaluation | None) -> bool:
    """Any feasible point beats any other."""

    def rank(evaluation: Evaluation) -> tuple[float, float]:
        return max(evaluation.violation, problem.tolerance), -evaluation.score

    return point.is_whole and (best is None or rank(point) < rank(best))
