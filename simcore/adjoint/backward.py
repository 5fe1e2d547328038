"""The discrete adjoint: the forward run's equations, reassembled and solved transposed, from the last step back.

For each step, with R its equations, x its unknowns and J all that the objective takes from x (directly, and through
what the step hands on), the multipliers m solve (dR/dx)' m = dJ/dx. The derivative by any condition c of the step is
then dJ/dc - m . dR/dc.
"""

from typing import Any

import numpy as np

from simcore.adjoint.multipliers import CarryingMultipliers, Multipliers
from simcore.adjoint.well_terms import add_well_sources, differentiate_by_conditions
from simcore.carried.interface import ByConditions, BySolution
from simcore.carried.voidage import MEAN_PRESSURE, MEANS
from simcore.jit.lanes import VALUE
from simcore.model.arrays import Floats
from simcore.physics.state import Memory, seeds_of_memory
from simcore.runs import Settings
from simcore.solve.equations import Equations
from simcore.solve.reservoir import Reservoir
from simcore.solve.tape import Entry, Tape
from simcore.solve.tuning import tune
from simcore.wells.records import CONTROL_ROW


class Backward:
    def __init__(self, reservoir: Reservoir, settings: Settings) -> None:
        self.reservoir, self.equations = reservoir, Equations(reservoir, settings.threads)
        solver, tuning = self.equations.solver, tune(reservoir, settings.tolerance)
        self._multipliers: Multipliers
        if tuning.is_large:
            self._multipliers = CarryingMultipliers(solver, tuning.adjoint, reservoir.initial.unknowns.shape)
        else:
            self._multipliers = Multipliers(solver, tuning.adjoint)
        self._adjoint_states: list[Any] = [None] * len(self.equations.carried)
        self._dt = 0.0

    def run(self, tape: Tape, by_results: Floats, by_field_pressures: Floats) -> tuple[Floats, list[Floats]]:
        """(time step, well): the derivative by the target that held each well. Also each step's control units.

        `by_results` is the objective's derivative by `WellFlow.result` in each time step, and `by_field_pressures`
        that by the field's pressure at its end.
        """
        by_target, units = np.zeros(by_results.shape[:2]), [np.zeros(0)] * len(tape)
        last = np.flatnonzero(by_results.any(axis=(1, 2)) | (by_field_pressures != 0)).max(initial=-1)
        for k, entry in zip(range(len(tape) - 1, -1, -1), reversed(tape), strict=True):
            if not len(entry.control_unit):
                break
            units[k] = entry.control_unit
            if k <= last:
                if by_field_pressures[k]:
                    self._add_field_pressure(by_field_pressures[k])
                by_target[k] = self._step(entry, by_results[k])
        return by_target, units

    def _add_field_pressure(self, by_pressure: float) -> None:
        """It is one of the means that a step hands on, so it joins their adjoint state."""
        place, by_means = self.equations.field_means, np.zeros(MEANS)
        by_means[MEAN_PRESSURE] = by_pressure
        later = self._adjoint_states[place]
        self._adjoint_states[place] = by_means if later is None else by_means + later

    def _step(self, entry: Entry, by_result: Floats) -> Floats:
        equations, conditions = self.equations, entry.conditions
        equations.note_step_length(self._dt, conditions.dt)
        self._dt = conditions.dt
        by_solution = self._assemble(entry, by_result, equations.unknown_seeds)
        self._multipliers.solve(by_solution.unknowns, conditions.dt)
        by_conditions = self._by_conditions(entry, by_result, by_solution)
        by_conditions.memory.update(self._by_memory(entry, by_result))
        last_first = [quantity.impose_transposed(conditions, by_conditions) for quantity in reversed(equations.carried)]
        self._adjoint_states = last_first[::-1]
        return by_conditions.target

    def _assemble(self, entry: Entry, by_result: Floats, seeds: Floats) -> BySolution:
        """Leave the transposed dR/dx in the solver, and return dJ/dx. `seeds` says what x is."""
        reservoir, equations = self.reservoir, self.equations
        solution = equations.replay(entry.state, entry.conditions, entry.wells, seeds)
        equations.solver.transpose()
        by_solution = equations.zero_derivatives()
        for quantity, adjoint_state in zip(equations.carried, self._adjoint_states, strict=True):
            if adjoint_state is not None:
                quantity.update_transposed(adjoint_state, solution, by_solution)
        equations.threads.alone(
            add_well_sources,
            reservoir.width,
            reservoir.connections,
            entry.conditions.voidage,
            solution.properties,
            solution.wells,
            by_result,
            by_solution,
        )
        return by_solution

    def _by_conditions(self, entry: Entry, by_result: Floats, by_solution: BySolution) -> ByConditions:
        reservoir, equations, conditions = self.reservoir, self.equations, entry.conditions
        shape, wells = entry.state.unknowns.shape, len(by_result)
        multipliers, split = self._multipliers.values, entry.state.unknowns.size
        of_cells, of_wells = multipliers[:split], multipliers[split:]
        by_head, by_factor = np.zeros(len(conditions.head)), np.zeros(len(conditions.head))
        by_voidage, by_target = np.zeros((wells, 4)), np.zeros(wells)
        found = ByConditions(of_cells.reshape(shape), {}, by_head, by_voidage, by_target, entry.wells.mode, by_factor)
        flow, sharing = equations.wells, entry.wells.sharing
        if sharing is not None:  # A held well's target depends on the other wells' rates, as the results do.
            of_controls = of_wells[CONTROL_ROW : wells * shape[1] : shape[1]]
            by_sharing = sharing.transposed(flow, -of_controls * flow.rows[:, CONTROL_ROW, VALUE])
            by_result = by_result.copy()
            by_result[:, :3] += by_sharing.rates
        equations.threads.alone(
            differentiate_by_conditions,
            reservoir.width,
            reservoir.connections,
            equations.well_equations.given(conditions),
            equations.wells,
            by_result,
            by_solution,
            of_wells,
            of_cells,
            found.target,
            found.voidage,
            found.head,
            found.factor,
        )
        if sharing is None:
            return found
        found.voidage[:, :3] += by_sharing.voidage
        found.target[sharing.held(flow.mode)] = 0.0
        return found._replace(guides=by_sharing.guides)

    def _by_memory(self, entry: Entry, by_result: Floats) -> dict[str, Floats]:
        """dJ/dc - m . dR/dc for the cells' memory: one more assembly gives as many fields as a cell has unknowns."""
        used = [field for field, values in zip(Memory._fields, entry.conditions.memory, strict=True) if len(values)]
        cells, width = entry.state.unknowns.shape
        found: dict[str, Floats] = {}
        for first in range(0, len(used), width):
            fields = used[first : first + width]
            derivatives = self._assemble(entry, by_result, seeds_of_memory(fields)).unknowns
            self.equations.solver.subtract_product(self._multipliers.values, derivatives, transposed=True)
            found.update(zip(fields, derivatives[: cells * width].reshape(cells, width).T, strict=False))
        return found
