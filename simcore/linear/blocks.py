"""Algebra on 2x2 and 3x3 blocks. A block is three columns of `Lanes`; in memory its columns follow each other."""

from simcore.jit.compiler import inline
from simcore.jit.lanes import FULL, THREE, Lanes, Width, fma, lanes, load, peek, store
from simcore.model.arrays import Floats

Block = tuple[Lanes, Lanes, Lanes]


@inline
def load_block(blocks: Floats, k: int, width: Width) -> Block:
    b = len(width)
    third = load(blocks, k * b + 2, width) if b == 3 else lanes(0, 0, 0, 0)
    return load(blocks, k * b, width), load(blocks, k * b + 1, width), third


@inline
def peek_block(blocks: Floats, k: int, width: Width) -> Block:
    """As `load_block` from an array of `aligned_zeros`, but quicker. The spare lanes mean nothing."""
    if len(width) == 2:
        return load_block(blocks, k, width)
    return peek(blocks, 3 * k, THREE), peek(blocks, 3 * k + 1, THREE), peek(blocks, 3 * k + 2, THREE)


@inline
def store_block(blocks: Floats, k: int, width: Width, m: Block) -> None:
    b = len(width)
    store(blocks, k * b, width, m[0])
    store(blocks, k * b + 1, width, m[1])
    if b == 3:
        store(blocks, k * b + 2, width, m[2])


@inline
def load_duals(array: Floats, item: int) -> Block:
    """From an array that is (item, 3, 4)."""
    return load(array, 3 * item, FULL), load(array, 3 * item + 1, FULL), load(array, 3 * item + 2, FULL)


@inline
def store_duals(array: Floats, item: int, duals: Block) -> None:
    for k in range(3):
        store(array, 3 * item + k, FULL, duals[k])


@inline
def add_block(blocks: Floats, k: int, width: Width, m: Block, factor: float) -> None:
    old = load_block(blocks, k, width)
    store_block(blocks, k, width, (fma(m[0], factor, old[0]), fma(m[1], factor, old[1]), fma(m[2], factor, old[2])))


@inline
def scale(m: Block, factor: float) -> Block:
    return m[0] * factor, m[1] * factor, m[2] * factor


@inline
def transpose(m: Block) -> Block:
    """Also turns three equations' dual numbers into their block of the Jacobian."""
    a, b, c = m
    return lanes(a[0], b[0], c[0], 0), lanes(a[1], b[1], c[1], 0), lanes(a[2], b[2], c[2], 0)


@inline
def apply(m: Block, x: Lanes, width: Width) -> Lanes:
    y = fma(m[1], x[1], m[0] * x[0])
    return fma(m[2], x[2], y) if len(width) == 3 else y


@inline
def product(m: Block, n: Block, width: Width) -> Block:
    return apply(m, n[0], width), apply(m, n[1], width), apply(m, n[2], width)


@inline
def dot(a: Lanes, b: Lanes, width: Width) -> float:
    total = a[0] * b[0] + a[1] * b[1]
    return total + a[2] * b[2] if len(width) == 3 else total


@inline
def _cross(a: Lanes, b: Lanes) -> Lanes:
    return lanes(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0)


@inline
def invert(m: Block, width: Width) -> Block:
    a, b, c = m
    if len(width) == 2:
        return scale((lanes(b[1], -a[1], 0, 0), lanes(-b[0], a[0], 0, 0), c), 1.0 / (a[0] * b[1] - a[1] * b[0]))
    first = _cross(b, c)
    return scale(transpose((first, _cross(c, a), _cross(a, b))), 1.0 / dot(a, first, width))
