"""A model laid out for the kernels: all that is the same in every run."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simcore.jit.lanes import VALUE
from simcore.jit.team import Threads
from simcore.linear.coarsening import build_hierarchy
from simcore.linear.ordering import count_parts, dissect, order_cells
from simcore.linear.pattern import System, build_pattern, empty_matrix, inverse_permutation
from simcore.model import Model
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import CellState, LiveOil
from simcore.model.units import GRAVITY
from simcore.physics.accumulation import accumulate
from simcore.physics.fluid import gas_unit, pack_fluid
from simcore.physics.flux import FACE, Faces
from simcore.physics.mass_transfer import Damping
from simcore.physics.state import (
    NO_GAS,
    NO_OIL,
    RS,
    SATURATED,
    Memory,
    Properties,
    State,
    empty_properties,
    seeds_of_unknowns,
)
from simcore.solve.regions import Regions
from simcore.solve.thresholds import face_thresholds
from simcore.wells.schedule import WellSchedule
from simcore.wells.segments.schedule import SegmentSchedule

SMALL_CELL = 0.01
"""Residuals are measured against at least this share of the median pore volume."""
NO_SATURATION = 1e-9
WELL_COUPLING = 0.01
"""Wells come and go, so coarsening sees their connections as weak."""


class Reservoir:
    def __init__(self, model: Model) -> None:
        grid = model.grid
        self.cells = cells = len(grid.index)
        self.width = (0, 0, 0) if model.fluid.has_gas else (0, 0)
        self.parts = count_parts(cells)
        one, other = grid.neighbours.T
        self.place, bounds = dissect(order_cells(grid), one, other, self.parts)
        order = inverse_permutation(self.place)
        bounds[-1] += len(model.wells)

        self.pore_volume = grid.pore_volume[order].astype(float)
        self.total_volume = float(self.pore_volume.sum())
        self.inverse_volume = 1 / np.maximum(self.pore_volume, SMALL_CELL * np.median(self.pore_volume))
        self.gas_unit = gas_unit(model.fluid, float(model.initial.pressure.mean()))
        self.fluid = pack_fluid(model.fluid, order, self.gas_unit)
        self.has_hysteresis = model.fluid.hysteresis is not None
        self.compacts_for_good = bool(model.fluid.rock.compaction and model.fluid.rock.compaction.irreversible)
        self.initial = self._pack_state(model, order)
        self.start = model.earlier_run.end if model.earlier_run else 0.0
        """The time of `initial`."""
        self.initial_memory = self._pack_memory(model, order)
        self.aquifers = [replace(aquifer, cells=self.place[aquifer.cells]) for aquifer in model.aquifers]
        self.wells = WellSchedule(model, self.gas_unit)
        self.segments = SegmentSchedule(model, self.wells)
        self.coupled = self.place[self.segments.pairs]
        """(pair, 2): nodes that are coupled outside the sparse pattern."""
        self.has_pressure_kinks = (
            self.segments.segments > 0 or model.fluid.thresholds is not None or self.compacts_for_good
        )
        """Whether a flow may turn sharply with the pressure, so that Newton's method can swing across the turn."""
        self.has_heads = any(settings.descent.any() for settings in self.wells.settings)
        rates = [step.max_dissolution_rate if model.fluid.has_gas else np.inf for step in model.schedule]
        self.dissolution_rates = np.array(rates) / self.gas_unit
        self._wet_gas = model.fluid.has_wet_gas
        rates = [step.max_vaporization_rate if self._wet_gas else np.inf for step in model.schedule]
        self.vaporization_rates = np.array(rates) * self.gas_unit
        self.damping = [Damping(*step.vaporization_powers) for step in model.schedule]

        low, high = np.sort(self.place[grid.neighbours], axis=1).T
        connected = self.place[self.wells.cell]
        self.pattern, upper, lower = build_pattern(
            np.concatenate([low, connected]), np.concatenate([high, cells + self.wells.owner]), bounds
        )
        faces = len(low)
        links = np.column_stack([low, high, upper[:faces], lower[:faces]])
        self.faces = _order_faces(links, bounds, grid.transmissibility, grid.centre[order, 2])
        self.connections = self.wells.connections(np.column_stack([connected, upper[faces:], lower[faces:]]))
        conductance = np.empty(len(upper))
        conductance[upper] = np.concatenate([grid.transmissibility, WELL_COUPLING * self.connections.typical_factor])
        if thresholds := model.fluid.thresholds:
            found = face_thresholds(
                self.faces.table, thresholds.region[order], thresholds.table, self._evaluate_initial()
            )
            self.faces = self.faces._replace(thresholds=found)
        self.hierarchy = build_hierarchy(self.pattern, conductance)

    @cached_property
    def regions(self) -> Regions:
        return Regions(self.faces.table, self.cells)

    def empty_properties(self, cells: int) -> Properties:
        return empty_properties(cells, self.width, wet_gas=self._wet_gas, segments=self.segments.segments > 0)

    def _evaluate_initial(self) -> Properties:
        properties, cells = self.empty_properties(self.cells), self.initial
        system = System(empty_matrix(self.pattern, self.width), *np.zeros((2, cells.unknowns.size)))
        given = Memory(), Damping(), seeds_of_unknowns(), cells.unknowns, 1.0
        Threads(1, self.parts, self.width).run(
            accumulate, self.fluid, self.pore_volume, cells, *given, properties, system
        )
        return properties

    def _pack_state(self, model: Model, order: Ints) -> State:
        initial, water, gas = model.initial, model.initial.water_saturation, model.initial.gas_saturation
        phases, third = np.full(self.cells, SATURATED, np.uint8), gas.astype(float)
        has_hydrocarbon = water <= 1 - NO_SATURATION
        if isinstance(model.fluid.pvt[0].oil, LiveOil):
            no_gas = has_hydrocarbon & (gas <= 0)
            phases[no_gas], third[no_gas] = NO_GAS, initial.rs[no_gas] / self.gas_unit
        if model.fluid.has_wet_gas:
            no_oil = has_hydrocarbon & (water + gas > 1 - NO_SATURATION)
            phases[no_oil], third[no_oil] = NO_OIL, initial.rv[no_oil] * self.gas_unit
        unknowns = np.column_stack([initial.pressure, water, third][: len(self.width)])
        return State(np.ascontiguousarray(unknowns[order], float), phases[order])

    def _pack_memory(self, model: Model, order: Ints) -> Memory:
        """A restarted cell may hold less than saturated oil or gas, even beside the other phase."""
        earlier = model.earlier_run
        if earlier is None:
            return Memory()
        known = {
            "rs_cap": model.initial.rs / self.gas_unit if model.fluid.has_gas else None,
            "rv_cap": model.initial.rv * self.gas_unit if model.fluid.has_wet_gas else None,
            "most_oil": earlier.most_oil,
            "most_gas": earlier.most_gas,
            "least_pressure": earlier.least_pressure,
        }
        return Memory(**{field: values[order] for field, values in known.items() if values is not None})

    def unpack_state(self, state: State, properties: Properties) -> CellState:
        """`properties` are those of `state`."""
        pressure, water, *third = state.unknowns[self.place].T
        gas, rs, rv = np.zeros((3, self.cells))
        if third:
            phases = state.phases[self.place]
            gas = np.select([phases == SATURATED, phases == NO_OIL], [third[0], 1 - water])
            rs = properties.flow[self.place, RS, VALUE] * self.gas_unit
        if self._wet_gas:
            rv = properties.rv[self.place, VALUE] / self.gas_unit
        return CellState(pressure, water, gas, rs, rv)


def _order_faces(links: Ints, bounds: Ints, transmissibility: Floats, depth: Floats) -> Faces:
    """A face belongs to the part of its later cell, so faces that touch a separator come last."""
    first, second, upper, lower = links.T
    group = np.searchsorted(bounds[1:], second, side="right")
    order = np.argsort(group * (upper.max(initial=0) + 1) + upper)
    table = np.zeros(len(links), FACE)
    table["first"], table["second"], table["upper"], table["lower"] = first, second, upper, lower
    table["transmissibility"], table["weight"] = transmissibility, 0.5 * GRAVITY * (depth[first] - depth[second])
    return Faces(np.searchsorted(group[order], np.arange(len(bounds))), table[order], np.zeros((0, 2)))
