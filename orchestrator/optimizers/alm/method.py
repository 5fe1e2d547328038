"""The loop that joins the rules: judge the trial that came back, then propose the next."""

from dataclasses import dataclass, replace

from orchestrator.optimizers.alm import ending, multipliers
from orchestrator.optimizers.alm.acceptance import accept_step, accept_update
from orchestrator.optimizers.alm.hessian import first_hessian_scale, update_hessian
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm.radius import next_radius, radius_after_failure
from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.alm.step import maximize_model, trial_length
from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.inactive import activate, push_switches_to_bounds, throttle
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request, Sensitivity


@dataclass(frozen=True)
class Alm:
    options: AlmOptions = AlmOptions()
    needs_gradient = True

    def start(self, problem: Problem, first: Evaluation, remaining: int) -> AlmState:
        options, point = self.options, first.without_gradients()
        objective_scale = multipliers.objective_scale(options, problem, first)
        ramp = ending.ramp_length(options, remaining)
        weight = multipliers.penalty_weight(options, problem, first, objective_scale, ramp)
        gradient = first.reweighted_gradient(weight)
        state = AlmState(
            objective_scale=objective_scale,
            point=point,
            penalty=Penalty.uniform(first.residuals.shape, weight),
            gradient=gradient,
            point_at_update=point,
            curvature=Curvature.empty(len(gradient)),
            hessian_scale=first_hessian_scale(options, problem, gradient, objective_scale),
            radius=options.first_radius,
            ramp_left=ramp,
        )
        return self._propose(problem, state, remaining)

    def ask(self, state: AlmState) -> tuple[Request, ...]:
        return () if state.trial is None else (Request(state.trial, state.next_penalty or state.penalty),)

    def tell(self, problem: Problem, state: AlmState, evaluation: Evaluation | None, remaining: int) -> AlmState:
        options = self.options
        length = trial_length(options, problem, state)
        if evaluation is None:
            radius = radius_after_failure(options, state.radius, length)
            return self._propose(problem, replace(state, radius=radius, trials_since_update=0), remaining)

        gain = evaluation.merit(problem, state.penalty) - state.point.merit(problem, state.penalty)
        state = replace(
            state,
            radius=next_radius(options, state.radius, length, gain, state.predicted_gain),
            trials_since_update=state.trials_since_update + 1,
            ramp_left=max(state.ramp_left - 1, 0),
        )
        if state.next_penalty is None:
            state = update_hessian(options, problem, state, evaluation)
            return self._propose(problem, accept_step(problem, state, evaluation) or state, remaining)
        if updated := accept_update(problem, state, evaluation):
            return self._propose(problem, updated, remaining)
        # The new multipliers need a gradient after all, where the search stands.
        return replace(state, trial=state.point.x, predicted_gain=0.0)

    def sensitivity(self, problem: Problem, state: AlmState) -> Sensitivity:
        estimates, before = state.penalty.multiplier_estimates(problem, state.point.residuals), state.sensitivity
        if before is None or before.gradient is None or state.trial is None:
            return Sensitivity(estimates, state.gradient)
        new, old = self.options.newest_sensitivity, 1 - self.options.newest_sensitivity
        return Sensitivity(old * before.multipliers + new * estimates, old * before.gradient + new * state.gradient)

    def _propose(self, problem: Problem, state: AlmState, remaining: int) -> AlmState:
        """The state with its next trial: a plain step, or one that carries an update of the multipliers."""
        options = self.options
        state = replace(state, sensitivity=self.sensitivity(problem, state))
        if ending.is_near_the_end(options, state, remaining):
            state = replace(state, point=push_switches_to_bounds(problem, state.point))
        point = state.point
        trial, predicted_gain = maximize_model(options, problem, state)
        stalled = ending.has_stalled(options, state, predicted_gain)
        if stalled and ending.updates_are_in_vain(options, problem, state):
            return replace(state, trial=None)

        # Inactive variables come back only along with an update, whose trial is judged leniently.
        activated = None
        if ending.may_activate(options, remaining):
            activated = activate(problem, point, trial, switches_too=state.ramp_left > 0)
        if (throttled := throttle(problem, point, trial if activated is None else activated)) is not None:
            activated = throttled
        urgent = ending.is_urgent(options, problem, point, remaining)
        worthwhile = activated is not None or multipliers.limits_bind(problem, state)
        if not stalled and not (worthwhile and multipliers.update_is_due(options, state, urgent)):
            return replace(state, trial=trial, predicted_gain=predicted_gain, next_penalty=None)

        state = replace(state, next_penalty=multipliers.next_penalty(options, problem, state, urgent))
        if stalled:
            state = replace(state, radius=max(state.radius, options.radius_after_stall))
            trial, predicted_gain = point.x, 0.0
        return replace(state, trial=trial if activated is None else activated, predicted_gain=predicted_gain)
