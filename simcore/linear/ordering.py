"""The order of the nodes, and its parts for the threads."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from simcore.linear.pattern import inverse_permutation
from simcore.model.arrays import Ints
from simcore.model.grid import Grid

CELLS_PER_PART = 9000
MOST_PARTS = 16
SMALL_MODEL = 500
"""Up to so many cells, a run is over in a moment in any order."""


def order_cells(grid: Grid) -> Ints:
    """Each cell's place. Where cells are thin, and so joined most strongly above and below, it goes column by column.

    DILU then solves each column exactly, which saves two iterations of three on Drogon.
    """
    cells, (nx, ny, _) = len(grid.index), grid.shape
    if cells <= SMALL_MODEL or grid.shape[2] == 1:
        return wavefront_order(cells, grid.neighbours)
    columns, column = np.unique(grid.index % (nx * ny), return_inverse=True)
    joined = column[grid.neighbours]
    is_vertical = joined[:, 0] == joined[:, 1]
    vertical, lateral = grid.transmissibility[is_vertical], grid.transmissibility[~is_vertical]
    if not len(vertical) or not len(lateral) or np.median(vertical) <= np.median(lateral):
        return wavefront_order(cells, grid.neighbours)
    place_of_column = wavefront_order(len(columns), joined[~is_vertical])
    return inverse_permutation(np.lexsort((grid.index, place_of_column[column])))


def count_parts(cells: int) -> int:
    return min(MOST_PARTS, 1 << max(0, (cells // CELLS_PER_PART).bit_length() - 1))


def wavefront_order(cells: int, edges: Ints) -> Ints:
    """Each cell's place in a breadth-first order.

    Neighbours stay close in memory, and consecutive cells rarely touch, so a triangular sweep seldom waits for the
    row before.
    """
    both = np.concatenate([edges, edges[:, ::-1]])
    graph = sparse.csr_matrix((np.ones(len(both), bool), (both[:, 0], both[:, 1])), shape=(cells, cells))
    return inverse_permutation(reverse_cuthill_mckee(graph, symmetric_mode=True))


def dissect(place: Ints, rows: Ints, columns: Ints, parts: int) -> tuple[Ints, Ints]:
    """Cut an order into parts, and move the nodes that join them to the end. Returns new places, and bounds."""
    part = place * parts // max(1, len(place))
    group = part.copy()
    group[np.where(part[rows] > part[columns], rows, columns)[part[rows] != part[columns]]] = parts
    bounds = np.concatenate([[0], np.cumsum(np.bincount(group, minlength=parts + 1))])
    return inverse_permutation(np.argsort(group * len(place) + place)), bounds
