"""The trust region on the realizations that bind: the shortest step that keeps their limits, made linear.

Each linear limit is a cut. It is remembered, since a residual that has gone flat at zero, as that of a shut well does,
no longer shows how near its edge is.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request
from orchestrator.optimizers.region import Floats, Hessian, Ints, Region
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.shutting import shut_off_stalled, shut_off_stragglers
from orchestrator.optimizers.sampling.state import Cuts, SamplingState

_SHORTFALL_COST = 100.0
"""Of missing a cut by some length, over that of a step as long."""


def broken(problem: Problem, violations: Floats) -> Ints:
    """The realizations that pass a limit by more than the tolerance."""
    return np.flatnonzero((violations > problem.tolerance).any(axis=1))


def suspects(options: SamplingOptions, state: SamplingState, spare: int) -> Ints:
    """Those nearest to a limit that have not been seen at the present point, as many as `spare` simulations allow."""
    nearness = np.max(state.violations, axis=1, where=state.violations != 0, initial=-np.inf)
    nearness[list(state.confirmed)] = -np.inf
    nearest = np.argsort(-nearness, kind="stable")[: int(options.last_check * spare)]
    return np.sort(nearest[np.isfinite(nearness[nearest])])


def request(options: SamplingOptions, state: SamplingState, sample: Ints) -> Request:
    """With the gradients of each realization's worst residuals. A violation of exactly zero is no limit at all."""
    rows = []
    for place, violations in enumerate(state.violations[sample]):
        binding = np.flatnonzero((violations > -options.near) & (violations != 0))
        worst = binding[np.argsort(-violations[binding], kind="stable")[: options.most_rows]]
        rows += [(place, residual) for residual in np.sort(worst)]
    penalty = Penalty.uniform(state.violations[sample].shape, 0.0)
    return Request(state.x, penalty, rows=np.array(rows, np.int64).reshape(-1, 2), sample=sample)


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
    state = replace(state, cuts=_with_cuts(options, state.cuts, asked, seen))
    still_broken = asked.sample[broken(problem, seen.violations)]
    if not len(still_broken):
        return replace(state, unchecked=still_broken)
    times_broken = state.times_broken.copy()
    times_broken[asked.sample] += seen.violations > problem.tolerance
    state = replace(state, times_broken=times_broken, unchecked=still_broken)
    shut = shut_off_stalled(options, problem, shut_off_stragglers(options, problem, state, seen))
    if not np.array_equal(shut.x, state.x):
        # That is too long a step for the cuts.
        return replace(shut, cuts=Cuts(*(part[:0] for part in _parts(state.cuts))))
    x = _shortest_step(options, problem, state)
    if not np.array_equal(x, state.x):
        return replace(state, x=x)
    flat = np.flatnonzero(seen.violations.max(axis=0) > problem.tolerance).tolist()
    return shut_off_stalled(options, problem, replace(state, stalls=dict.fromkeys(flat, options.most_stalls)))


def _with_cuts(options: SamplingOptions, cuts: Cuts, asked: Request, seen: Evaluation) -> Cuts:
    """A new cut replaces that of the same residual, unless it is flat."""
    assert asked.rows is not None and asked.sample is not None and seen.jacobian is not None
    places, residuals = asked.rows.T
    sloping = seen.jacobian.any(axis=1) & (seen.violations[places, residuals] != 0)
    rows, slopes = np.column_stack([asked.sample[places], residuals])[sloping], seen.jacobian[sloping]
    offsets = seen.residuals[places, residuals][sloping] - slopes @ seen.x
    kept = ~(cuts.rows[:, None] == rows).all(axis=2).any(axis=1)
    joined = (np.concatenate([old[kept], new]) for old, new in zip(_parts(cuts), (rows, slopes, offsets), strict=True))
    return Cuts(*(part[-options.most_cuts :] for part in joined))


def _parts(cuts: Cuts) -> tuple[np.ndarray, ...]:
    return cuts.rows, cuts.slopes, cuts.offsets


def _shortest_step(options: SamplingOptions, problem: Problem, state: SamplingState) -> Floats:
    """Each cut has a shortfall as a variable of its own, at a high cost, so cuts that conflict still give a step."""
    cuts, x, radius = state.cuts, state.x, state.reach * options.radius
    if not len(cuts.rows):
        return x
    realizations, residuals = cuts.rows.T
    equality, now = problem.equality[residuals], cuts.offsets + cuts.slopes @ x
    # A limit that was never found broken may use half of the tolerance.
    margins = options.margin * state.times_broken[realizations, residuals]
    aims = np.where(equality, problem.tolerance / 2, np.where(margins > 0, -margins, problem.tolerance / 2))
    signs = np.where(equality & (now < 0), -1.0, 1.0)
    lengths = np.linalg.norm(cuts.slopes * problem.scale, axis=1)
    normals, distances = cuts.slopes * (signs / lengths)[:, None], (signs * now - aims) / lengths
    # No cut may ask for more than the radius, or a nearly flat one would outweigh the rest.
    distances = np.minimum(distances, radius)

    near, count = problem.region.near(x, radius * problem.scale), len(distances)
    own_rows = sparse.csr_array(sparse.hstack([near.rows, sparse.csr_array((len(near.row_lower), count))]))
    lower, upper = np.append(near.lower, np.zeros(count)), np.append(near.upper, np.full(count, 2 * radius))
    region = Region(lower, upper, own_rows, near.row_lower, near.row_upper).with_rows(
        sparse.csr_array(np.hstack([normals, -np.eye(count)])), np.full(count, -np.inf), normals @ x - distances
    )
    at_bound = (x == problem.region.lower) | (x == problem.region.upper)
    stiffness = np.where(at_bound, options.bound_stiffness, 1.0)
    hessian = Hessian.plain(np.append(stiffness / problem.scale**2, np.full(count, _SHORTFALL_COST)))
    solution = region.maximize(np.append(x, np.zeros(count)), np.zeros(len(lower)), hessian)
    projected = problem.region.project(solution[0][: len(x)], problem.scale) if solution else None
    return x if projected is None else projected
