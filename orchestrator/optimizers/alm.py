"""The default method: an augmented Lagrangian around a limited-memory BFGS trust region."""

import math
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.idle import seal, wake
from orchestrator.optimizers.multipliers import full_weight, heaviest_weight, tighten, uniform_penalty, value_scale
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats

_FIRST_RADIUS = 0.3
_MEMORY = 20
_TRIALS_PER_UPDATE = 6
_LONGEST_RAMP = 30
_SOFTNESS = 0.89
"""The penalty's share of its full weight, for each trial of the ramp that is still to come."""


@dataclass(frozen=True, eq=False)
class AlmState:
    size: float
    """Of the objective."""
    point: Evaluation
    penalty: Penalty
    gradient: Floats
    """Of the merit under `penalty`, at `point`."""
    anchor: Evaluation
    """The point when the multipliers last changed."""
    curvature: Curvature
    stiffness: float
    """The scaled Hessian's diagonal, before the pairs."""
    radius: float
    ramp: int
    """Trials left until the penalty has its full weight."""
    age: int = 0
    """Trials since the multipliers last changed."""
    merits: tuple[float, ...] = ()
    """Of the last two points accepted since then. A trial need only beat the lower."""
    sensitivity: Sensitivity | None = None
    """A running average: under a stiff penalty, each single point gives a noisy estimate."""
    trial: Floats | None = None
    """None once converged."""
    predicted: float = 0.0
    """The trial's gain by the model. Zero if it is there only to take in new multipliers."""
    next_penalty: Penalty | None = None
    """New multipliers ride along with a trial, whose gradient is taken under them: changing them costs no run."""


