"""Variables that sit on a flat region, where no gradient can move them."""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.problem import Evaluation, Problem
from orchestrator.optimizers.region import Floats


def wake(problem: Problem, point: Evaluation, x: Floats, reopen: bool) -> Floats:
    """`x`, with the variables that had no effect at `point` just past their edge, where their gradient shows again.

    Those that keep something shut move only if `reopen`.
    """
    idle = (point.effective != point.x) & (reopen | np.logical_not(problem.shuts))
    if not idle.any():
        return x
    nudge = np.sign(point.effective - point.x) * 0.01 * np.minimum(problem.scale, np.abs(point.effective))
    woken = problem.region.project(np.where(idle, point.effective + nudge, x), problem.scale)
    return x if woken is None else woken


def seal(problem: Problem, point: Evaluation) -> Evaluation:
    """The same result, with what is shut shut as firmly as the bounds allow: it then stays so in another simulator."""
    region, idle = problem.region, (point.effective != point.x) & problem.shuts
    x = np.where(idle, np.where(point.x > point.effective, region.upper, region.lower), point.x)
    return replace(point, x=x) if idle.any() and region.contains(x) else point
