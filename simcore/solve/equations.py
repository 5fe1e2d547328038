"""One time step's system of equations, with the memory to assemble it in."""

from collections.abc import Callable

import numpy as np

from simcore.carried.content import Content
from simcore.carried.cutbacks import Cutbacks
from simcore.carried.guide_rates import GuideRates
from simcore.carried.head import WellboreHead
from simcore.carried.interface import BySolution, Carried, CarriedSource, Conditions, Solution
from simcore.carried.productivity import Scalings
from simcore.carried.voidage import VoidageFactors
from simcore.carried.well_tests import WellTests
from simcore.jit.lanes import aligned_zeros
from simcore.jit.team import Threads
from simcore.linear.pattern import System
from simcore.linear.solver import LinearSolver
from simcore.model.arrays import Floats, Ints
from simcore.physics.accumulation import accumulate
from simcore.physics.flux import Faces, add_fluxes
from simcore.physics.state import Memory, State, seeds_of_unknowns
from simcore.solve.cell_quantities import cell_quantities
from simcore.solve.reservoir import Reservoir
from simcore.solve.rows import Rows
from simcore.solve.scheduled_faces import multiplied_faces
from simcore.solve.well_equations import WellEquations
from simcore.wells.records import RESULT_BHP, OperatingPoints, WellSettings, any_changes_in_kind
from simcore.wells.terms import CHOOSE, CHOOSE_STEADILY, REPLAY

STEP_RATIO = 2.0
"""A step that is longer or shorter than the last by more than this factor outdates the coarse operators."""
NO_MEMORY = Memory()


def carried_quantities(reservoir: Reservoir, threads: Threads) -> list[Carried]:
    """Those that this model needs, each after those whose conditions it uses."""
    width, fluid, connections = reservoir.width, reservoir.fluid, reservoir.connections
    quantities: list[Carried] = [Content(width, threads), *cell_quantities(reservoir, threads)]
    rules = reservoir.wells.rules
    if rules.scalings:
        quantities.append(Scalings(reservoir, threads))
    quantities.append(VoidageFactors(width, fluid, reservoir.pore_volume, connections, threads))
    if reservoir.has_heads:
        quantities.append(WellboreHead(width, fluid, connections, threads))
    if rules.cutbacks:
        quantities.append(Cutbacks(reservoir.wells))
    if rules.tests:
        quantities.append(WellTests(reservoir, threads))
    if rules.groups:
        quantities.append(GuideRates(reservoir, threads))
    return quantities


