"""Inactive variables: those on a flat region of the objective and the limits, where no gradient can move them."""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.problem import Evaluation, Problem
from orchestrator.optimizers.region import Floats

_PAST_THE_EDGE = 0.01
"""A share of the variable's scale, or of its value if that is less."""


def activate(problem: Problem, point: Evaluation, x: Floats, switches_too: bool) -> Floats | None:
    """`x`, with the variables that were inactive at `point` just past their edge, where their gradient shows again.

    None if there are none to move.
    """
    moving = (point.effective != point.x) & (switches_too | np.logical_not(problem.switches))
    if not moving.any():
        return None
    nudge = np.sign(point.effective - point.x) * _PAST_THE_EDGE * np.minimum(problem.scale, np.abs(point.effective))
    return problem.region.project(np.where(moving, point.effective + nudge, x), problem.scale)


def throttle(problem: Problem, point: Evaluation, x: Floats) -> Floats | None:
    """As `activate`, for the variables that are inactive only where a limit is broken."""
    if point.throttled is None:
        return None
    edges = np.where(x > point.throttled, point.throttled, point.x)
    return activate(problem, replace(point, effective=edges), x, switches_too=False)


def push_switches_to_bounds(problem: Problem, point: Evaluation) -> Evaluation:
    """The same result, with each inactive switch as far from its edge as it can be: it stays off if the edge moves."""
    region = problem.region
    off = (point.effective != point.x) & problem.switches
    x = np.where(off, np.where(point.x > point.effective, region.upper, region.lower), point.x)
    return replace(point, x=x) if off.any() and region.contains(x) else point
