"""The default method: an augmented Lagrangian around a limited-memory BFGS trust region."""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.idle import seal, wake
from orchestrator.optimizers.multipliers import first_weight, tighten, uniform_penalty, value_scale
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats, Hessian
from orchestrator.optimizers.tune import T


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
    age: int = 0
    """Trials since the multipliers last changed."""
    merits: tuple[float, ...] = ()
    """Of the points accepted since then."""
    trial: Floats | None = None
    """None once converged."""
    predicted: float = 0.0
    next_penalty: Penalty | None = None
    """New multipliers ride along with a trial, whose gradient is taken under them: changing them costs no run."""


@dataclass(frozen=True)
class Alm:
    precision: float = 1e-6
    """The relative gain below which the objective has stalled."""
    needs_gradient = True

    def start(self, problem: Problem, opening: Evaluation, remaining: int) -> AlmState:
        size = value_scale(problem, opening)
        weight = first_weight(problem, opening, size)
        gradient = opening.reweighted_gradient(weight)
        radius = T("r0", 0.3)
        stiffness = max(float(np.abs(gradient * problem.scale).max()), self.precision * size) / radius * T("s0", 1.0)
        curvature = Curvature.empty(len(gradient))
        point = _bare(opening)
        state = AlmState(size, point, uniform_penalty(opening, weight), gradient, point, curvature, stiffness, radius)
        return self._propose(problem, state, remaining)

    def ask(self, state: AlmState) -> tuple[Request, ...]:
        return () if state.trial is None else (Request(state.trial, state.next_penalty or state.penalty),)

    def tell(self, problem: Problem, state: AlmState, evaluation: Evaluation | None, remaining: int) -> AlmState:
        assert state.trial is not None
        length = float(np.abs((state.trial - state.point.x) / _metric(problem, state.curvature)).max())
        if evaluation is None:
            return self._propose(problem, replace(state, radius=min(length, state.radius) / 4), remaining)
        assert evaluation.gradient is not None
        merit, here = evaluation.merit(problem, state.penalty), state.point.merit(problem, state.penalty)
        ratio = (merit - here) / max(state.predicted, 1e-300)
        radius = state.radius
        if length > 0 and ratio < T("lo", 0.1):
            radius = min(length, radius) * (T("sh", 0.5) if ratio > -3 else 0.25)
        elif ratio > T("hi", 0.5):
            radius = min(max(radius, 2 * length), T("rmax", 1e3))
        state = replace(state, radius=radius, age=state.age + 1)

        if state.next_penalty is None:
            state = _learn(problem, state, evaluation.x - state.point.x, state.gradient - evaluation.gradient)
            if merit > min((*state.merits[-T("nm", 2) :], here)):
                merits = (*state.merits[-3:], merit)
                state = replace(state, point=_bare(evaluation), gradient=evaluation.gradient, merits=merits)
        elif (
            merit >= here - abs(state.predicted)
            or state.age > 100
            or (evaluation.merit(problem, state.next_penalty) >= state.point.merit(problem, state.next_penalty))
        ):
            state = replace(
                state,
                point=_bare(evaluation),
                gradient=evaluation.gradient,
                penalty=state.next_penalty,
                anchor=state.point,
                age=0,
                merits=(),
            )
        else:
            # Take the gradient under the new multipliers where we stand.
            return replace(state, trial=state.point.x, predicted=0.0)
        return self._propose(problem, state, remaining)

    def sensitivity(self, problem: Problem, state: AlmState) -> Sensitivity:
        return Sensitivity(state.penalty.forces(problem, state.point.residuals), state.gradient)

    def _propose(self, problem: Problem, state: AlmState, remaining: int) -> AlmState:
        if remaining <= T("end", 15) or 0 < state.predicted < 1e-4 * state.size:
            state = replace(state, point=seal(problem, state.point))
        point = state.point
        scale = _metric(problem, state.curvature)
        hessian = state.curvature.hessian(state.stiffness / scale**2)
        solution = problem.region.near(point.x, state.radius * scale).maximize(point.x, state.gradient, hessian)
        trial = solution[0] if solution else point.x
        predicted = _gain(state.gradient, hessian, trial - point.x)
        size = max(abs(point.value), 1e-3 * state.size)
        stalled = predicted <= self.precision * size * 0.1

        forces = state.penalty.forces(problem, point.residuals)
        feasible = point.violation <= problem.tolerance
        settled = feasible and float(np.abs(forces * point.residuals).sum()) <= 10 * self.precision * size
        if stalled and feasible and (settled or abs(point.value - state.anchor.value) <= self.precision * size):
            if len(state.curvature.steps) == 0 or abs(point.value - state.anchor.value) <= self.precision * size:
                return replace(state, trial=None)

        urgent = remaining <= T("end", 15) and not feasible
        due = stalled or state.age >= (T("uage", 2) if urgent else T("age", 6))
        if not due or (not stalled and settled and not forces.any() and not state.penalty.multipliers.any()):
            return replace(state, trial=trial, predicted=predicted, next_penalty=None)
        penalty = tighten(problem, state.penalty, point, state.anchor, urgent)
        if stalled:
            state = replace(state, radius=max(state.radius, 0.01))
        if remaining > T("end", 15) / 2:
            trial = wake(problem, point, trial, reopen=False)
        return replace(state, trial=trial, predicted=predicted, next_penalty=penalty)


