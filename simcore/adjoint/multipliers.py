"""The linear solves of the backward run, each of which starts from what those of the later steps left."""

import numpy as np

from simcore.errors import ConvergenceError
from simcore.linear.solver import LinearSolver
from simcore.model.arrays import Floats
from simcore.physics.state import THIRD_UNKNOWN
from simcore.solve.tuning import ADJOINT_TOLERANCE

ROUNDING = 1e-10


class Multipliers:
    """Each solve starts from the later step's multipliers."""

    def __init__(self, solver: LinearSolver, tolerance: float) -> None:
        self.values = np.zeros(solver.length)
        self._solver, self._tolerance = solver, max(tolerance, ROUNDING)

    def solve(self, source: Floats, dt: float) -> None:
        """In the solver's matrix, which has been transposed. `source` is left holding the residual."""
        if not np.count_nonzero(source):
            self.values.fill(0.0)
        self._solver.subtract_product(self.values, source, transposed=True)
        error = self._solver.solve(source, self.values, self._tolerance, transposed=True)
        if not error <= max(ADJOINT_TOLERANCE, self._tolerance):
            raise ConvergenceError("the adjoint's linear solver did not converge")


class CarryingMultipliers(Multipliers):
    """For a large model: half the iterations for the same accuracy, which repays some more work in each step.

    A residual r that is left in step n puts r . dx_n into the gradient, with dx_n the unknowns' change with a control.
    Added to the source of the step before, it puts in only r . (dx_n - dx_n-1), so these errors do not add up. The
    third unknown may mean another thing in that step, so its part is not carried.
    """

    def __init__(self, solver: LinearSolver, tolerance: float, shape: tuple[int, ...]) -> None:
        """`shape` is that of the cells' unknowns."""
        super().__init__(solver, tolerance)
        self._shape, self._left = shape, np.zeros((shape[0], THIRD_UNKNOWN))
        self._later: list[tuple[Floats, float]] = []
        """Of the two steps after this one, the nearest first: the multipliers over the step's length, and that."""

    def solve(self, source: Floats, dt: float) -> None:
        cells, width = self._shape
        carried = source[: cells * width].reshape(cells, width)[:, :THIRD_UNKNOWN]
        carried += self._left
        if self._later:  # Multipliers are in proportion to the step's length, and otherwise change slowly.
            (nearest, length), (farthest, _) = self._later[0], self._later[-1]
            self.values[:] = dt * (nearest + (nearest - farthest) * min(1.0, dt / length))
        super().solve(source, dt)
        self._left[:] = carried
        self._later = [(self.values / dt, dt), *self._later[:1]]
