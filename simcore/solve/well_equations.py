"""The wells' part of an assembly: those with and without segments, under their groups' limits."""

from functools import cached_property
from typing import Any

import numpy as np

from simcore.carried.interface import Conditions
from simcore.jit.lanes import VALUE, aligned_zeros
from simcore.jit.team import Threads
from simcore.linear.pattern import Couplings, System, empty_matrix
from simcore.linear.solver import LinearSolver
from simcore.model.arrays import Floats
from simcore.physics.state import Properties
from simcore.solve.reservoir import Reservoir
from simcore.wells.groups.sharing import Sharing, share_limits
from simcore.wells.records import LINK_CELL, any_changes_in_kind, empty_well_flow
from simcore.wells.segments.schedule import SegmentMemory
from simcore.wells.segments.terms import add_segmented_well
from simcore.wells.stalls import Stalls
from simcore.wells.terms import CHOOSE, REPLAY, WellConditions, add_wells


class WellEquations:
    def __init__(self, reservoir: Reservoir, threads: Threads, solver: LinearSolver, properties: Properties) -> None:
        self._reservoir, self._threads, self._solver, self._properties = reservoir, threads, solver, properties
        wells = len(reservoir.connections.start) - 1
        self.flow = empty_well_flow(wells, len(reservoir.connections.links))
        self.segments = SegmentMemory(reservoir.segments)
        self.sharing: Sharing | None = None
        """Of the last assembly. A replay takes it as it stands."""
        self._given: tuple[Any, Any] = None, None
        self._within_wells = solver.couplings
        self._stalls = Stalls(wells) if len(reservoir.wells.lift_tables.sizes) else None

    def given(self, conditions: Conditions) -> WellConditions:
        """Made once for all the assemblies of a step."""
        if conditions is not self._given[0]:
            reservoir = self._reservoir
            segmented, tables = reservoir.segments.segmented[conditions.report_step], reservoir.wells.lift_tables
            self._given = (
                conditions,
                WellConditions(conditions.wells, conditions.head, conditions.voidage, segmented, tables),
            )
        return self._given[1]

    def add(self, conditions: Conditions, choice: int, system: System) -> tuple[float, bool]:
        """Returns the wells' total rate, and whether their modes are final."""
        shared = True
        if choice != REPLAY:
            self.sharing = None
            if self._stalls or conditions.guides:
                conditions, shared = self._limited(conditions, choice)
        throughput, changed, settled = self._add_each(conditions, choice, system)
        if changed:
            self._solver.expire()
        if self._stalls and choice != REPLAY:
            settled &= not self._stalls.note(self.flow)
        self._solver.couplings = self._within_wells if self.sharing is None else self._couplings(self.sharing)
        return throughput, settled and shared

    def _limited(self, conditions: Conditions, choice: int) -> tuple[Conditions, bool]:
        """With the limits that dying wells and groups add, and whether those were found."""
        if self._stalls:
            if choice == CHOOSE:
                self._stalls.forget()
            conditions = conditions._replace(wells=self._stalls.applied(conditions.wells))
        if conditions.guides is None:
            return conditions, True
        wells, guides, modes = conditions.wells, conditions.guides, self.flow.mode.copy()

        def rates_under(limits: Floats) -> Floats:
            self._add_each(conditions._replace(wells=wells._replace(limits=limits)), CHOOSE, self._scratch)
            return self.flow.result[:, :3].copy()

        voidage = conditions.voidage[..., VALUE]
        limits, self.sharing, settled = share_limits(guides.tree, wells, guides.rates, voidage, rates_under)
        self.flow.mode[:] = modes
        return conditions._replace(wells=wells._replace(limits=limits)), settled

    @cached_property
    def _scratch(self) -> System:
        """Takes the terms of wells that are only being tried."""
        reservoir, length = self._reservoir, self._solver.length
        return System(empty_matrix(reservoir.pattern, reservoir.width), np.zeros(length), aligned_zeros(length))

    def _add_each(self, conditions: Conditions, choice: int, system: System) -> tuple[float, bool, bool]:
        """Returns their total rate, whether any one's equation changed in kind, and whether their modes are final."""
        reservoir, threads, properties, flow = self._reservoir, self._threads, self._properties, self.flow
        shared = reservoir.fluid, reservoir.connections, self.given(conditions), choice
        throughput, changed, held = threads.alone(add_wells, *shared, properties, flow, system)
        if not len(reservoir.segments.pairs):
            return throughput, changed, not held
        blocks, segmented, before = self._within_wells.blocks, 0.0, flow.mode.copy()
        blocks.fill(0.0)
        for well in reservoir.segments.by_step[conditions.report_step]:
            own = well.well, well.layout, self.segments.workspace(well)
            rate, solved = threads.alone(
                add_segmented_well, *shared, *own, properties, flow, system, blocks[well.pairs]
            )
            segmented, held = segmented + rate, held or not solved
        return throughput + segmented, changed or any_changes_in_kind(before, flow.mode), not held

    def _couplings(self, sharing: Sharing) -> Couplings:
        reservoir, within = self._reservoir, self._within_wells
        cells = reservoir.connections.links[:, LINK_CELL]
        between = sharing.couplings(self.flow, reservoir.wells.owner, cells, reservoir.cells, len(reservoir.width))
        return Couplings(np.vstack([within.nodes, between.nodes]), np.vstack([within.blocks, between.blocks]))