def _learn(problem: Problem, state: AlmState, step: Floats, change: Floats) -> AlmState:
    """Add a curvature pair, damped by Powell's rule where the merit is not concave."""
    if not step.any():
        return state
    if T("mask", 1):
        change = np.where(step == 0, 0.0, change)
    stiffness = state.stiffness
    scale = _metric(problem, state.curvature.add(step, change, T("mem", 20)))
    if step @ change > 0:
        lengths = np.sum((step / scale) ** 2), np.sum((change * scale) ** 2)
        p = T("p", 0.5)
        estimate = float((lengths[1] / (step @ change)) ** p * (step @ change / lengths[0]) ** (1 - p))
        m = T("mix", 1.0) if len(state.curvature.steps) else 1.0
        stiffness = estimate**m * stiffness ** (1 - m)
    else:
        stiffness /= 2
    pushed = state.curvature.hessian(stiffness / scale**2) @ step
    expected, found = step @ pushed, step @ change
    if not expected > 0:
        return replace(state, curvature=Curvature.empty(len(step)))
    d = T("damp", 0.2)
    if found < d * expected:
        share = (1 - d) * expected / (expected - found)
        change = share * change + (1 - share) * pushed
    return replace(state, stiffness=stiffness, curvature=state.curvature.add(step, change, T("mem", 20)))


def _metric(problem: Problem, curvature: Curvature) -> Floats:
    """The scales, shortened for the variables whose gradient has swung most for the way that they moved."""
    if len(curvature.steps) < T("dmin", 5) or not T("dg", 1.0):
        return problem.scale
    steps, changes = curvature.steps / problem.scale, curvature.changes * problem.scale
    weights = T("dw", 0.9) ** np.arange(len(steps))[::-1] / (
        np.linalg.norm(steps, axis=1) * np.linalg.norm(changes, axis=1) + 1e-300
    )
    moved, swung = weights @ steps**2, weights @ changes**2
    k = T("dk", 0.1)
    ratio = np.sqrt((swung / swung.mean() + k * T("dk2", 0.1)) / (moved / moved.mean() + k))
    ratio = np.maximum(ratio / np.median(ratio), T("dlo", 0.5))
    return problem.scale / ratio ** (T("dg", 1.3) / 2)


def _gain(gradient: Floats, hessian: Hessian, step: Floats) -> float:
    return float(step @ (gradient - hessian @ step / 2))


def _bare(evaluation: Evaluation) -> Evaluation:
    return replace(evaluation, gradient=None, cost_gradient=None)
