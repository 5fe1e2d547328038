"""The linear solver's memory, and when it renews its coarse operators."""

import numpy as np

from simcore.jit.lanes import Width, aligned_zeros
from simcore.jit.team import Threads
from simcore.linear.cpr import Factors, extract_pressure, factorize, transpose_matrix
from simcore.linear.hierarchy import Hierarchy
from simcore.linear.krylov import PADDING, gcr, subtract_product
from simcore.linear.multigrid import empty_operators, refresh
from simcore.linear.pattern import Couplings, Pattern, empty_matrix
from simcore.model.arrays import Floats, Ints

DIRECTIONS = 30
CYCLES, ADJOINT_CYCLES = 2, 20
"""Newton's method can use a poor solution, or cut the step. The adjoint can do neither."""
SLOW = 12
"""A solve of this many iterations brings the renewal forward."""
REFRESH_AFTER, REFRESH_IF_UNEVEN = 100, 50
"""Iterations between renewals of the coarse operators, each of which costs three to ten. They age faster on an uneven
grid, where faces open and close."""
EXPIRED = REFRESH_AFTER

Snapshot = tuple[int, Floats, Floats, Floats]


class LinearSolver:
    """Solves systems in `matrix`, which the caller fills together with the pressure `weights`."""

    def __init__(self, pattern: Pattern, hierarchy: Hierarchy, coupled: Ints, width: Width, threads: Threads) -> None:
        self.pattern, self.hierarchy, self.threads = pattern, hierarchy, threads
        self.matrix = empty_matrix(pattern, width)
        self.couplings = Couplings(coupled.astype(np.uint32), np.zeros((len(coupled), len(width) ** 2)))
        self.length = -(-int(pattern.bounds[-1]) * len(width) // PADDING) * PADDING
        self.weights = np.zeros(self.length)
        self.iterations = 0
        self._factors = Factors(self.weights, aligned_zeros(len(self.matrix.diagonal)), np.zeros(self.length))
        self._operators = empty_operators(hierarchy, threads.size)
        self._basis = aligned_zeros(DIRECTIONS, 2, self.length), np.zeros((threads.size, 2, DIRECTIONS))
        self._age = EXPIRED
        self._lifetime = REFRESH_AFTER if hierarchy.even else REFRESH_IF_UNEVEN
        self._has_levels = len(hierarchy.column) > 0

    def expire(self) -> None:
        """The pressure system has changed in kind, so the next solve renews the coarse operators."""
        self._age = EXPIRED

    def transpose(self) -> None:
        self.threads.run(transpose_matrix, self.pattern, self.matrix)

    def subtract_product(self, x: Floats, residual: Floats, *, transposed: bool = False) -> None:
        self.threads.run(subtract_product, self.pattern, self.matrix, self.couplings, transposed, x, residual)

    def solve(self, residual: Floats, x: Floats, tolerance: float, *, transposed: bool = False) -> float:
        """Improve `x`, and its `residual` with it. Returns the error, as `gcr` defines it; NaN after a breakdown."""
        run, operators, before = self.threads.run, self._operators, 1.0
        system = self.pattern, self.matrix, self.couplings, self._factors, self.hierarchy, operators, transposed
        run(factorize, self.pattern, self.matrix, self._factors.pivots)
        for _ in range(ADJOINT_CYCLES if transposed else CYCLES):
            if self._has_levels and self._age >= self._lifetime:
                run(extract_pressure, *system[:2], self.weights, transposed, self.hierarchy.start, operators.value)
                run(refresh, self.hierarchy, operators)
                self._age = 0
            iterations, error = run(gcr, *system, *self._basis, residual, x, tolerance / before)
            self._age += iterations if iterations < SLOW else EXPIRED
            self.iterations += iterations
            error *= before
            if not error > tolerance:
                break
            before = 1.0 if transposed else error
        return float(error)

    def snapshot(self) -> Snapshot:
        """All that one solve leaves to the next."""
        value, pivot, dense = (array.copy() for array in self._operators[:3])
        return self._age, value, pivot, dense

    def restore(self, snapshot: Snapshot) -> None:
        self._age = snapshot[0]
        for array, saved in zip(self._operators[:3], snapshot[1:], strict=True):
            array[:] = saved
