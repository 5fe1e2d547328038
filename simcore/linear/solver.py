"""The linear solver's memory, and when it renews its coarse operators."""

import numpy as np

from simcore.jit.lanes import Width
from simcore.jit.team import Threads
from simcore.linear.coarsening import Hierarchy
from simcore.linear.cpr import Factors, factorize, transpose_matrix
from simcore.linear.krylov import PADDING, gcr, subtract_product
from simcore.linear.multigrid import empty_operators, refresh
from simcore.linear.pattern import Pattern, empty_matrix
from simcore.model import Floats

import os

DIRECTIONS = 30
RESTARTS = 6
REFRESH_AFTER = int(os.environ.get("X_REFRESH", 40))
"""Iterations. A refresh costs about four."""

Snapshot = tuple[int, Floats, Floats, Floats]


class LinearSolver:
    """Solves systems in `matrix`, which the caller fills together with the pressure `weights`."""

    def __init__(self, pattern: Pattern, hierarchy: Hierarchy, width: Width, threads: Threads) -> None:
        self.pattern, self.hierarchy, self.threads = pattern, hierarchy, threads
        self.matrix = empty_matrix(pattern, width)
        self.length = -(-int(pattern.bounds[-1]) * len(width) // PADDING) * PADDING
        self.weights = np.zeros(self.length)
        self.iterations = 0
        self._factors = Factors(self.weights, np.zeros_like(self.matrix.diagonal), np.zeros(self.length))
        self._operators = empty_operators(hierarchy, threads.size)
        self._basis = np.zeros((DIRECTIONS, 2, self.length)), np.zeros((threads.size, DIRECTIONS))
        self._age = REFRESH_AFTER

    def expire(self) -> None:
        """The pressure system has changed in kind, so the next solve renews the coarse operators."""
        self._age = REFRESH_AFTER

    def transpose(self) -> None:
        self.threads.run(transpose_matrix, self.pattern, self.matrix)

    def subtract_product(self, x: Floats, residual: Floats) -> None:
        self.threads.run(subtract_product, self.pattern, self.matrix, x, residual)

    def solve(self, residual: Floats, x: Floats, reduction: float, floor: float, *, transposed: bool = False) -> bool:
        """Improve `x`, and its `residual` with it, until that has fallen by `reduction` or to `floor`."""
        run, operators = self.threads.run, self._operators
        system = self.pattern, self.matrix, self._factors
        run(factorize, *system, self.hierarchy.start, operators.value, operators.pivot, transposed)
        for _ in range(RESTARTS):
            if self._age >= REFRESH_AFTER:
                run(refresh, self.hierarchy, operators)
                self._age = 0
            iterations, norm, floor = run(
                gcr, *system, self.hierarchy, operators, transposed, *self._basis, residual, x, reduction, floor
            )
            self._age += iterations
            self.iterations += iterations
            if not norm > floor:
                return bool(norm <= floor < np.inf)
            reduction = 0.0
            self.expire()
        return False

    def snapshot(self) -> Snapshot:
        """All that one solve leaves to the next."""
        value, pivot, dense = (array.copy() for array in self._operators[:3])
        return self._age, value, pivot, dense

    def restore(self, snapshot: Snapshot) -> None:
        self._age = snapshot[0]
        for array, saved in zip(self._operators[:3], snapshot[1:], strict=True):
            array[:] = saved
