"""Measures of an ensemble's values. Each returns the exact measure, a smooth one, and the smooth one's derivative."""

import numpy as np

from orchestrator.optimizers.region import Floats

# The width, in standard deviations, over which a realization passes into or out of the worst share.
_BLUR = 0.05


def mean_less_spread(values: Floats, weight: float) -> tuple[float, float, Floats]:
    """The mean, less `weight` standard deviations."""
    spread, by_values = _spread(values)
    value = float(values.mean()) - weight * spread
    return value, value, 1 / len(values) - weight * by_values


def worst_share(values: Floats, level: float) -> tuple[float, float, Floats]:
    """CVaR: the mean of the lowest `level` of the values, with the last one counted in part.

    It equals the largest threshold - mean(max(threshold - values, 0)) / level. The smooth form rounds off the max.
    """
    from scipy.optimize import brentq  # Slow to import, and few runs need it.
    from scipy.special import expit

    count = level * len(values)
    exact = float(np.sort(values) @ np.clip(count - np.arange(len(values)), 0, 1)) / count
    spread, by_values = _spread(values)
    if level == 1 or spread <= 1e-12 * abs(exact):
        return exact, exact, np.full(len(values), 1 / len(values))
    width = _BLUR * spread
    position = (values - exact) / width
    threshold = brentq(lambda t: expit(t - position).sum() - count, position.min() - 50, position.max() + 50)
    depth = threshold - position
    inside, rounded = expit(depth), np.logaddexp(0, depth)
    by_width = -float(np.sum(rounded - depth * inside)) / count
    return exact, exact + width * (threshold - rounded.sum() / count), inside / count + by_width * _BLUR * by_values


def _spread(values: Floats) -> tuple[float, Floats]:
    spread = float(values.std())
    return spread, (values - values.mean()) / (len(values) * spread) if spread else np.zeros_like(values)
