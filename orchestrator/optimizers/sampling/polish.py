"""The polish: from a feasible pass, a few steps up the objective on the realizations that bind.

The rest of the ensemble stands in through a control variate: the pass's gradient, plus the change in the members' own.
"""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.inactive import push_switches_to_bounds
from orchestrator.optimizers.problem import Evaluation, Problem, Request
from orchestrator.optimizers.sampling import cuts
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.state import Polish, SamplingState


def has_room(options: SamplingOptions, state: SamplingState, left: int) -> bool:
    """Whether `left` simulations pay for a polish and the pass that judges it. If that fails, nothing is lost."""
    size, residuals = state.violations.shape
    needed = (options.polish_steps + 1) * min(options.polish_members, size) + size
    return residuals > 0 and len(state.polished) < options.most_polishes and left >= needed


def start(options: SamplingOptions, problem: Problem, state: SamplingState, seen: Evaluation) -> SamplingState:
    """`seen` is a feasible pass with its gradient. The members are those that come nearest to each limit."""
    assert seen.gradient is not None
    nearness = cuts.nearness(seen.violations)
    nearest = nearness.argmax(axis=0)[np.argsort(-nearness.max(axis=0), kind="stable")]
    members = np.sort(list(dict.fromkeys(nearest.tolist()))[: options.polish_members])
    x = push_switches_to_bounds(problem, seen).x
    return replace(state, x=x, polish=Polish(members, seen.gradient), polished=(*state.polished, seen.value))


def take_step(
    options: SamplingOptions, problem: Problem, state: SamplingState, asked: Request, seen: Evaluation
) -> SamplingState:
    """After the last step the repair takes over, and begins with the same members."""
    polish = state.polish
    assert polish is not None and seen.gradient is not None
    offset = polish.offset if polish.taken else polish.offset - seen.gradient
    state = replace(state, cuts=cuts.renew(options, state.cuts, asked, seen))

    gradient = (seen.gradient + offset) * problem.scale
    free = (problem.region.lower < state.x) & (state.x < problem.region.upper) & (seen.effective == state.x)
    usual = float(np.sqrt(np.mean(gradient[free] ** 2))) if gradient[free].any() else float(np.abs(gradient).max())
    relative = gradient / (usual or 1.0)
    shrink = options.polish_shrink ** (polish.taken + len(state.polished) - 1)
    length = state.reach * options.polish_length * shrink
    # Halfway between a step along the gradient and one of the same length in every variable.
    stiffness = np.sqrt(np.hypot(relative, options.least_relative_gradient))
    x = cuts.step(options, problem, state, 2 * length, length * relative, stiffness)

    if polish.taken + 1 < options.polish_steps:
        return replace(state, x=x, polish=Polish(polish.members, offset, polish.taken + 1))
    return replace(state, x=x, polish=None, unchecked=polish.members, stalls={})
