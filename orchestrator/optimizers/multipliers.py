"""The outer loop of the augmented Lagrangian, on scaled quantities, for every method but `alm-2011`."""

import numpy as np

from orchestrator.optimizers.problem import Evaluation, Penalty, Problem


def value_scale(problem: Problem, opening: Evaluation) -> float:
    """The size of the objective, even where it starts near zero."""
    size = float(np.abs(opening.values).mean())
    if opening.gradient is not None:
        size = max(size, 0.1 * float(np.abs(opening.reweighted_gradient(0.0)) @ problem.scale))
    return size or 1.0


def full_weight(problem: Problem, opening: Evaluation, size: float) -> float:
    """Each limit is taken to guard an equal part of the value; the penalty here is at most a tenth of the whole."""
    realizations, residuals = opening.residuals.shape
    weight = 10 * size / (max(residuals, 1) * np.sqrt(realizations))
    cost = float(uniform_penalty(opening, 1.0).cost(problem, opening.residuals).sum())
    return min(weight, 0.1 * size / cost) if cost > 0 else weight


def heaviest_weight(point: Evaluation) -> float:
    """Under this weight the objective no longer counts, so a limit that is still broken cannot be met nearby."""
    return 1e10 * max(float(np.abs(point.values).mean()), 1.0)


def uniform_penalty(opening: Evaluation, weight: float) -> Penalty:
    return Penalty(np.zeros_like(opening.residuals), np.full_like(opening.residuals, weight))


def tighten(problem: Problem, penalty: Penalty, point: Evaluation, before: Evaluation, urgent: bool) -> Penalty:
    """Update every multiplier, and stiffen the terms whose violation has not shrunk since `before`.

    `urgent` says that the budget is running out, and feasibility now comes before value.
    """
    broken = point.violations > problem.tolerance / 2
    stubborn = broken & (urgent | (point.violations > 0.5 * before.violations))
    # A nearly shut well has a small residual however far its ratio is off, and would take for ever to close.
    hidden = broken & ~problem.equality
    residuals = np.where(hidden, np.maximum(point.residuals, np.minimum(point.violations, 0.1)), point.residuals)
    growth = np.where(stubborn, 4.0 if urgent else 3.0, 1.5 if stubborn.any() else 1.0)
    weights = np.minimum(penalty.weights * growth, heaviest_weight(point))
    return Penalty(penalty.forces(problem, residuals), weights)
