"""The sparsity pattern that every Jacobian of a model shares."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.jit.lanes import Width, aligned_zeros
from simcore.model.arrays import Floats, Ints

Indices = NDArray[np.uint32]
"""Unsigned, so that kernels need no test for negative indices."""


class Pattern(NamedTuple):
    """The strict lower and upper triangles of a symmetric graph, each in compressed rows."""

    bounds: Ints
    """(part + 2,): the first node of each part, and of the separators. No edge joins two parts."""
    lower_start: Indices
    lower_column: Indices
    upper_start: Indices
    upper_column: Indices
    mirror: Indices
    """For the lower entry (i, j), the place of (j, i) among the upper ones."""


class Matrix(NamedTuple):
    """Blocks on a `Pattern`."""

    width: Width
    diagonal: Floats
    lower: Floats
    upper: Floats


class Couplings(NamedTuple):
    """Blocks outside the `Pattern`. They count in the matrix's products, and the preconditioner passes over them."""

    nodes: Indices
    """(block, 2): its row and its column."""
    blocks: Floats


class System(NamedTuple):
    """What an assembly fills. The vectors are by node and equation."""

    matrix: Matrix
    weights: Floats
    """The combination of a node's equations that makes its pressure equation."""
    residual: Floats


def empty_matrix(pattern: Pattern, width: Width) -> Matrix:
    size, edges = len(width) ** 2, len(pattern.mirror)
    return Matrix(width, *(aligned_zeros(size * count) for count in (int(pattern.bounds[-1]), edges, edges)))


def inverse_permutation(order: NDArray[np.integer]) -> Ints:
    inverse = np.empty(len(order), np.int64)
    inverse[order] = np.arange(len(order))
    return inverse


def build_pattern(low: Ints, high: Ints, bounds: Ints) -> tuple[Pattern, Ints, Ints]:
    """The pattern of distinct edges low < high, and each edge's place in the upper and in the lower triangle."""
    nodes = bounds[-1]
    by_low, by_high = np.argsort(low * nodes + high), np.argsort(high * nodes + low)
    upper, lower = inverse_permutation(by_low), inverse_permutation(by_high)
    rows = np.arange(nodes + 1)
    arrays = np.searchsorted(high[by_high], rows), low[by_high], np.searchsorted(low[by_low], rows), high[by_low]
    return Pattern(bounds, *(array.astype(np.uint32) for array in (*arrays, upper[by_high]))), upper, lower
