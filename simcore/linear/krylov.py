"""The generalized conjugate residual method."""

from simcore.jit.compiler import inline, kernel, routine, unsigned
from simcore.jit.lanes import FULL, Lanes, Width, fma, lanes, load, store
from simcore.jit.team import Team, portion, reduce, share, wait
from simcore.linear.blocks import apply, load_block, transpose
from simcore.linear.cpr import Factors, precondition, row_product
from simcore.linear.hierarchy import Hierarchy
from simcore.linear.multigrid import Operators
from simcore.linear.pattern import Couplings, Matrix, Pattern
from simcore.model.arrays import Floats

PADDING = 8
"""Vectors are padded with zeros to a multiple of this length."""
CACHED_ITEMS = 256


@routine
def _dot(team: Team, a: Floats, b: Floats) -> float:
    mine = share(team, team.parts)
    for part in range(mine[0], mine[1]):
        first, last = portion(team, part, len(a) // PADDING)
        even = odd = lanes(0, 0, 0, 0)
        for k in range(first, last):
            even = fma(load(a, 2 * k, FULL), load(b, 2 * k, FULL), even)
            odd = fma(load(a, 2 * k + 1, FULL), load(b, 2 * k + 1, FULL), odd)
        _leave_sum(team, part, even + odd)
    return reduce(team)[0]


@routine
def _add_then_dot(team: Team, y: Floats, factor: float, x: Floats, other: Floats) -> float:
    """y += factor * x, and then y . other, in one pass through memory. `other` may be `y`."""
    mine = share(team, team.parts)
    for part in range(mine[0], mine[1]):
        first, last = portion(team, part, len(y) // PADDING)
        even = odd = lanes(0, 0, 0, 0)
        for k in range(first, last):
            even = fma(_add_item(y, factor, x, 2 * k), load(other, 2 * k, FULL), even)
            odd = fma(_add_item(y, factor, x, 2 * k + 1), load(other, 2 * k + 1, FULL), odd)
        _leave_sum(team, part, even + odd)
    return reduce(team)[0]


@inline
def _add_item(y: Floats, factor: float, x: Floats, k: int) -> Lanes:
    total = fma(load(x, k, FULL), factor, load(y, k, FULL))
    store(y, k, FULL, total)
    return total


@inline
def _leave_sum(team: Team, part: int, total: Lanes) -> None:
    store(team.partial, part, FULL, lanes(total[0] + total[1] + total[2] + total[3], 0, 0, 0))


@routine
def _take_step(team: Team, basis: Floats, newest: int, overlaps: Floats, step: float, x: Floats) -> None:
    """Take the earlier directions' `overlaps` out of the newest, and add it to `x`.

    It works on the same items that this thread has in `_dot`, a few at a time, which then stay in the nearest cache.
    """
    mine, z = share(team, team.parts), basis[newest, 0]
    first, last = portion(team, mine[0], len(x) // PADDING)[0], portion(team, mine[1], len(x) // PADDING)[0]
    for begin in range(2 * first, 2 * last, CACHED_ITEMS):
        end = min(begin + CACHED_ITEMS, 2 * last)
        for earlier in range(newest):
            factor, direction = -overlaps[earlier], basis[earlier, 0]
            for k in range(begin, end):
                _add_item(z, factor, direction, k)
        for k in range(begin, end):
            _add_item(x, step, z, k)


@routine
def _add_coupled(
    team: Team, width: Width, couplings: Couplings, transposed: bool, factor: float, x: Floats, y: Floats
) -> None:
    """y += factor * C x, or the same with the transpose of the couplings C."""
    if not len(couplings.nodes):
        return
    wait(team)
    for k in range(len(couplings.nodes) if team.rank == 0 else 0):
        row, column, block = couplings.nodes[k, 0], couplings.nodes[k, 1], load_block(couplings.blocks, k, width)
        if transposed:
            row, column, block = column, row, transpose(block)
        store(y, row, width, fma(apply(block, load(x, column, width), width), factor, load(y, row, width)))
    wait(team)


@kernel
def subtract_product(
    team: Team, pattern: Pattern, matrix: Matrix, couplings: Couplings, transposed: bool, x: Floats, r: Floats
) -> None:
    """r -= A x. `transposed` says that `matrix` has been."""
    width, diagonal, lower, upper = matrix
    first, last = share(team, pattern.bounds[-1])
    for i in range(unsigned(first), unsigned(last)):
        total = apply(load_block(diagonal, i, width), load(x, i, width), width)
        total += row_product(pattern.lower_start, pattern.lower_column, lower, i, x, width)
        total += row_product(pattern.upper_start, pattern.upper_column, upper, i, x, width)
        store(r, i, width, load(r, i, width) - total)
    _add_coupled(team, width, couplings, transposed, -1.0, x, r)


@kernel
def gcr(
    team: Team,
    pattern: Pattern,
    matrix: Matrix,
    couplings: Couplings,
    factors: Factors,
    hierarchy: Hierarchy,
    operators: Operators,
    transposed: bool,
    basis: Floats,
    products: Floats,
    r: Floats,
    x: Floats,
    tolerance: float,
) -> tuple[int, float]:
    """Improve `x`, whose residual is `r`, until its error is within `tolerance` or the basis is full.

    The error is the share of the residual that is left. In a transposed system, whose equations differ in size by
    orders of magnitude and whose unknowns do not, it is the preconditioned residual as a share of `x`.
    `basis` is (direction, 2, unknown), and `products` (thread, 2, direction).
    Returns the iterations and the error.
    """
    start, error = _dot(team, r, r), 1.0
    squares, overlaps = products[team.rank, 0], products[team.rank, 1]
    left = start
    for k in range(len(basis)):
        if left == 0.0:
            return k, 0.0
        z, q = basis[k, 0], basis[k, 1]
        precondition(team, pattern, matrix, factors, hierarchy, operators, transposed, r, z, q)
        _add_coupled(team, matrix.width, couplings, transposed, 1.0, z, q)
        suggested = _dot(team, z, z) if transposed else 0.0
        product = _dot(team, q, basis[0, 1])
        for earlier in range(k):  # The last product is that of q with itself.
            overlaps[earlier] = product / squares[earlier]
            product = _add_then_dot(team, q, -overlaps[earlier], basis[earlier, 1], basis[earlier + 1, 1])
        squares[k] = product
        step = _dot(team, q, r) / squares[k] if squares[k] > 0.0 else 0.0
        _take_step(team, basis, k, overlaps, step, x)
        left = _add_then_dot(team, r, -step, q, r)
        error = (suggested / _dot(team, x, x) if transposed else left / start) ** 0.5
        if not error > tolerance or step == 0.0:
            return k + 1, error
    return len(basis), error