class Equations:
    def __init__(self, reservoir: Reservoir, threads: int, *, is_amended: bool = False) -> None:
        """`is_amended` says whether `amend` will be called."""
        self.reservoir = reservoir
        wells, connections = len(reservoir.connections.start) - 1, len(reservoir.connections.links)
        self.threads = Threads(threads, reservoir.parts, reservoir.width)
        self.solver = LinearSolver(
            reservoir.pattern, reservoir.hierarchy, reservoir.coupled, reservoir.width, self.threads
        )
        self.residual = aligned_zeros(self.solver.length)
        self.properties = reservoir.empty_properties(reservoir.cells)
        self.well_equations = WellEquations(reservoir, self.threads, self.solver, self.properties)
        self.wells, self.segments = self.well_equations.flow, self.well_equations.segments
        self.carried = carried_quantities(reservoir, self.threads)
        self.field_means = [type(quantity) for quantity in self.carried].index(VoidageFactors)
        """The place in `carried` of the field's mean pressure, Rs and Rv."""
        self._sources = [quantity for quantity in self.carried if isinstance(quantity, CarriedSource)]
        self.unknown_seeds = seeds_of_unknowns()
        self._system = System(self.solver.matrix, self.solver.weights, self.residual)
        self.rows = Rows.of(self._system)
        fed = [reservoir.place[reservoir.wells.cell], *(aquifer.cells for aquifer in reservoir.aquifers)]
        self._fed = np.unique(np.concatenate(fed)) if is_amended else None
        """The cells that wells and aquifers add to, if there will be amendments."""
        self._no_content = np.zeros_like(reservoir.initial.unknowns)
        self._no_heads = np.zeros(connections), np.zeros((connections, 4))
        self._no_voidage = np.zeros((wells, 3, 4))
        self._faces, self._multipliers = reservoir.faces, 0

    def bare_conditions(self, dt: float, report_step: int, wells: WellSettings) -> Conditions:
        """A step's conditions before any carried quantity is imposed on them."""
        return Conditions(dt, report_step, wells, self._no_content, NO_MEMORY, *self._no_heads, self._no_voidage)

    def conditions(self, dt: float, report_step: int, wells: WellSettings, carried: tuple[Floats, ...]) -> Conditions:
        if self.reservoir.wells.rules.tests:
            wells = wells._replace(duration=dt)
        conditions = self.bare_conditions(dt, report_step, wells)
        for quantity, value in zip(self.carried, carried, strict=True):
            conditions = quantity.impose(value, conditions)
        return conditions

    def hand_on(self, state: State, conditions: Conditions) -> tuple[Floats, ...]:
        """The carried quantities' values, after the last assembly of a step."""
        solution = Solution(state, conditions, self.unknown_seeds, self.properties, self.wells, self.residual)
        return tuple([quantity.update(solution) for quantity in self.carried])

    def note_step_length(self, before: float, dt: float) -> None:
        if not before / STEP_RATIO <= dt <= STEP_RATIO * before:
            self.solver.expire()

    def assemble(self, state: State, conditions: Conditions, choice: int = CHOOSE) -> tuple[float, bool]:
        """Fill the residual and the Jacobian. Returns the wells' total rate, and whether their modes are final."""
        return self._assemble(state, conditions, conditions.old_content, choice, self.unknown_seeds)

    def operating_points(self) -> OperatingPoints:
        return OperatingPoints(
            self.wells.mode.copy(),
            self.wells.result[:, RESULT_BHP].copy(),
            self.segments.unknowns.copy(),
            self.well_equations.sharing,
        )

    def operate_at(self, points: OperatingPoints) -> None:
        self.wells.mode[:], self.wells.result[:, RESULT_BHP] = points.mode, points.bhp
        self.segments.unknowns[:] = points.segments
        self.well_equations.sharing = points.sharing

    def replay(self, state: State, conditions: Conditions, points: OperatingPoints, seeds: Floats) -> Solution:
        """Assemble a step that has been solved, for its derivatives. The residual means nothing."""
        if any_changes_in_kind(self.wells.mode, points.mode):
            self.solver.expire()
        self.operate_at(points)
        self._assemble(state, conditions, self._no_content, REPLAY, seeds)
        return Solution(state, conditions, seeds, self.properties, self.wells, self.residual)

    def zero_derivatives(self) -> BySolution:
        connections = len(self.wells.inflow)
        by_rates, by_seepage = np.zeros((connections, 4)), np.zeros((connections, 4))
        return BySolution(np.zeros(self.solver.length), by_rates, by_seepage, np.zeros(connections))

    def faces_in(self, report_step: int) -> Faces:
        multipliers = self.reservoir.wells.model.schedule[report_step].multipliers
        if len(multipliers) != self._multipliers:
            self._faces, self._multipliers = multiplied_faces(self.reservoir, multipliers), len(multipliers)
        return self._faces

    def _assemble(
        self, state: State, conditions: Conditions, old_content: Floats, choice: int, seeds: Floats
    ) -> tuple[float, bool]:
        reservoir, threads, properties, system = self.reservoir, self.threads, self.properties, self._system
        threads.run(
            accumulate,
            reservoir.fluid,
            reservoir.pore_volume,
            state,
            conditions.memory,
            reservoir.damping[conditions.report_step],
            seeds,
            old_content,
            conditions.dt,
            properties,
            system,
        )
        threads.run(add_fluxes, self.faces_in(conditions.report_step), properties, system)
        return self._add_sources(conditions, choice, seeds)

    def _add_sources(self, conditions: Conditions, choice: int, seeds: Floats) -> tuple[float, bool]:
        if self._fed is not None:
            self._without_sources = self.rows.diagonal[self._fed], self.rows.residual[self._fed]
        for source in self._sources:
            source.add_terms(conditions, seeds, self.properties, self._system, self.threads)
        return self.well_equations.add(conditions, choice, self._system)

    def amend(self, conditions: Conditions, change: Callable[[], None]) -> tuple[float, bool]:
        """Take wells and aquifers out of the last assembly, let `change` alter it, and add them anew. As `assemble`."""
        self.rows.diagonal[self._fed], self.rows.residual[self._fed] = self._without_sources
        change()
        return self._add_sources(conditions, CHOOSE_STEADILY, self.unknown_seeds)

    def source_terms(self, cells: Ints) -> tuple[Ints, Floats, Floats]:
        """The places among `cells` of those with wells or aquifers, and what these add to the diagonal and residual."""
        assert self._fed is not None
        fed, places, rows = np.intersect1d(cells, self._fed, assume_unique=True, return_indices=True)
        diagonal, residual = self._without_sources
        return places, self.rows.diagonal[fed] - diagonal[rows], self.rows.residual[fed] - residual[rows]
