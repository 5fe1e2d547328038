"""Making the multigrid hierarchy: Ruge-Stüben prolongators by PyAMG, built once per model."""

import numpy as np
from pyamg.classical.interpolate import direct_interpolation
from pyamg.classical.split import RS
from pyamg.strength import classical_strength_of_connection
from scipy import sparse

from simcore.linear.hierarchy import FINE_WEIGHTS, Hierarchy, Rows
from simcore.linear.ordering import dissect
from simcore.linear.pattern import Pattern, inverse_permutation
from simcore.model.arrays import Floats, Ints

DENSE_NODES = 40
"""The last level is inverted outright."""
SERIAL_NODES = 1500
"""A smaller level is not worth a barrier."""
STRENGTH = 0.15
EVEN_SPREAD = 3e4
"""A grid is even if all but the extreme hundredths of its conductances lie within this factor of each other."""


def build_hierarchy(pattern: Pattern, conductance: Floats) -> Hierarchy:
    """Coarsen the Laplacian that has `conductance` on the pattern's upper edges.

    It stands in for the pressure matrix, so the hierarchy depends on the model alone, and not on any earlier run.
    """
    nodes, parts = pattern.bounds[-1], len(pattern.bounds) - 2
    indices = pattern.upper_column.astype(np.int32), pattern.upper_start.astype(np.int32)
    upper = sparse.csr_array((conductance / conductance.max(initial=1e-300), *indices), shape=(nodes, nodes))
    edges = upper + upper.T
    operator = sparse.diags_array(edges.sum(axis=1) * (1 + 1e-9) + 1e-30, format="csr") - edges
    graphs, prolongators, bounds = [_ones(operator)], list[sparse.csr_array](), [pattern.bounds]
    position = np.arange(nodes, dtype=float)
    even = _is_even(conductance)
    prolongator = _first_interpolation(operator)
    while True:
        weights = _ones(prolongator)
        graph = weights.T.tocsr() @ graphs[-1] @ weights
        size = graph.shape[0]
        level = np.array([0] * (parts + 1) + [size])
        if size >= SERIAL_NODES:
            position = weights.T @ position / np.maximum(weights.sum(axis=0), 1)
            rank = inverse_permutation(np.argsort(position, kind="stable"))
            entries = graph.tocoo()
            place, level = dissect(rank, entries.row, entries.col, parts)
            order = inverse_permutation(place)
            position, prolongator, graph = position[order], prolongator[:, order], graph[order][:, order]
        graphs.append(_ones(graph))
        prolongators.append(prolongator)
        bounds.append(level + bounds[-1][-1])
        if size <= DENSE_NODES:
            return _stack(graphs, prolongators, np.array(bounds, np.int64), even)
        operator = sparse.csr_array(prolongator.T @ operator @ prolongator)
        prolongator = _interpolation(operator)


def _interpolation(operator: sparse.csr_array) -> sparse.csr_array:
    """A prolongator; one without columns where the nodes are too loosely coupled to coarsen."""
    strength = classical_strength_of_connection(operator, theta=STRENGTH, norm="min")
    coarse = RS(strength)
    if not 0 < coarse.sum() < 0.9 * len(coarse):
        return sparse.csr_array((len(coarse), 0))
    prolongator = sparse.csr_array(direct_interpolation(operator, strength, coarse))
    prolongator.data[~np.isfinite(prolongator.data)] = 0
    prolongator.eliminate_zeros()
    # A node with no strong coarse neighbour, as a well often is, takes the mean of its neighbours' weights. Left out,
    # it would pin the coarse pressure to zero around it.
    for _ in range(3):
        filled = np.diff(prolongator.indptr) > 0
        if filled.all():
            break
        edges = sparse.coo_array(operator)
        used = ~filled[edges.row] & filled[edges.col] & (edges.data < 0)
        row, weight = edges.row[used], edges.data[used]
        mean = sparse.csr_array((weight / np.bincount(row, weight)[row], (row, edges.col[used])), shape=operator.shape)
        prolongator = prolongator + mean @ prolongator
    return prolongator


def _is_even(conductance: Floats) -> bool:
    low, high = np.percentile(conductance, [1, 99]) if len(conductance) else (1.0, 1.0)
    return bool(high <= EVEN_SPREAD * low)


def _first_interpolation(operator: sparse.csr_array) -> sparse.csr_array:
    """Two coarsenings in one, cut to each node's largest weights.

    The level that is skipped would be the dearest of all, and DILU does its work.
    """
    prolongator = sparse.eye_array(operator.shape[0], format="csr")
    if operator.shape[0] > DENSE_NODES:
        step = _interpolation(operator)
        prolongator = prolongator @ step
        if step.shape[1] > DENSE_NODES:
            prolongator = prolongator @ _interpolation(sparse.csr_array(step.T @ operator @ step))
    entries = sparse.coo_array(prolongator)
    order = np.lexsort((-entries.data, entries.row))
    row, column, weight = entries.row[order], entries.col[order], entries.data[order]
    kept = np.arange(len(row)) - np.searchsorted(row, row) < FINE_WEIGHTS
    weight = weight[kept] * (np.bincount(row, weight)[row[kept]] / np.bincount(row[kept], weight[kept])[row[kept]])
    return sparse.csr_array((weight, (row[kept], column[kept])), shape=prolongator.shape)


def _ones(matrix: sparse.csr_array) -> sparse.csr_array:
    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices.copy(), matrix.indptr), shape=matrix.shape)
    ones.sort_indices()
    return ones


def _stack(graphs: list[sparse.csr_array], prolongators: list[sparse.csr_array], bounds: Ints, even: bool) -> Hierarchy:
    def join(matrices: list[sparse.csr_array], offsets: Ints) -> Rows:
        counts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
        columns = [matrix.indices + offset for matrix, offset in zip(matrices, offsets, strict=True)]
        values = np.concatenate([matrix.data for matrix in matrices])
        return Rows(np.cumsum(counts).astype(np.uint32), np.concatenate(columns).astype(np.uint32), values)

    first = bounds[:, 0]
    start, column, _ = join(graphs, first)
    middle = np.flatnonzero(column == np.repeat(np.arange(bounds[-1, -1]), np.diff(start))).astype(np.uint32)
    top, bottom = (sparse.csr_array((graphs[level].shape[0], 0)) for level in (0, -1))
    prolong = join([*prolongators, bottom], np.roll(first, -1))
    restrict = join([top, *(sparse.csr_array(matrix.T) for matrix in prolongators)], np.roll(first, 1))
    fine = prolongators[0]
    filled = np.arange(FINE_WEIGHTS) < np.diff(fine.indptr)[:, None]
    fine_column, fine_weight = np.zeros(filled.shape, np.uint32), np.zeros(filled.shape)
    fine_column[filled], fine_weight[filled] = fine.indices + first[1], fine.data
    return Hierarchy(bounds, start, middle, column, prolong, restrict, fine_column, fine_weight, even)
