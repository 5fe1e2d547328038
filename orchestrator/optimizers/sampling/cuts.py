"""The limits of the realizations that bind, made linear, and the steps of a trust region that keep them.

Each linear limit is a cut. It is remembered, since a residual that has gone flat at zero, as that of a shut well does,
no longer shows how near its edge is.
"""

import numpy as np
from scipy import sparse

from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request
from orchestrator.optimizers.region import Floats, Hessian, Ints, Region
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.state import Cuts, SamplingState

_SHORTFALL_COST = 100.0
"""Of missing a cut by some length, over that of a step as long."""


def nearness(violations: Floats) -> Floats:
    """The larger, the nearer to a limit or the further past it. A violation of exactly zero is no limit at all."""
    return np.where(violations != 0, violations, -np.inf)


def request(options: SamplingOptions, state: SamplingState, sample: Ints, near: float) -> Request:
    """With the gradients of each realization's worst residuals."""
    rows = []
    for place, violations in enumerate(state.violations[sample]):
        binding = np.flatnonzero(nearness(violations) > -near)
        worst = binding[np.argsort(-violations[binding], kind="stable")[: options.most_rows]]
        rows += [(place, residual) for residual in np.sort(worst)]
    penalty = Penalty.uniform(state.violations[sample].shape, 0.0)
    return Request(state.x, penalty, rows=np.array(rows, np.int64).reshape(-1, 2), sample=sample)


def renew(options: SamplingOptions, cuts: Cuts, asked: Request, seen: Evaluation) -> Cuts:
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


def step(
    options: SamplingOptions, problem: Problem, state: SamplingState, radius: float, pull: Floats, stiffness: Floats
) -> Floats:
    """The point that maximizes sum(pull * d - stiffness * d^2 / 2), for a step d in units of the variables' scales.

    Each cut has a shortfall as a variable of its own, at a high cost, so cuts that conflict still give a step.
    """
    cuts, x = state.cuts, state.x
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
    hessian = Hessian.plain(np.append(stiffness / problem.scale**2, np.full(count, _SHORTFALL_COST)))
    solution = region.maximize(np.append(x, np.zeros(count)), np.append(pull / problem.scale, np.zeros(count)), hessian)
    projected = problem.region.project(solution[0][: len(x)], problem.scale) if solution else None
    return x if projected is None else projected
