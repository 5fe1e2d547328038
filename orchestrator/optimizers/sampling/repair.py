"""The repair: shortest steps that keep the limits of the realizations that break them, until a pass is due."""

from dataclasses import replace

import numpy as np

from orchestrator.optimizers.problem import Evaluation, Problem, Request
from orchestrator.optimizers.region import Floats, Ints
from orchestrator.optimizers.sampling import cuts
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.shutting import shut_off_stalled, shut_off_stragglers, throttle_down
from orchestrator.optimizers.sampling.state import Cuts, SamplingState


def broken(problem: Problem, violations: Floats) -> Ints:
    """The realizations that pass a limit by more than the tolerance."""
    return np.flatnonzero((violations > problem.tolerance).any(axis=1))


def suspects(options: SamplingOptions, state: SamplingState, spare: int) -> Ints:
    """Those nearest to a limit that have not been seen at the present point, as many as `spare` simulations allow."""
    nearness = cuts.nearness(state.violations).max(axis=1, initial=-np.inf)
    nearness[list(state.confirmed)] = -np.inf
    nearest = np.argsort(-nearness, kind="stable")[: int(options.last_check * spare)]
    return np.sort(nearest[np.isfinite(nearness[nearest])])


def count_stalls(options: SamplingOptions, problem: Problem, state: SamplingState, seen: Evaluation) -> SamplingState:
    """Before `seen` has replaced the state's violations. In its first round, or where it stood, it made no step."""
    assert seen.sample is not None
    if state.rounds == 1 or state.confirmed:
        return state
    before, now = state.violations[seen.sample].max(axis=0), seen.violations.max(axis=0)
    stalled = (before > problem.tolerance) & (now > np.maximum(options.expected_shrink * before, problem.tolerance))
    residuals = np.flatnonzero(stalled).tolist()
    return replace(state, stalls={residual: state.stalls.get(residual, 0) + 1 for residual in residuals})


def take_step(
    options: SamplingOptions, problem: Problem, state: SamplingState, asked: Request, seen: Evaluation
) -> SamplingState:
    """Step, and check those that were broken again. Once they hold, a pass is due."""
    assert asked.sample is not None
    state = replace(state, cuts=cuts.renew(options, state.cuts, asked, seen))
    still_broken = asked.sample[broken(problem, seen.violations)]
    if not len(still_broken):
        return replace(state, unchecked=still_broken)
    times_broken = state.times_broken.copy()
    times_broken[asked.sample] += seen.violations > problem.tolerance
    state = replace(state, times_broken=times_broken, unchecked=still_broken)
    shut = shut_off_stalled(options, problem, shut_off_stragglers(options, problem, state, seen))
    shut = throttle_down(problem, shut, seen)
    if not np.array_equal(shut.x, state.x):
        # That is too long a step for the cuts.
        return replace(shut, cuts=Cuts.none(len(state.x)))
    x = _shortest_step(options, problem, state)
    if not np.array_equal(x, state.x):
        return replace(state, x=x)
    flat = np.flatnonzero(seen.violations.max(axis=0) > problem.tolerance).tolist()
    return shut_off_stalled(options, problem, replace(state, stalls=dict.fromkeys(flat, options.most_stalls)))


def _shortest_step(options: SamplingOptions, problem: Problem, state: SamplingState) -> Floats:
    if not len(state.cuts.rows):
        return state.x
    at_bound = (state.x == problem.region.lower) | (state.x == problem.region.upper)
    stiffness = np.where(at_bound, options.bound_stiffness, 1.0)
    return cuts.step(options, problem, state, state.reach * options.radius, np.zeros(len(state.x)), stiffness)
