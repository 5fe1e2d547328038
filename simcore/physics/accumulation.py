"""The cells' properties, and the start of their equations: the balances of water, oil and gas in surface volume."""

from simcore.jit.compiler import inline, kernel, signed, unsigned
from simcore.jit.lanes import FULL, VALUE, Lanes, constant, is_nonzero, lanes, load, store
from simcore.jit.team import Team, share
from simcore.linear.blocks import store_block, transpose
from simcore.linear.pattern import System
from simcore.model.arrays import Floats
from simcore.physics.compaction import compaction
from simcore.physics.fluid import GAS, OIL, WATER, FluidArrays
from simcore.physics.mass_transfer import Damping, most_dissolved, most_vaporized
from simcore.physics.pvt import (
    expansion,
    liquid_pvt,
    saturated_gas,
    saturated_oil,
    undersaturated_gas,
    undersaturated_oil,
)
from simcore.physics.saturation import oil_water_curves, three_phase_curves
from simcore.physics.state import (
    NO_GAS,
    NO_OIL,
    PRESSURE,
    RS,
    THIRD_UNKNOWN,
    WATER_SATURATION,
    Memory,
    Properties,
    State,
    gas_saturation,
    seeded,
    slot_of,
    store_phase,
)


@inline
def _hydrocarbon_weights(phases: int, bo: Lanes, bg: Lanes, rs: float, rv: float) -> tuple[float, float]:
    """True-IMPES weights of oil and gas: the reservoir volume that one more surface unit of each would take.

    With both phases there, solve 1/bo = oil + rs gas and 1/bg = gas + rv oil. With one, the other's equation gives
    way to the slope of the phase's volume by what it holds.
    """
    if phases == NO_OIL:
        oil = -bg[THIRD_UNKNOWN] / (bg[VALUE] * bg[VALUE])
        return oil, 1.0 / bg[VALUE] - rv * oil
    if phases == NO_GAS:
        gas = -bo[THIRD_UNKNOWN] / (bo[VALUE] * bo[VALUE])
    elif rv > 0.0:
        gas = (1.0 / bg[VALUE] - rv / bo[VALUE]) / (1.0 - rs * rv)
    else:
        gas = 1.0 / bg[VALUE]
    return 1.0 / bo[VALUE] - rs * gas, gas


@kernel
def accumulate(
    team: Team,
    fluid: FluidArrays,
    pore_volume: Floats,
    state: State,
    memory: Memory,
    damping: Damping,
    seeds: Floats,
    old_content: Floats,
    dt: float,
    properties: Properties,
    system: System,
) -> None:
    """Evaluate every cell's properties, and set its equations to (content - old content) / dt."""
    width, flow, wet_gas = system.matrix.width, properties.flow, len(properties.rv) > 0
    components, compacts = len(width), len(fluid.rock_tables) > 0
    first, last = share(team, len(pore_volume))
    for cell in range(unsigned(first), unsigned(last)):
        i, rock, x = signed(cell), fluid.cells[cell], load(state.unknowns, cell, width)
        region = rock.pvt_region
        pvt = fluid.pvt[region]
        p = seeded(seeds, PRESSURE, x[PRESSURE])
        sw = seeded(seeds, WATER_SATURATION, x[WATER_SATURATION])
        so = 1.0 - sw
        sg = bg = rv = krg = gas_density = constant(0.0)
        swelling, conductivity = expansion(rock.compressibility, p - rock.rock_pressure), constant(1.0)
        if compacts:
            swelling, conductivity = compaction(fluid, memory, seeds, cell, p)
        bo, oil_fluidity, rs = saturated_oil(fluid, region, p)
        if components == 2:
            krw, kro, pcow = oil_water_curves(fluid, memory, seeds, cell, sw)
            oil_weight, gas_weight = 1.0 / bo[VALUE], 0.0
        else:
            third, phases = seeded(seeds, THIRD_UNKNOWN, x[THIRD_UNKNOWN]), state.phases[cell]
            sg = gas_saturation(phases, sw, third)
            so -= sg
            krw, kro, krg, pcow, pcog = three_phase_curves(fluid, memory, seeds, cell, sw, sg)

            rs, lean = (third, True) if phases == NO_GAS else most_dissolved(memory, damping, seeds, cell, rs, so)
            if lean and pvt.oil_branches:
                bo, oil_fluidity = undersaturated_oil(fluid, region, p, rs)
            store(flow, slot_of(cell, signed(RS), width), FULL, rs)

            bg, gas_fluidity, dew = saturated_gas(fluid, region, p + pcog)
            gas_density = bg * pvt.gas_density
            if wet_gas:
                rv, dry = (third, True) if phases == NO_OIL else most_vaporized(memory, damping, seeds, cell, dew, so)
                if dry:
                    bg, gas_fluidity = undersaturated_gas(fluid, region, p + pcog, rv, dew)
                gas_density = bg * (pvt.gas_density + rv * pvt.oil_density)
                store(properties.rv, cell, FULL, rv)
            if compacts:
                krg *= conductivity
            store_phase(flow, cell, GAS, width, p + pcog, gas_density, krg * gas_fluidity)
            oil_weight, gas_weight = _hydrocarbon_weights(phases, bo, bg, rs[VALUE], rv[VALUE])

        if compacts:  # Within the mobilities, the multiplier is the upstream cell's, and it reaches the wells too.
            krw, kro = krw * conductivity, kro * conductivity
        bw, water_fluidity = liquid_pvt(fluid, region, WATER, p - pcow)
        water_density, oil_density = bw * pvt.water_density, bo * pvt.oil_density
        if components == 3:
            oil_density += bo * rs * pvt.gas_density
        store_phase(flow, cell, WATER, width, p - pcow, water_density, krw * water_fluidity)
        store_phase(flow, cell, OIL, width, p, oil_density, kro * oil_fluidity)
        properties.can_move[cell] = is_nonzero(krw) << WATER | is_nonzero(kro) << OIL | is_nonzero(krg) << GAS
        if len(properties.mobile_density):
            mobile = (krw * water_density + kro * oil_density + krg * gas_density) / (krw + kro + krg + 1e-30)
            store(properties.mobile_density, cell, FULL, mobile)

        pores = swelling * pore_volume[cell]
        water, oil, free_gas = pores * sw * bw, pores * so * bo, pores * sg * bg
        gas = free_gas + rs * oil
        if components == 3 and wet_gas:
            oil += rv * free_gas
        store(properties.content, i * components + WATER, FULL, water)
        store(properties.content, i * components + OIL, FULL, oil)
        if components == 3:
            store(properties.content, i * components + GAS, FULL, gas)
        store_block(system.matrix.diagonal, i, width, transpose((water / dt, oil / dt, gas / dt)))
        gained = lanes(water[VALUE], oil[VALUE], gas[VALUE], 0) - load(old_content, i, width)
        store(system.residual, i, width, gained / dt)
        store(system.weights, i, width, lanes(1.0 / bw[VALUE], oil_weight, gas_weight, 0))
