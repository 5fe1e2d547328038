"""A system's arrays as tables, so that NumPy can pick nodes and faces from them."""

from typing import NamedTuple

from simcore.linear.pattern import System
from simcore.model.arrays import Floats


class Rows(NamedTuple):
    """Views, each with one row for a node or for an edge. A block's columns follow each other."""

    diagonal: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    residual: Floats

    @classmethod
    def of(cls, system: System) -> "Rows":
        width, *blocks = system.matrix
        size = len(width)
        diagonal, lower, upper = (array.reshape(-1, size * size) for array in blocks)
        weights, residual = (v[: len(diagonal) * size].reshape(-1, size) for v in (system.weights, system.residual))
        return cls(diagonal, lower, upper, weights, residual)
