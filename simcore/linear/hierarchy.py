"""The structure of the multigrid hierarchy, as the kernels see it."""

from typing import NamedTuple

import numpy as np

from simcore.linear.pattern import Indices
from simcore.model.arrays import Floats, Ints

FINE_WEIGHTS = 4
"""The most coarse nodes that a cell or a well interpolates from."""


class Rows(NamedTuple):
    start: Indices
    column: Indices
    value: Floats


class Hierarchy(NamedTuple):
    """All levels in one numbering, finest first."""

    bounds: Ints
    """(level, part + 2), as `Pattern.bounds`."""
    start: Indices
    middle: Indices
    """The place of each row's diagonal entry."""
    column: Indices
    prolong: Rows
    """Each node's weights on the next level."""
    restrict: Rows
    """The transpose of `prolong`."""
    fine_column: Indices
    fine_weight: Floats
    """(node, FINE_WEIGHTS): the finest level's rows of `prolong`, padded to one length."""
    even: bool
    """Whether the grid's conductances are much alike, as a textbook's are and a field's are not."""


def single_level(nodes: int) -> Hierarchy:
    """No coarse level, which leaves all the work to DILU."""
    start, column = np.zeros(nodes + 1, np.uint32), np.zeros(0, np.uint32)
    no_rows = Rows(start, column, np.zeros(0))
    no_weights = np.zeros((nodes, FINE_WEIGHTS), np.uint32), np.zeros((nodes, FINE_WEIGHTS))
    return Hierarchy(
        np.array([[0, nodes, nodes], [nodes] * 3]), start, start, column, no_rows, no_rows, *no_weights, True
    )
