"""The wells' equations.

A well is a node like a cell. Its unknowns are the bottom-hole pressure and the water and gas fractions of the mixture
in its bore, which matter only in cross-flow. At every assembly they are solved exactly for the cells' state, so a
well's mode is a function of that state, and the adjoint finds it again. Rates are positive out of the reservoir.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.jit.compiler import inline, kernel, routine
from simcore.jit.lanes import FULL, VALUE, Lanes, Width, constant, lanes, load, store
from simcore.linear.blocks import Block, add_block, dot, product, scale, store_block, transpose
from simcore.linear.pattern import Indices, Matrix
from simcore.model import Floats, Ints, Target
from simcore.physics.cells import (
    PHASE_DENSITY,
    PHASE_MOBILITY,
    PHASE_PRESSURE,
    PRESSURE_UNIT,
    dissolved_gas,
    phase_property,
)
from simcore.physics.fluid import DENSITY, GAS, OIL, WATER, FluidArrays

BHP, INJECTION_RATE, OIL_RATE, WATER_RATE, GAS_RATE, LIQUID_RATE, RESERVOIR_RATE = (int(target) for target in Target)
CLOSED, SHUT = -1, -2
"""Modes beside the targets: at no net rate because of the pressure limit, and cut off from the reservoir."""
PRODUCER = -1
ROUNDING = 1e-5
"""A reverse drawdown under this many pascals counts as none, so that a well at zero rate has one-sided derivatives."""

# The columns of `WellFlow.result`, after the three phases' rates.
RESULT_VOIDAGE, RESULT_BHP = 3, 4
# A connection's dual numbers in `WellFlow.inflow`: the three phases' rates, and then the following.
POTENTIAL, TOTAL_MOBILITY, VOLUME, INFLOW_RS = 3, 4, 5, 8


class Connections(NamedTuple):
    """Every connection that a well ever has."""

    start: Indices
    """(well + 1,)."""
    links: Indices
    """(connection, 3): its cell, and its places in the upper and the lower triangle."""
    typical_factor: Floats


class WellSettings(NamedTuple):
    """The wells during one time step."""

    open: NDArray[np.bool_]
    injects: Ints
    """A phase, or PRODUCER."""
    crossflow: NDArray[np.bool_]
    efficiency: Floats
    """The share of the time that a well flows. Its own equations and results are for that time."""
    limits: Floats
    """(well, Target), infinite where there is none."""
    observed: Floats
    """(well, 4): surface rates whose reservoir volume is the well's limit, in history. Otherwise zero."""
    factor: Floats
    """(connection,), zero when closed."""
    sequence: Ints
    """In each well's range: its open connections from heel to toe, and then -1."""
    descent: Floats
    """(connection,): its depth below the one before it, or below the well's reference depth."""


class WellFlow(NamedTuple):
    """What an assembly finds."""

    mode: Ints
    result: Floats
    """(well, 5)."""
    inflow: Floats
    """(connection, 9, 4): the cell as the well sees it."""
    by_cell: Floats
    """(connection, 3, 4): the phases' rates, with derivatives by the cell's unknowns."""
    by_well: Floats
    """The same, with derivatives by the well's unknowns."""
    rows: Floats
    """(well, 3, 4): each equation's derivatives by the well's three rates; in the first, lane 3 is by the target."""


@inline
def component_mobilities(flow: Floats, cell: int, width: Width) -> Block:
    oil, gas = phase_property(flow, cell, OIL, PHASE_MOBILITY, width), constant(0.0)
    if len(width) == 3:
        gas = phase_property(flow, cell, GAS, PHASE_MOBILITY, width) + oil * dissolved_gas(flow, cell, width)
    return phase_property(flow, cell, WATER, PHASE_MOBILITY, width), oil, gas


@inline
def _view_cell(
    pvt: Floats, region: int, flow: Floats, cell: int, factor: float, head: float, inflow: Floats, width: Width
) -> None:
    mobilities, rs, total = component_mobilities(flow, cell, width), dissolved_gas(flow, cell, width), constant(0.0)
    for phase in range(3):
        store(inflow, phase, FULL, mobilities[phase] * factor)
        volume = constant(0.0)
        if phase < len(width):
            surface_density = constant(pvt[region, DENSITY + phase])
            if phase == OIL:
                surface_density += rs * pvt[region, DENSITY + GAS]
            volume = surface_density / phase_property(flow, cell, phase, PHASE_DENSITY, width)
            total += phase_property(flow, cell, phase, PHASE_MOBILITY, width) * volume
        store(inflow, VOLUME + phase, FULL, volume)
    store(inflow, POTENTIAL, FULL, phase_property(flow, cell, OIL, PHASE_PRESSURE, width) - head)
    store(inflow, TOTAL_MOBILITY, FULL, total * factor)
    store(inflow, INFLOW_RS, FULL, rs)


