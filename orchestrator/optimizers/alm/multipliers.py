"""The outer loop of the augmented Lagrangian, on scaled quantities. `enopt` and `spsa` use it too."""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem


def objective_scale(options: AlmOptions, problem: Problem, first: Evaluation) -> float:
    """The size of the objective, even where it starts near zero."""
    size = float(np.abs(first.values).mean())
    if first.gradient is not None:
        change_over_scales = float(np.abs(first.reweighted_gradient(0.0)) @ problem.scale)
        size = max(size, options.slope_share * change_over_scales)
    return size or 1.0


def penalty_weight(options: AlmOptions, problem: Problem, point: Evaluation, scale: float, ramp_left: int = 0) -> float:
    """Each limit is taken to guard an equal part of the objective, whose size is `scale`.

    The weight is softer while the ramp lasts, so that the objective chooses the basin before the limits shape it.
    """
    realizations, residuals = point.residuals.shape
    weight = options.weight_factor * scale / (max(residuals, 1) * np.sqrt(realizations))
    unit_cost = float(Penalty.uniform(point.residuals.shape, 1.0).cost(problem, point.residuals).sum())
    if unit_cost > 0:
        weight = min(weight, options.most_first_penalty * scale / unit_cost)
    return weight * options.ramp_softness**ramp_left


def heaviest_weight(options: AlmOptions, point: Evaluation) -> float:
    """Under this weight the objective no longer counts, so a limit that is still broken cannot be met nearby."""
    return options.heaviest_weight * max(float(np.abs(point.values).mean()), 1.0)


def update_is_due(options: AlmOptions, state: AlmState, urgent: bool) -> bool:
    return state.trials_since_update >= (options.urgent_trials_per_update if urgent else options.trials_per_update)


def limits_bind(problem: Problem, state: AlmState) -> bool:
    """Whether an update would change anything."""
    point, penalty = state.point, state.penalty
    if not problem.is_feasible(point):
        return True
    return bool(penalty.multipliers.any() or penalty.multiplier_estimates(problem, point.residuals).any())


def next_penalty(options: AlmOptions, problem: Problem, state: AlmState, urgent: bool) -> Penalty:
    """The updated penalty, with no weight below the ramp's."""
    penalty = update_penalty(options, problem, state.penalty, state.point, state.point_at_update, urgent)
    least_weight = penalty_weight(options, problem, state.point, state.objective_scale, state.ramp_left)
    return replace(penalty, weights=np.maximum(penalty.weights, least_weight))


def update_penalty(
    options: AlmOptions, problem: Problem, penalty: Penalty, point: Evaluation, before: Evaluation, urgent: bool
) -> Penalty:
    """Update every multiplier, and raise the weights of the limits whose violation has not shrunk since `before`.

    `urgent` says that the budget is running out, and feasibility now comes before value.
    """
    broken = point.violations > options.broken_share * problem.tolerance
    stubborn = broken & (urgent | (point.violations > options.expected_shrink * before.violations))
    stubborn_growth = options.urgent_growth if urgent else options.stubborn_growth
    growth = np.where(stubborn, stubborn_growth, options.bystander_growth if stubborn.any() else 1.0)
    weights = np.minimum(penalty.weights * growth, heaviest_weight(options, point))
    return Penalty(penalty.multiplier_estimates(problem, point.residuals), weights)
