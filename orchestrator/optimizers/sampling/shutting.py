"""Shutting off or throttling what breaks a limit, where its residual has levelled out and no gradient leads back."""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.inactive import throttle
from orchestrator.optimizers.problem import Evaluation, Problem
from orchestrator.optimizers.region import Floats
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.state import SamplingState


def shut_off_stragglers(
    options: SamplingOptions, problem: Problem, state: SamplingState, seen: Evaluation
) -> SamplingState:
    """Shut off what breaks its limit though it is off in most realizations, or is far off right after being off."""
    mostly_off = state.steps.unfelt > options.mostly_unfelt
    off_before = np.append(np.zeros(len(state.x) // problem.steps, bool), mostly_off)
    broken = seen.violations.max(axis=0) > problem.tolerance
    far_off = seen.residuals.max(axis=0) > options.far_residual
    x = state.x.copy()
    for residual, (variable, value) in problem.shut_offs.items():
        if (broken[residual] and mostly_off[variable]) or (far_off[residual] and off_before[variable]):
            x[variable] = value
    return _jump(problem, state, x)


def shut_off_stalled(options: SamplingOptions, problem: Problem, state: SamplingState) -> SamplingState:
    """The repair's last resort. What is fed in must come out, so where no outlet is left the feeders stop too."""
    x, lower = state.x.copy(), problem.region.lower
    step_of = np.arange(len(x)) // (len(x) // problem.steps)
    closed = dict(problem.shut_offs.values())
    stalled = [residual for residual in problem.shut_offs if state.stalls.get(residual, 0) >= options.most_stalls]
    for residual in stalled:
        variable, value = problem.shut_offs[residual]
        x[variable], step = value, step_of[variable]
        outlets = [other for other in closed if step_of[other] == step and x[other] != closed[other]]
        feeding = np.flatnonzero(problem.feeders & (state.x > lower) & (step_of <= step))
        if len(feeding) and (state.x[variable] == value or not outlets):
            last = feeding[step_of[feeding] == step_of[feeding[-1]]]
            x[last] = lower[last]
    return _jump(problem, state, x)


def throttle_down(problem: Problem, state: SamplingState, seen: Evaluation) -> SamplingState:
    x = throttle(problem, seen, state.x)
    return state if x is None else _jump(problem, state, x)


def _jump(problem: Problem, state: SamplingState, x: Floats) -> SamplingState:
    projected = problem.region.project(x, problem.scale)
    if projected is None or np.array_equal(x, state.x):
        return state
    return replace(state, x=projected, steps=replace(state.steps, mean=np.where(x == state.x, state.steps.mean, 0.0)))
