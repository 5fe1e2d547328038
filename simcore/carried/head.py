"""The wellbore head: the weight of what was in the bore at the end of the step before."""

import numpy as np

from simcore.carried.interface import ByConditions, BySolution, Conditions, Solution
from simcore.jit.compiler import kernel, routine, signed
from simcore.jit.lanes import FULL, VALUE, Width, constant, lanes, load, store
from simcore.jit.team import Threads
from simcore.model.arrays import Floats
from simcore.model.units import GRAVITY
from simcore.physics.fluid import GAS, OIL, WATER, FluidArrays
from simcore.physics.mixture import mixture_density
from simcore.physics.state import PHASE_PRESSURE, Properties, phase_property
from simcore.wells.inflow import component_mobilities
from simcore.wells.records import (
    LINK_CELL,
    POTENTIAL,
    PRODUCER,
    RESULT_BHP,
    SEEPAGE,
    SHUT,
    Connections,
    WellFlow,
    WellSettings,
)

BORE_PRESSURE = 3
"""The carried value is (connection, 4): the three phases' inflow, and then the pressure in the bore."""


class WellboreHead:
    def __init__(self, width: Width, fluid: FluidArrays, connections: Connections, threads: Threads) -> None:
        self._width, self._fluid, self._connections, self._threads = width, fluid, connections, threads

    def update(self, solution: Solution) -> Floats:
        bore, head = np.empty(solution.conditions.head_slopes.shape), solution.conditions.head
        self._threads.alone(_fill_bore, self._width, self._connections, solution.properties, head, solution.wells, bore)
        return bore

    def impose(self, value: Floats, conditions: Conditions) -> Conditions:
        head, slopes = np.zeros(len(value)), np.zeros(value.shape)
        self._threads.alone(impose_head, self._fluid, self._connections, conditions.wells, value, head, slopes)
        return conditions._replace(head=head, head_slopes=slopes)

    def impose_transposed(self, conditions: Conditions, by_conditions: ByConditions) -> Floats:
        slopes = conditions.head_slopes
        by_bore = np.zeros(slopes.shape)
        self._threads.alone(_head_transposed, self._connections, conditions.wells, slopes, by_conditions.head, by_bore)
        return by_bore

    def update_transposed(self, adjoint_state: Floats, solution: Solution, by_solution: BySolution) -> None:
        self._threads.alone(_fill_bore_transposed, self._connections, solution.wells, adjoint_state, by_solution)


@routine
def _enters(wells: WellFlow, well: int, c: int) -> bool:
    return wells.inflow[c, POTENTIAL, VALUE] > wells.result[well, RESULT_BHP]


@kernel
def _fill_bore(
    width: Width, connections: Connections, properties: Properties, head: Floats, wells: WellFlow, bore: Floats
) -> None:
    for well in range(len(wells.mode)):
        for c in range(signed(connections.start[well]), signed(connections.start[well + 1])):
            cell = connections.links[c, LINK_CELL]
            mobilities = component_mobilities(properties, cell, width)
            for phase in range(3):
                bore[c, phase] = SEEPAGE * connections.typical_factor[c] * mobilities[phase][VALUE]
                if _enters(wells, well, c):
                    bore[c, phase] += wells.by_cell[c, phase, VALUE]
            if wells.mode[well] == SHUT:
                bore[c, BORE_PRESSURE] = phase_property(properties.flow, cell, OIL, PHASE_PRESSURE, width)[VALUE]
            else:
                bore[c, BORE_PRESSURE] = wells.result[well, RESULT_BHP] + head[c]


@kernel
def _fill_bore_transposed(connections: Connections, wells: WellFlow, by_bore: Floats, by_solution: BySolution) -> None:
    """The inflow is the seepage, plus the connection's rates where they enter the well."""
    for well in range(len(wells.mode)):
        for c in range(signed(connections.start[well]), signed(connections.start[well + 1])):
            by_solution.bore_pressure[c] += by_bore[c, BORE_PRESSURE]
            for phase in range(3):
                by_solution.seepage[c, phase] += by_bore[c, phase]
                if _enters(wells, well, c):
                    by_solution.connection_rates[c, phase] += by_bore[c, phase]


@kernel
def impose_head(
    fluid: FluidArrays, connections: Connections, settings: WellSettings, bore: Floats, head: Floats, slopes: Floats
) -> None:
    """The head at each connection.

    The stretch of bore above a connection holds all that enters there and beyond, or what is injected. `slopes` gets
    the derivatives of the pressure across that stretch, by that mixture and by the pressure at either end.
    """
    sequence = settings.sequence
    for well in range(len(settings.open)):
        first, last = signed(connections.start[well]), signed(connections.start[well + 1])
        if not settings.open[well] or first == last:
            continue
        region, injects = signed(fluid.cells[connections.links[first, LINK_CELL]].pvt_region), settings.injects[well]
        while last > first and sequence[last - 1] < 0:
            last -= 1
        beyond = lanes(0, 0, 0, 0)
        for k in range(last - 1, first - 1, -1):
            c, above = sequence[k], sequence[max(k - 1, first)]
            beyond += load(bore, c, FULL)
            if settings.descent[c] == 0.0:
                continue
            pressure = 0.5 * (bore[c, BORE_PRESSURE] + bore[above, BORE_PRESSURE])
            free = lanes(1, 0, 0, beyond[WATER]), lanes(0, 1, 0, beyond[OIL]), lanes(0, 0, 1, beyond[GAS])
            if injects != PRODUCER:
                free = constant(injects == WATER), constant(injects == OIL), constant(injects == GAS)
            fixed = constant(free[WATER][VALUE]), constant(free[OIL][VALUE]), constant(free[GAS][VALUE])
            by_mixture = mixture_density(fluid, region, free, constant(pressure))
            by_pressure = mixture_density(fluid, region, fixed, lanes(0.5, 0, 0, pressure))
            weight = GRAVITY * settings.descent[c]
            store(slopes, c, FULL, lanes(by_mixture[WATER], by_mixture[OIL], by_mixture[GAS], by_pressure[0]) * weight)
            head[c] = by_mixture[VALUE] * weight
        for k in range(first + 1, last):
            head[sequence[k]] += head[sequence[k - 1]]


@kernel
def _head_transposed(
    connections: Connections, settings: WellSettings, slopes: Floats, by_head: Floats, by_bore: Floats
) -> None:
    """A head is the sum of the stretches above it, so a stretch counts for all the heads from there to the toe.

    A stretch's mixture is the sum of the inflows beyond it, so an inflow counts for all the stretches up to the heel.
    """
    for well in range(len(settings.open)):
        first, last = signed(connections.start[well]), signed(connections.start[well + 1])
        by_stretch = 0.0
        for c in range(first, last):
            by_stretch += by_head[c]
        by_inflow = lanes(0, 0, 0, 0)
        for k in range(first, last):
            c, above = settings.sequence[k], settings.sequence[max(k - 1, first)]
            if c >= 0:
                own = load(slopes, c, FULL) * by_stretch
                by_stretch -= by_head[c]
                by_inflow += own
                store(by_bore, c, FULL, lanes(by_inflow[WATER], by_inflow[OIL], by_inflow[GAS], own[BORE_PRESSURE]))
                by_bore[above, BORE_PRESSURE] += own[BORE_PRESSURE]
