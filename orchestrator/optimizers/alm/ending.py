"""How the search ends: by converging, or in the endgame, the last evaluations of its budget.

`remaining` is the number of evaluations that the search may still ask for.
"""

import numpy as np

from orchestrator.optimizers.alm.multipliers import heaviest_weight
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.problem import Evaluation, Problem


def ramp_length(options: AlmOptions, remaining: int) -> int:
    """The trials under a soft penalty. They end well before the endgame."""
    before_endgame = remaining - options.endgame_evaluations
    return int(np.clip(options.ramp_share * before_endgame, 0, options.longest_ramp))


def is_urgent(options: AlmOptions, problem: Problem, point: Evaluation, remaining: int) -> bool:
    return remaining <= options.endgame_evaluations and not problem.is_feasible(point)


def may_activate(options: AlmOptions, remaining: int) -> bool:
    """Whether there is still time to mend what an activated variable breaks."""
    return remaining > options.last_activation * options.endgame_evaluations


def is_near_the_end(options: AlmOptions, state: AlmState, remaining: int) -> bool:
    settled = not state.ramp_left and 0 < state.predicted_gain < options.settled_gain * state.objective_scale
    return settled or remaining <= options.endgame_evaluations


def has_stalled(options: AlmOptions, state: AlmState, predicted_gain: float) -> bool:
    """Whether the model sees nothing more to gain under the present multipliers."""
    return predicted_gain <= options.stall_share * _least_gain(options, state)


def updates_are_in_vain(options: AlmOptions, problem: Problem, state: AlmState) -> bool:
    """A feasible point gained nothing from the last update; an infeasible one resists the heaviest weights."""
    point = state.point
    if problem.is_feasible(point):
        return abs(point.value - state.point_at_update.value) <= _least_gain(options, state)
    # The cap moves with the objective, so a weight that met it at an earlier point may be a little short of it here.
    return bool(state.penalty.weights.max(initial=0.0) >= heaviest_weight(options, point) / 2)


def _least_gain(options: AlmOptions, state: AlmState) -> float:
    return options.precision * max(abs(state.point.value), options.least_objective * state.objective_scale)