@inline
def _direction(potential: float, bhp: float, sign: float, crossflow: bool, forced: bool) -> float:
    """1 where a connection produces, -1 where it injects, 0 where it is blocked. `sign` is the well's own."""
    if forced or sign * (potential - bhp) >= -ROUNDING:
        return sign
    return -sign if crossflow else 0.0


@inline
def _seen(inflow: Floats, c: int, slot: int, by_cell: bool) -> Lanes:
    return load(inflow, c * 9 + slot, FULL) if by_cell else constant(inflow[c, slot, VALUE])


@routine
def _connection_rates(inflow: Floats, c: int, direction: float, bhp: Lanes, mixture: Block, by_cell: bool) -> Block:
    """Production by the cell's own mobilities; injection of the bore's mixture by their total."""
    drawdown = (_seen(inflow, c, POTENTIAL, by_cell) - bhp) * abs(direction)
    if direction >= 0.0:
        water, oil, gas = (
            _seen(inflow, c, WATER, by_cell),
            _seen(inflow, c, OIL, by_cell),
            _seen(inflow, c, GAS, by_cell),
        )
        return water * drawdown, oil * drawdown, gas * drawdown
    liquid = mixture[WATER] * _seen(inflow, c, VOLUME + WATER, by_cell)
    liquid += mixture[OIL] * _seen(inflow, c, VOLUME + OIL, by_cell)
    free_gas = mixture[GAS] - mixture[OIL] * _seen(inflow, c, INFLOW_RS, by_cell)
    volume = liquid + free_gas * _seen(inflow, c, VOLUME + GAS, by_cell)
    if volume[VALUE] < 0.25 * liquid[VALUE]:  # Oil much leaner than the cell's has less than no free gas.
        volume = liquid * 0.25
    total = _seen(inflow, c, TOTAL_MOBILITY, by_cell) * drawdown / volume
    return total * mixture[WATER], total * mixture[OIL], total * mixture[GAS]


@inline
def _unit(phase: int) -> Lanes:
    return lanes(1.0 * (phase == WATER), 1.0 * (phase == OIL), 1.0 * (phase == GAS), 0)


@inline
def _values(duals: Block, lane: int) -> Lanes:
    return lanes(duals[0][lane], duals[1][lane], duals[2][lane], 0)


@routine
def _well_rates(
    inflow: Floats, first: int, last: int, injects: int, crossflow: bool, forced: bool, bhp: float
) -> tuple[Lanes, Lanes, Lanes, bool]:
    """At a given pressure: the three rates, their slopes by it, the bore's mixture, and whether it cross-flows."""
    sign = 1.0 if injects == PRODUCER else -1.0
    mixture = _unit(max(injects, WATER))
    rates = slopes = mixture
    crosses, share, step, last_mismatch = False, 0.0, 0.0, 0.0
    for iteration in range(30):
        entering = leaving = slopes = lanes(0, 0, 0, 0)
        fractions = constant(mixture[0]), constant(mixture[1]), constant(mixture[2])
        for c in range(first, last):
            if inflow[c, TOTAL_MOBILITY, VALUE] > 0.0:
                direction = _direction(inflow[c, POTENTIAL, VALUE], bhp, sign, crossflow, forced)
                q = _connection_rates(inflow, c, direction, lanes(1, 0, 0, bhp), fractions, np.bool_(False))
                slopes += _values(q, 0)
                crosses |= direction == -sign
                if direction > 0.0:
                    entering += _values(q, VALUE)
                else:
                    leaving -= _values(q, VALUE)
        rates = entering - leaving
        total_in, total_out = entering[0] + entering[1] + entering[2], leaving[0] + leaving[1] + leaving[2]
        if not crosses or total_in <= 0.0:
            break
        # The mixture's share from the reservoir. It and the volume that leaves depend on each other: the secant method.
        mismatch = (1.0 if injects == PRODUCER else total_in / total_out) - share
        step = mismatch if iteration == 0 or mismatch == last_mismatch else mismatch * step / (last_mismatch - mismatch)
        step, last_mismatch = min(max(share + step, 0.0), 1.0) - share, mismatch
        if not abs(step) > 1e-15 or (abs(mismatch) < 1e-14 and iteration > 0):
            break
        share += step
        mixture = entering * (share / total_in) + _unit(injects) * (1.0 - share)
    return rates, slopes, mixture, crosses


