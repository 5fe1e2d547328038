"""The largest saturation of a phase that each cell has had so far."""

import numpy as np

from simcore.carried.interface import ByConditions, BySolution, Conditions, Solution
from simcore.jit.compiler import kernel, unsigned
from simcore.jit.lanes import FULL, VALUE, Width, constant, load, store
from simcore.jit.team import Threads
from simcore.model.arrays import Floats
from simcore.physics.state import (
    MOST_GAS,
    RS_CAP,
    THIRD_UNKNOWN,
    WATER_SATURATION,
    Memory,
    State,
    gas_saturation,
    seeded,
)


class LargestSaturation:
    def __init__(self, field: str, width: Width, threads: Threads) -> None:
        """`field` is that of `Memory`: `most_oil` or `most_gas`."""
        self._field, self._width, self._threads = field, width, threads

    def update(self, solution: Solution) -> Floats:
        return self._largest(solution)[:, VALUE].copy()

    def impose(self, value: Floats, conditions: Conditions) -> Conditions:
        return conditions.remembering(self._field, value)

    def impose_transposed(self, conditions: Conditions, by_conditions: ByConditions) -> Floats:
        return by_conditions.memory[self._field]

    def update_transposed(self, adjoint_state: Floats, solution: Solution, by_solution: BySolution) -> None:
        slopes = self._largest(solution)[:, : len(self._width)]
        by_solution.unknowns[: slopes.size] += (slopes * adjoint_state[:, None]).ravel()

    def _largest(self, solution: Solution) -> Floats:
        """(cell, 4): dual numbers, each that of the saturation now or of the largest before."""
        before, variable = getattr(solution.conditions.memory, self._field), RS_CAP + Memory._fields.index(self._field)
        largest = np.empty((len(solution.state.phases), 4))
        self._threads.alone(_find_largest, self._width, solution.state, solution.seeds, variable, before, largest)
        return largest


@kernel
def _find_largest(width: Width, state: State, seeds: Floats, variable: int, before: Floats, largest: Floats) -> None:
    for cell in range(unsigned(len(largest))):
        x = load(state.unknowns, cell, width)
        sw, sg = seeded(seeds, WATER_SATURATION, x[WATER_SATURATION]), constant(0.0)
        if len(width) == 3:
            sg = gas_saturation(state.phases[cell], sw, seeded(seeds, THIRD_UNKNOWN, x[THIRD_UNKNOWN]))
        now = sg if variable == MOST_GAS else 1.0 - sw - sg
        stands = len(before) > 0 and before[cell] >= now[VALUE]
        store(largest, cell, FULL, seeded(seeds, variable, before[cell]) if stands else now)