@dataclass(frozen=True)
class Alm:
    precision: float = 1e-6
    """The relative gain below which the objective has stalled."""
    explores: bool = True
    """Begin with a soft penalty. A stiff one shuts wells early, and settles in a poorer local optimum."""
    needs_gradient = True

    def start(self, problem: Problem, opening: Evaluation, remaining: int) -> AlmState:
        size = value_scale(problem, opening)
        ramp = int(np.clip((remaining - _endgame(opening)) * 2 // 3, 0, _LONGEST_RAMP)) if self.explores else 0
        weight = full_weight(problem, opening, size) * _SOFTNESS**ramp
        penalty, gradient = uniform_penalty(opening, weight), opening.reweighted_gradient(weight)
        stiffness = max(float(np.abs(gradient * problem.scale).max()), self.precision * size) / _FIRST_RADIUS
        point, curvature = _bare(opening), Curvature.empty(len(gradient))
        state = AlmState(size, point, penalty, gradient, point, curvature, stiffness, _FIRST_RADIUS, ramp)
        return self._propose(problem, state, remaining)

    def ask(self, state: AlmState) -> tuple[Request, ...]:
        return () if state.trial is None else (Request(state.trial, state.next_penalty or state.penalty),)

    def tell(self, problem: Problem, state: AlmState, evaluation: Evaluation | None, remaining: int) -> AlmState:
        assert state.trial is not None
        point, penalty, radius = state.point, state.next_penalty, state.radius
        length = float(np.abs((state.trial - point.x) / state.curvature.adapt(problem.scale)).max())
        if evaluation is None:
            return self._propose(problem, replace(state, radius=min(length, radius) / 4, age=0), remaining)
        assert evaluation.gradient is not None
        merit, here = evaluation.merit(problem, state.penalty), point.merit(problem, state.penalty)
        if state.predicted and merit - here < 0.1 * state.predicted:
            radius = min(length, radius) * (0.5 if merit - here > -3 * state.predicted else 0.25)
        elif merit - here > 0.5 * state.predicted:
            radius = max(radius, 2 * length)
        state = replace(state, radius=radius, age=state.age + 1, ramp=max(state.ramp - 1, 0))

        if penalty is None:
            state = _learn(problem, state, evaluation.x - point.x, state.gradient - evaluation.gradient)
            if merit > min((*state.merits, here)):
                merits = (*state.merits[-1:], merit)
                state = replace(state, point=_bare(evaluation), gradient=evaluation.gradient, merits=merits)
            return self._propose(problem, state, remaining)
        harmless = length == 0 or merit >= here - state.predicted
        if not harmless and evaluation.merit(problem, penalty) < point.merit(problem, penalty):
            # The new multipliers need a gradient after all, where we stand.
            return replace(state, trial=point.x, predicted=0.0)
        state = replace(state, point=_bare(evaluation), gradient=evaluation.gradient, penalty=penalty)
        return self._propose(problem, replace(state, anchor=point, age=0, merits=()), remaining)

    def sensitivity(self, problem: Problem, state: AlmState) -> Sensitivity:
        now, before = state.penalty.forces(problem, state.point.residuals), state.sensitivity
        if before is None or before.gradient is None or state.trial is None:
            return Sensitivity(now, state.gradient)
        return Sensitivity(0.8 * before.multipliers + 0.2 * now, 0.8 * before.gradient + 0.2 * state.gradient)

    def _propose(self, problem: Problem, state: AlmState, remaining: int) -> AlmState:
        state = replace(state, sensitivity=self.sensitivity(problem, state))
        endgame = _endgame(state.point)
        if remaining <= endgame or (not state.ramp and 0 < state.predicted < 1e-4 * state.size):
            state = replace(state, point=seal(problem, state.point))
        point, scale = state.point, state.curvature.adapt(problem.scale)
        hessian = state.curvature.hessian(state.stiffness / scale**2)
        solution = problem.region.near(point.x, state.radius * scale).maximize(point.x, state.gradient, hessian)
        trial = solution[0] if solution else point.x
        predicted = hessian.gain(state.gradient, trial - point.x)

        least_gain = self.precision * max(abs(point.value), 1e-3 * state.size)
        stalled, feasible = predicted <= least_gain / 10, point.violation <= problem.tolerance
        hopeless = state.penalty.weights.max(initial=0.0) >= heaviest_weight(point) / 2
        if stalled and (abs(point.value - state.anchor.value) <= least_gain if feasible else hopeless):
            return replace(state, trial=None)
        urgent = remaining <= endgame and not feasible
        limited = (
            not feasible or state.penalty.multipliers.any() or state.penalty.forces(problem, point.residuals).any()
        )
        woken = wake(problem, point, trial, reopen=state.ramp > 0) if remaining > endgame / 2 else trial
        due = state.age >= (2 if urgent else _TRIALS_PER_UPDATE) and (limited or woken is not trial)
        if not stalled and not due:
            return replace(state, trial=trial, predicted=predicted, next_penalty=None)

        penalty = tighten(problem, state.penalty, point, state.anchor, urgent)
        least_weight = full_weight(problem, point, state.size) * _SOFTNESS**state.ramp
        penalty = replace(penalty, weights=np.maximum(penalty.weights, least_weight))
        if stalled:
            state, predicted = replace(state, radius=max(state.radius, 0.01)), 0.0
            woken = point.x if woken is trial else woken
        return replace(state, trial=woken, predicted=predicted, next_penalty=penalty)


def _endgame(point: Evaluation) -> float:
    """In this many last evaluations, feasibility comes before value. More realizations take longer to satisfy."""
    return 15 + 10 * math.log10(max(len(point.values) / 10, 1))


def _learn(problem: Problem, state: AlmState, step: Floats, change: Floats) -> AlmState:
    """Add a curvature pair, damped by Powell's rule where the merit is not concave."""
    if not step.any():
        return state
    change = np.where(step == 0, 0.0, change)  # What happens at the bounds says nothing of the free variables.
    scale = state.curvature.add(step, change, _MEMORY).adapt(problem.scale)
    stiffness = state.stiffness / 2
    if step @ change > 0:
        stiffness = float(np.linalg.norm(change * scale) / np.linalg.norm(step / scale))
    pushed = state.curvature.hessian(stiffness / scale**2) @ step
    expected, found = step @ pushed, step @ change
    if not expected > 0:
        return replace(state, curvature=Curvature.empty(len(step)))
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change = share * change + (1 - share) * pushed
    return replace(state, stiffness=stiffness, curvature=state.curvature.add(step, change, _MEMORY))


def _bare(evaluation: Evaluation) -> Evaluation:
    return replace(evaluation, gradient=None, cost_gradient=None)