@inline
def _measure(mode: int, injects: int, voidage: Floats, well: int) -> Lanes:
    """The weights of the three rates in the quantity that a mode holds, positive in the well's own direction."""
    if mode == INJECTION_RATE:
        weights = _unit(injects)
    elif mode == OIL_RATE:
        weights = _unit(OIL)
    elif mode == WATER_RATE:
        weights = _unit(WATER)
    elif mode == GAS_RATE:
        weights = _unit(GAS)
    elif mode == LIQUID_RATE:
        weights = lanes(1, 1, 0, 0)
    elif mode == RESERVOIR_RATE:
        weights = lanes(voidage[well, WATER, VALUE], voidage[well, OIL, VALUE], voidage[well, GAS, VALUE], 0)
    else:
        weights = lanes(1, 1, 1, 0)
    return weights if injects == PRODUCER else weights * -1.0


@routine
def _pressure_for(
    inflow: Floats, first: int, last: int, injects: int, crossflow: bool, weights: Lanes, target: float, start: float
) -> float:
    """The bottom-hole pressure that gives `target`, from one that gives more: Newton's method in a bracket."""
    sign = 1.0 if injects == PRODUCER else -1.0
    too_much, too_little = sign * start, -np.inf
    for c in range(first, last):
        if inflow[c, TOTAL_MOBILITY, VALUE] > 0.0:
            too_little = max(too_little, sign * inflow[c, POTENTIAL, VALUE] + 0.5 * ROUNDING)
    at, before, excess_before = too_much, too_much, 0.0
    for iteration in range(100):
        rates, slopes, _, crosses = _well_rates(inflow, first, last, injects, crossflow, np.bool_(False), sign * at)
        excess, slope = dot(weights, rates, FULL[:3]) - target, sign * dot(weights, slopes, FULL[:3])
        if crosses and iteration > 0:
            slope = (excess - excess_before) / (at - before)  # The mixture moves too, and the slopes leave that out.
        if excess > 0.0:
            too_much = at
        else:
            too_little = at
        step = -excess / slope
        if abs(step) < 0.02 * ROUNDING or too_little - too_much < 0.02 * ROUNDING:
            break
        before, excess_before = at, excess
        at = at + step if too_much < at + step <= too_little else 0.5 * (too_much + too_little)
    return sign * at


@routine
def _choose_mode(
    inflow: Floats, first: int, last: int, settings: WellSettings, voidage: Floats, well: int
) -> tuple[int, float]:
    """The tightest limit, and the bottom-hole pressure at it."""
    injects, crossflow, limits = settings.injects[well], settings.crossflow[well], settings.limits[well]
    mode, bhp = BHP, limits[BHP]
    rates = _well_rates(inflow, first, last, injects, crossflow, np.bool_(False), bhp)[0]
    net = _measure(np.int64(CLOSED), injects, voidage, well)
    if dot(net, rates, FULL[:3]) <= 0.0:
        sign, all_flowing = net[0], np.inf
        for c in range(first, last):
            if inflow[c, TOTAL_MOBILITY, VALUE] > 0.0:
                all_flowing = min(all_flowing, sign * inflow[c, POTENTIAL, VALUE])
        return CLOSED, _pressure_for(inflow, first, last, injects, crossflow, net, 0.0, sign * all_flowing)
    for target in range(1, len(limits)):
        if limits[target] < np.inf:
            weights = _measure(target, injects, voidage, well)
            if dot(weights, rates, FULL[:3]) > limits[target] and (mode == BHP or limits[mode] > 0.0):
                mode, bhp = target, _pressure_for(inflow, first, last, injects, crossflow, weights, limits[target], bhp)
                rates = _well_rates(inflow, first, last, injects, crossflow, np.bool_(False), bhp)[0]
    return mode, bhp


@inline
def _mixture_rows(injects: int, mixture: Lanes, crosses: bool) -> tuple[Lanes, Lanes]:
    """The mixture's equations, as weights of the well's rates.

    A producer delivers its bore's mixture at the surface; an injector delivers none of the other two phases.
    """
    if not crosses:
        return lanes(0, 0, 0, 0), lanes(0, 0, 0, 0)
    if injects == PRODUCER:
        return _unit(WATER) - lanes(1, 1, 1, 0) * mixture[WATER], _unit(GAS) - lanes(1, 1, 1, 0) * mixture[GAS]
    return _unit(OIL if injects == WATER else WATER), _unit(OIL if injects == GAS else GAS)


