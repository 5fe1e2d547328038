"""Newton's error measures, and its safeguarded update with variable switching."""

import numpy as np

from simcore.jit.compiler import inline, kernel, routine, signed, unsigned
from simcore.jit.lanes import FULL, VALUE, Lanes, Width, constant, lanes, load, store
from simcore.jit.team import Team, portion, reduce, share
from simcore.model.arrays import Floats, Ints
from simcore.physics.fluid import GAS, OIL, FluidArrays
from simcore.physics.mass_transfer import Damping, most_dissolved, most_vaporized
from simcore.physics.mixture import phases_at
from simcore.physics.pvt import saturated_gas, saturated_oil
from simcore.physics.saturation import gas_oil_capillary_pressure
from simcore.physics.state import (
    NO_GAS,
    NO_OIL,
    PRESSURE,
    PRESSURE_UNIT,
    SATURATED,
    THIRD_UNKNOWN,
    WATER_SATURATION,
    Memory,
    State,
)

SATURATION_CHOP = 0.2
PRESSURE_CHOP = 0.3
WATER_FILLED = 1.0 - 1e-4
"""With less hydrocarbon than this leaves, Rs and Rv mean nothing, and gas saturation stays the unknown."""
JUST_SATURATED = 1.0 + 1e-12


@inline
def _largest(of_phases: Lanes) -> float:
    return max(abs(of_phases[0]), abs(of_phases[1]), abs(of_phases[2]))


@kernel
def measure_errors(team: Team, width: Width, inverse_volume: Floats, residual: Floats) -> tuple[float, float]:
    """The largest residual of a cell per pore volume, and the largest sum of one phase's residuals."""
    mine = share(team, team.parts)
    for part in range(mine[0], mine[1]):
        first, last = portion(team, part, len(inverse_volume))
        total, largest = lanes(0, 0, 0, 0), 0.0
        for cell in range(unsigned(first), unsigned(last)):
            r = load(residual, cell, width)
            total += r
            largest = max(largest, _largest(r) * inverse_volume[cell])
        store(team.partial, part, FULL, total + largest)
    errors = reduce(team)
    if not np.isfinite(errors[0] + errors[1] + errors[2]):
        return np.inf, np.inf
    return errors[3], _largest(errors)


@kernel
def list_unconverged(width: Width, inverse_volume: Floats, residual: Floats, allowed: float, found: Ints) -> int:
    """The cells whose residual per pore volume is over `allowed`. Returns their number, or -1 if `found` is full."""
    count = 0
    for cell in range(unsigned(len(inverse_volume))):
        if _largest(load(residual, cell, width)) * inverse_volume[cell] > allowed:
            if count == len(found):
                return -1
            found[count] = cell
            count += 1
    return count


@kernel
def find_trend(
    team: Team, width: Width, before: State, after: State, dt: float, of_pressure: bool, trend: Floats
) -> None:
    """The correction, for each second, that would repeat a step's change. An unknown that was switched has none."""
    first, last = share(team, len(after.phases))
    for cell in range(unsigned(first), unsigned(last)):
        fall = load(before.unknowns, cell, width) - load(after.unknowns, cell, width)
        pressure = fall[PRESSURE] / dt * (1 / PRESSURE_UNIT) if of_pressure else 0.0
        third = fall[THIRD_UNKNOWN] / dt if after.phases[cell] == before.phases[cell] else 0.0
        store(trend, cell, width, lanes(pressure, fall[WATER_SATURATION] / dt, third, 0))


@routine
def _shrinkage_ratio(fluid: FluidArrays, region: int, p: float, rs: float, hydrocarbon: float) -> float:
    """The gas saturation that one more unit of Rs comes to."""
    shrinkage = phases_at(fluid, region, constant(p), constant(rs), constant(np.inf))[0]
    return hydrocarbon * shrinkage[OIL][VALUE] / shrinkage[GAS][VALUE]


