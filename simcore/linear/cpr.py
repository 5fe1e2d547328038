"""The CPR preconditioner: a multigrid cycle on the pressure system, then block DILU on the whole."""

from typing import NamedTuple

from simcore.jit.compiler import inline, kernel, routine, unsigned
from simcore.jit.lanes import FULL, THREE, Lanes, Width, fma, lanes, load, peek, store
from simcore.jit.team import Team, share, turn, wait
from simcore.linear.blocks import apply, dot, invert, load_block, peek_block, product, store_block, transpose
from simcore.linear.hierarchy import Hierarchy
from simcore.linear.multigrid import Operators, cycle, interpolated
from simcore.linear.pattern import Indices, Matrix, Pattern
from simcore.model.arrays import Floats


class Factors(NamedTuple):
    weights: Floats
    """(node, equation): the combination that makes a node's pressure equation."""
    pivots: Floats
    """The inverses of DILU's diagonal blocks."""
    sweep: Floats


@kernel
def transpose_matrix(team: Team, pattern: Pattern, matrix: Matrix) -> None:
    width, diagonal, lower, upper = matrix
    first, last = share(team, len(pattern.mirror))
    for k in range(first, last):
        below = load_block(lower, k, width)
        store_block(lower, k, width, transpose(load_block(upper, pattern.mirror[k], width)))
        store_block(upper, pattern.mirror[k], width, transpose(below))
    first, last = share(team, pattern.bounds[-1])
    for i in range(first, last):
        store_block(diagonal, i, width, transpose(load_block(diagonal, i, width)))


@inline
def _pressure_entry(blocks: Floats, k: int, weights: Floats, i: int, j: int, width: Width, transposed: bool) -> float:
    if transposed:
        return dot(load(weights, j, width), transpose(load_block(blocks, k, width))[0], width)
    return dot(load(weights, i, width), load(blocks, k * len(width), width), width)


@kernel
def extract_pressure(
    team: Team, pattern: Pattern, matrix: Matrix, weights: Floats, transposed: bool, start: Indices, value: Floats
) -> None:
    """The finest level's operator. A transposed matrix has the weights on its columns."""
    width, diagonal, lower, upper = matrix
    first, last = share(team, pattern.bounds[-1])
    for i in range(first, last):
        a = start[i]
        for k in range(pattern.lower_start[i], pattern.lower_start[i + 1]):
            value[a] = _pressure_entry(lower, k, weights, i, pattern.lower_column[k], width, transposed)
            a += 1
        value[a] = _pressure_entry(diagonal, i, weights, i, i, width, transposed)
        for k in range(pattern.upper_start[i], pattern.upper_start[i + 1]):
            a += 1
            value[a] = _pressure_entry(upper, k, weights, i, pattern.upper_column[k], width, transposed)


@kernel
def factorize(team: Team, pattern: Pattern, matrix: Matrix, pivots: Floats) -> None:
    """DILU."""
    width, diagonal, lower, upper = matrix
    for stage in range(2):
        first, last = turn(team, pattern.bounds, stage)
        for i in range(unsigned(first), unsigned(last)):
            d0, d1, d2 = peek_block(diagonal, i, width)
            for k in range(pattern.lower_start[i], pattern.lower_start[i + unsigned(1)]):
                left = product(peek_block(lower, k, width), load_block(pivots, pattern.lower_column[k], width), width)
                fill = product(left, peek_block(upper, pattern.mirror[k], width), width)
                d0, d1, d2 = d0 - fill[0], d1 - fill[1], d2 - fill[2]
            store_block(pivots, i, width, invert((d0, d1, d2), width))
        wait(team)


@inline
def row_product(start: Indices, column: Indices, blocks: Floats, i: int, x: Floats, width: Width) -> Lanes:
    """Row `i` of one triangle times `x`. Its spare lanes mean nothing."""
    b = unsigned(len(width))
    s0 = s1 = s2 = lanes(0, 0, 0, 0)
    for k in range(unsigned(start[i]), unsigned(start[i + unsigned(1)])):
        j = column[k] * b
        first, second = x[j], x[j + unsigned(1)]
        if b == 2:  # The whole block fits in one register.
            s0 = fma(load(blocks, k, FULL), lanes(first, first, second, second), s0)
        else:
            s0 = fma(peek(blocks, k * b, THREE), first, s0)
            s1 = fma(peek(blocks, k * b + unsigned(1), THREE), second, s1)
            s2 = fma(peek(blocks, k * b + unsigned(2), THREE), x[j + unsigned(2)], s2)
    return s0 + s1 + s2 if b == 3 else s0 + lanes(s0[2], s0[3], 0, 0)


@routine
def precondition(
    team: Team,
    pattern: Pattern,
    matrix: Matrix,
    factors: Factors,
    hierarchy: Hierarchy,
    operators: Operators,
    transposed: bool,
    r: Floats,
    z: Floats,
    q: Floats,
) -> None:
    """z, an approximate solution of A z = r, and q = A z. The sweeps yield the upper half of that product."""
    width, diagonal, lower, upper = matrix
    bounds, lower_start, lower_column, upper_start, upper_column, _ = pattern
    weights, pivots, y = factors
    mine = share(team, bounds[-1])
    for i in range(unsigned(mine[0]), unsigned(mine[1])):
        defect = load(r, i, width)
        operators.defect[i] = defect[0] if transposed else dot(load(weights, i, width), defect, width)
    wait(team)
    cycle(team, hierarchy, operators)
    for i in range(unsigned(mine[0]), unsigned(mine[1])):
        pressure = interpolated(hierarchy, operators.x, i)
        store(z, i, width, (load(weights, i, width) if transposed else lanes(1, 0, 0, 0)) * pressure)
    wait(team)
    for stage in range(2):
        first, last = turn(team, bounds, stage)
        for i in range(unsigned(first), unsigned(last)):
            guess, above = load(z, i, width), row_product(upper_start, upper_column, upper, i, z, width)
            defect = load(r, i, width) - above - apply(peek_block(diagonal, i, width), guess, width)
            defect -= row_product(lower_start, lower_column, lower, i, z, width)
            change = apply(peek_block(pivots, i, width), defect, width)
            store(y, i, width, change)
            store(z, i, width, guess + change)
            store(q, i, width, above)
        wait(team)
    for stage in range(1, -1, -1):
        first, last = turn(team, bounds, stage)
        for k in range(last - 1, first - 1, -1):
            i = unsigned(k)
            above = row_product(upper_start, upper_column, upper, i, y, width)
            change = apply(peek_block(pivots, i, width), above, width)
            store(y, i, width, load(y, i, width) - change)
            store(z, i, width, load(z, i, width) - change)
            store(q, i, width, load(q, i, width) + above)
        wait(team)
    for i in range(unsigned(mine[0]), unsigned(mine[1])):
        own = apply(peek_block(diagonal, i, width), load(z, i, width), width)
        store(q, i, width, load(q, i, width) + own + row_product(lower_start, lower_column, lower, i, z, width))
    wait(team)