@kernel
def add_wells(
    fluid: FluidArrays,
    connections: Connections,
    settings: WellSettings,
    head: Floats,
    voidage: Floats,
    steady: bool,
    flow: Floats,
    wells: WellFlow,
    matrix: Matrix,
    weights: Floats,
    residual: Floats,
) -> tuple[float, bool, bool]:
    """Solve each well, and add its terms to the system.

    `head` is each connection's pressure above the bottom hole's. `voidage` is (well, phase, 4): the reservoir volume
    of a surface unit. Newton's method can cycle between a rate limit and closure, so with `steady` a well passes
    through its pressure limit on the way. Returns the total rate of all wells, whether any well's equation changed
    in kind, and whether any was held back.
    """
    width, diagonal, lower, upper = matrix
    inflow, zero, throughput, changed, held = wells.inflow, lanes(0, 0, 0, 0), 0.0, False, False
    for well in range(len(wells.mode)):
        node, injects, crossflow = len(flow) + well, settings.injects[well], settings.crossflow[well]
        first, last = np.int64(connections.start[well]), np.int64(connections.start[well + 1])
        sign, productivity, before = 1.0 if injects == PRODUCER else -1.0, 0.0, wells.mode[well]
        for c in range(first, last):
            cell, factor = connections.links[c, 0], settings.factor[c] * settings.open[well]
            _view_cell(fluid.pvt, fluid.pvt_region[cell], flow, cell, factor, head[c], inflow[c], width)
            productivity += inflow[c, TOTAL_MOBILITY, VALUE]
        mode, bhp, forced = SHUT, 0.0, False
        if productivity > 0.0:
            mode, bhp = _choose_mode(inflow, first, last, settings, voidage, well)
            rate_mode = max(mode, before)
            if steady and min(mode, before) == CLOSED and rate_mode > BHP and settings.limits[well, rate_mode] > 0.0:
                mode, bhp, forced, held = BHP, settings.limits[well, BHP], mode == CLOSED, True
        changed |= (mode == BHP) != (before == BHP) or (mode == SHUT) != (before == SHUT)
        wells.mode[well] = mode
        rates, slopes, mixture, crosses = _well_rates(inflow, first, last, injects, crossflow, forced, bhp)

        # The control equation is scaled to the well's productivity, which makes it a pressure equation like a cell's.
        control = lanes(0, 0, 0, -productivity)
        own = lanes(productivity * PRESSURE_UNIT if mode == BHP else 0.0, 0, 0, 0)
        if mode == SHUT:
            own = lanes(1e-30, 0, 0, 0)
        elif mode != BHP:
            measure = _measure(mode, injects, voidage, well)
            slope = dot(measure, slopes, width)
            control = (measure - 1.0) * (productivity / slope if slope != 0.0 else -sign)
        water_row, gas_row = _mixture_rows(injects, mixture, crosses)
        rows = transpose((control, water_row, gas_row))
        for row, equation in enumerate((control, water_row, gas_row)):
            store(wells.rows, 3 * well + row, FULL, equation)
        net = rates[0] + rates[1] + rates[2]
        fraction = 1.0 if not crosses else (-net if injects == PRODUCER else 0.0)
        store_block(diagonal, node, width, (own, lanes(0, fraction, 0, 0), lanes(0, 0, fraction, 0)))
        store(residual, node, width, zero)
        store(weights, node, width, lanes(1, 0, 0, 0))

        seed, uptime = 1.0 * crosses, settings.efficiency[well]
        fixed = constant(mixture[0]), constant(mixture[1]), constant(mixture[2])
        free = lanes(0, seed, 0, mixture[0]), lanes(0, -seed, -seed, mixture[1]), lanes(0, 0, seed, mixture[2])
        for c in range(first, last):
            cell, by_cell, by_well = connections.links[c, 0], (zero, zero, zero), (zero, zero, zero)
            if inflow[c, TOTAL_MOBILITY, VALUE] > 0.0:
                direction = _direction(inflow[c, POTENTIAL, VALUE], bhp, sign, crossflow, forced)
                by_cell = _connection_rates(inflow, c, direction, constant(bhp), fixed, np.bool_(True))
                by_well = _connection_rates(
                    inflow, c, direction, lanes(PRESSURE_UNIT, 0, 0, bhp), free, np.bool_(False)
                )
            for phase in range(3):
                store(wells.by_cell, 3 * c + phase, FULL, by_cell[phase])
                store(wells.by_well, 3 * c + phase, FULL, by_well[phase])
            store(residual, cell, width, load(residual, cell, width) + _values(by_cell, np.int64(VALUE)) * uptime)
            add_block(diagonal, cell, width, transpose(by_cell), uptime)
            store_block(upper, connections.links[c, 1], width, scale(transpose(by_well), uptime))
            store_block(lower, connections.links[c, 2], width, product(rows, transpose(by_cell), width))
            add_block(diagonal, node, width, product(rows, transpose(by_well), width), 1.0)

        if mode < BHP or (mode > BHP and settings.limits[well, mode] == 0.0):
            rates = zero
        for phase in range(3):
            wells.result[well, phase] = rates[phase]
        wells.result[well, RESULT_VOIDAGE] = sign * dot(
            _measure(np.int64(RESERVOIR_RATE), injects, voidage, well), rates, width
        )
        wells.result[well, RESULT_BHP] = bhp
        throughput += abs(net) * uptime
    return throughput, changed, held
