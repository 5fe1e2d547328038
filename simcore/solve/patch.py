"""Newton's method on a small region, with the rest of the grid held still.

After one iteration on the whole of a field model, what is left lies in a few hundred cells, where a phase appears or
a flow turns. They would keep the whole model iterating four or five times more. A patch runs the same kernels on a
copy of those cells alone, and then writes what changed into the whole system, which is then as if assembled afresh.
"""

from typing import Any

import numpy as np

from simcore.carried.interface import Conditions
from simcore.jit.lanes import aligned_zeros
from simcore.jit.team import Threads
from simcore.linear.hierarchy import single_level
from simcore.linear.pattern import System, build_pattern
from simcore.linear.solver import LinearSolver
from simcore.model.arrays import Ints
from simcore.physics.accumulation import accumulate
from simcore.physics.fluid import FluidArrays
from simcore.physics.flux import Faces, add_fluxes
from simcore.physics.state import PRESSURE_UNIT, THIRD_UNKNOWN, Memory, State
from simcore.physics.updates import measure_errors, update
from simcore.solve.equations import Equations
from simcore.solve.regions import Region
from simcore.solve.rows import Rows

MOST_ITERATIONS = 6
DAMP_AFTER = 2
"""From this iteration on, a saturation's change is halved where it turns."""
FORCING = 0.05
"""The share of its residual that a linear solve may leave."""
IMMOVABLE = 1e30
"""On the diagonal of a cell of the rim."""


class Patch:
    def __init__(self, equations: Equations, state: State, conditions: Conditions, region: Region) -> None:
        """`equations` hold the assembly of `state`."""
        self._equations, self._whole_state, self._conditions, self._region = equations, state, conditions, region
        reservoir, cells = equations.reservoir, region.cells
        self._width = width = reservoir.width
        self._threads = Threads(1, 1, width)

        faces = equations.faces_in(conditions.report_step)
        self._whole_faces = faces.table.take(region.faces)
        place, table = np.empty(reservoir.cells, np.int64), self._whole_faces.copy()
        place[cells] = np.arange(len(cells))
        table["first"], table["second"] = first, second = place[table["first"]], place[table["second"]]
        pattern, table["upper"], table["lower"] = build_pattern(first, second, np.array([0, len(cells), len(cells)]))
        self._faces = Faces(np.array([0, len(table), len(table)]), table, _pick(faces.thresholds, region.faces))

        self._solver = LinearSolver(pattern, single_level(len(cells)), np.zeros((0, 2), np.int64), width, self._threads)
        self._system = System(self._solver.matrix, self._solver.weights, aligned_zeros(self._solver.length))
        self._rows = Rows.of(self._system)
        self._properties = reservoir.empty_properties(len(cells))
        self._state = State(*(_pick(array, cells) for array in state))
        self._fluid = _fluid_of(reservoir.fluid, cells, reservoir.cells)
        memory = Memory(*(_pick(array, cells) for array in conditions.memory))
        self._given = memory, reservoir.damping[conditions.report_step], equations.unknown_seeds
        self._pore_volume, self._old_content = reservoir.pore_volume[cells], _pick(conditions.old_content, cells)

        self._assemble()
        self._first_rows = self._rows.diagonal.copy(), self._rows.residual.copy()
        self._fed, self._source_slopes, self._source_rates = equations.source_terms(cells)
        self._fed_state = State(*(_pick(array, self._fed) for array in self._state))

    def solve(self, tolerance: float) -> bool:
        """Iterate until no inner cell's residual is more than this share of its pore volume, or for a few times.

        Returns whether the result is finite.
        """
        rows, run, rim = self._rows, self._threads.run, np.flatnonzero(~self._region.is_inner)
        inverse_volume = self._equations.reservoir.inverse_volume[self._region.cells] * self._region.is_inner
        correction, previous = np.zeros((2, self._solver.length))
        for iteration in range(MOST_ITERATIONS + 1):
            without_sources = rows.diagonal[self._fed], rows.residual[self._fed]
            self._add_sources()
            error = run(measure_errors, self._width, inverse_volume, self._system.residual)[0] * self._conditions.dt
            if iteration == MOST_ITERATIONS or not tolerance < error < np.inf:
                break
            rows.residual[rim], rows.diagonal[rim] = 0.0, IMMOVABLE * np.eye(len(self._width)).ravel()
            correction.fill(0.0)
            self._solver.solve(self._system.residual, correction, FORCING)
            correction[: rows.residual.size].reshape(rows.residual.shape)[rim] = 0.0
            relaxation = 0.5 if iteration >= DAMP_AFTER else 1.0
            run(update, self._width, self._fluid, *self._given, correction, previous, relaxation, self._state)
            self._assemble()
        rows.diagonal[self._fed], rows.residual[self._fed] = without_sources
        return bool(error < np.inf)

    def write_back(self) -> None:
        """Into the whole state, its properties and its system, which must be without wells and aquifers."""
        whole, own, cells = self._equations.rows, self._rows, self._region.cells
        # A cell of the rim has more faces than the patch knows, so it takes only the change.
        whole.diagonal[cells] = _pick(whole.diagonal, cells) + (own.diagonal - self._first_rows[0])
        whole.residual[cells] = _pick(whole.residual, cells) + (own.residual - self._first_rows[1])
        whole.upper[self._whole_faces["upper"]] = _pick(own.upper, self._faces.table["upper"])
        whole.lower[self._whole_faces["lower"]] = _pick(own.lower, self._faces.table["lower"])
        inner = np.flatnonzero(self._region.is_inner)
        targets: tuple[Any, ...] = whole.weights, *self._whole_state, *self._equations.properties
        for target, found in zip(targets, (own.weights, *self._state, *self._properties), strict=True):
            if len(target):
                target[cells[inner]] = _pick(found, inner)

    def _assemble(self) -> None:
        cells = self._fluid, self._pore_volume, self._state, *self._given, self._old_content, self._conditions.dt
        self._threads.run(accumulate, *cells, self._properties, self._system)
        self._threads.run(add_fluxes, self._faces, self._properties, self._system)

    def _add_sources(self) -> None:
        """Wells and aquifers, linearized where the whole system last found them."""
        fed, width = self._fed, len(self._width)
        if not len(fed):
            return
        slopes = self._source_slopes.reshape(-1, width, width).copy()
        slopes[self._state.phases[fed] != self._fed_state.phases, THIRD_UNKNOWN:] = 0.0
        change = (self._state.unknowns[fed] - self._fed_state.unknowns) / [PRESSURE_UNIT, 1.0, 1.0][:width]
        self._rows.diagonal[fed] += slopes.reshape(len(fed), -1)
        self._rows.residual[fed] += self._source_rates + np.einsum("cue,cu->ce", slopes, change)


def _pick(array: Any, rows: Ints) -> Any:
    """An array that the model has no use for is empty, and stays so."""
    return array.take(rows, axis=0) if len(array) else array


def _fluid_of(fluid: FluidArrays, cells: Ints, all_cells: int) -> FluidArrays:
    curves, hysteresis = cells, _pick(fluid.hysteresis, cells)
    if len(hysteresis):
        curves = np.concatenate([cells, all_cells + cells])
        hysteresis["imbibition"] = len(cells) + np.arange(len(cells))[:, None]
    return fluid._replace(
        cells=_pick(fluid.cells, curves),
        scaling=_pick(fluid.scaling, curves),
        tops=_pick(fluid.tops, curves),
        capillary_shift=_pick(fluid.capillary_shift, cells),
        hysteresis=hysteresis,
        rock_tables=_pick(fluid.rock_tables, cells),
    )