@inline
def _switch_gas(
    fluid: FluidArrays, region: int, most: float, phases: int, p: float, sw: float, third: float
) -> tuple[int, float]:
    """The phases and the third unknown, where gas may have appeared or vanished. The cell keeps its amount of gas."""
    if phases == NO_GAS and third <= most * JUST_SATURATED:
        return NO_GAS, max(third, 0.0)
    gas_per_rs = _shrinkage_ratio(fluid, region, p, most, 1.0 - sw)
    if phases == SATURATED:
        return NO_GAS, max(most + third / gas_per_rs, 0.5 * most)
    return SATURATED, min((third - most) * gas_per_rs, 0.5 * SATURATION_CHOP)


@inline
def _switch_oil(
    fluid: FluidArrays, region: int, most: float, phases: int, p: float, sw: float, third: float
) -> tuple[int, float]:
    """Likewise, where condensate may have dropped out, or the last oil has vaporized."""
    if phases == NO_OIL and third <= most * JUST_SATURATED:
        return NO_OIL, max(third, 0.0)
    oil_per_rv = (1.0 - sw) / _shrinkage_ratio(fluid, region, p, np.inf, 1.0)
    if phases == SATURATED:
        return NO_OIL, max(most + (1.0 - sw - third) / oil_per_rv, 0.5 * most)
    return SATURATED, 1.0 - sw - min((third - most) * oil_per_rv, 0.5 * SATURATION_CHOP, 0.5 * (1.0 - sw))


@kernel
def update(
    team: Team,
    width: Width,
    fluid: FluidArrays,
    memory: Memory,
    damping: Damping,
    seeds: Floats,
    correction: Floats,
    previous: Floats,
    relaxation: float,
    state: State,
) -> None:
    """Subtract a chopped `correction` from the state.

    A saturation's change is multiplied by `relaxation` where it turns against the `previous` one.
    """
    first, last = share(team, len(state.phases))
    for cell in range(unsigned(first), unsigned(last)):
        x, phases = load(state.unknowns, cell, width), signed(state.phases[cell])
        change, before = load(correction, cell, width), load(previous, cell, width)
        store(previous, cell, width, change)
        water, third = change[WATER_SATURATION], change[THIRD_UNKNOWN]
        gas = third if phases == SATURATED else 0.0
        largest = max(abs(water), abs(gas), abs(water + gas))
        chop = SATURATION_CHOP / largest if largest > SATURATION_CHOP else 1.0
        water *= chop * relaxation if water * before[WATER_SATURATION] < 0.0 else chop
        third *= chop * relaxation if third * before[THIRD_UNKNOWN] < 0.0 else chop
        reach = PRESSURE_CHOP * x[PRESSURE]
        p = x[PRESSURE] - min(max(change[PRESSURE] * PRESSURE_UNIT, -reach - PRESSURE_UNIT), reach)
        sw, third = x[WATER_SATURATION] - water, x[THIRD_UNKNOWN] - third

        if len(width) == 3:
            region = signed(fluid.cells[cell].pvt_region)
            pvt = fluid.pvt[region]
            if sw > WATER_FILLED:
                third = third if phases == SATURATED else 0.0 if phases == NO_GAS else 1.0 - sw
                phases = SATURATED
            elif phases == NO_GAS or (phases == SATURATED and third < 0.0 and pvt.oil_branches):
                rs = saturated_oil(fluid, region, constant(p))[2]
                most = most_dissolved(memory, damping, seeds, cell, rs, constant(1.0 - sw))[0][VALUE]
                phases, third = _switch_gas(fluid, region, most, phases, p, sw, third)
            elif phases == NO_OIL or (sw + third > 1.0 and pvt.gas_branches):
                gas_pressure = p + gas_oil_capillary_pressure(fluid, cell, 1.0 - sw)
                rv = saturated_gas(fluid, region, constant(gas_pressure))[2]
                most = most_vaporized(memory, damping, seeds, cell, rv, constant(0.0))[0][VALUE]
                phases, third = _switch_oil(fluid, region, most, phases, p, sw, third)
            state.phases[cell] = phases
        store(state.unknowns, cell, width, lanes(p, sw, third, 0))
