"""Relative permeability hysteresis: a non-wetting phase that recedes leaves some of itself trapped.

It then follows a scanning curve: a copy of the imbibition curve that meets the drainage curve at the turning point,
which is the phase's largest saturation so far. Oil is the non-wetting phase beside water, and gas beside oil.
"""

import numpy as np

from simcore.jit.compiler import inline, routine, signed
from simcore.jit.lanes import VALUE, Lanes, constant
from simcore.model.arrays import Floats
from simcore.physics.end_points import (
    KRG,
    KROG,
    KROW,
    KRW,
    LEAST_DIVISOR,
    OIL_COLUMN,
    OWN_COLUMN,
    saturation_at,
    scaled_curve,
)
from simcore.physics.fluid import GAS_BESIDE_OIL, OIL_BESIDE_WATER, FluidArrays
from simcore.physics.state import MOST_GAS, MOST_OIL, Memory, seeded


@inline
def _permeability(fluid: FluidArrays, row: int, pair: int, saturation: Lanes) -> Lanes:
    """Of a pair's non-wetting phase, by that phase's own saturation."""
    gas = pair == GAS_BESIDE_OIL
    curve, column = (KRG, OWN_COLUMN) if gas else (KROW, OIL_COLUMN)
    return scaled_curve(fluid, row, signed(curve), signed(column), saturation if gas else 1.0 - saturation)


@inline
def _saturation(fluid: FluidArrays, row: int, pair: int, permeability: Lanes) -> Lanes:
    """The inverse of `_permeability`."""
    gas = pair == GAS_BESIDE_OIL
    curve, column = (KRG, OWN_COLUMN) if gas else (KROW, OIL_COLUMN)
    found = saturation_at(fluid, row, signed(curve), signed(column), permeability)
    return found if gas else 1.0 - found


@inline
def _trapped(own: np.record, turn: Lanes) -> Lanes:
    """Land's trapped saturation, with `mobile` the turning point's excess over the drainage curve's critical one:

    critical + mobile / (1 + modifier (largest - turn) + C mobile),  C = 1 / most_trapped - 1 / most_mobile
    """
    most_trapped = max(own.imbibition_critical - own.drainage_critical, LEAST_DIVISOR)
    most_mobile = max(own.largest - own.drainage_critical, most_trapped)
    mobile, land = turn - own.drainage_critical, 1.0 / most_trapped - 1.0 / most_mobile
    return own.drainage_critical + mobile / (1.0 + (own.largest - turn) * own.modifier + mobile * land)


@inline
def _scanning(fluid: FluidArrays, cell: int, pair: int, saturation: Lanes, turn: Lanes) -> Lanes:
    own = fluid.hysteresis[cell, pair]
    height = _permeability(fluid, cell, pair, turn)
    if height[VALUE] <= 0.0:
        return constant(0.0)
    if own.killough:  # The whole imbibition curve, squeezed between the trapped saturation and the turning point.
        start = constant(own.largest)
        turn = turn if turn[VALUE] < own.largest else start
        span = turn - _trapped(own, turn) + LEAST_DIVISOR
        receded = (turn - saturation) / span * (own.largest - own.imbibition_critical)
        receded = receded if receded[VALUE] > 0.0 else constant(0.0)
    else:  # Carlson: the imbibition curve, shifted along the saturation.
        start, receded = _saturation(fluid, own.imbibition, pair, height), turn - saturation
    at_start = _permeability(fluid, own.imbibition, pair, start)
    if at_start[VALUE] <= 0.0:
        return constant(0.0)
    return _permeability(fluid, own.imbibition, pair, start - receded) * (height / at_start)


@routine
def _imbibition(fluid: FluidArrays, row: int, curve: int, column: int, saturation: Lanes) -> Lanes:
    return scaled_curve(fluid, row, curve, column, saturation)


@inline
def water_and_oil(
    fluid: FluidArrays, memory: Memory, seeds: Floats, cell: int, sw: Lanes, so: Lanes, krw: Lanes, krow: Lanes
) -> tuple[Lanes, Lanes]:
    """krw and krow, from those of the drainage curves."""
    own = fluid.hysteresis[cell, OIL_BESIDE_WATER]
    if own.wetting_imbibes:
        krw = _imbibition(fluid, own.imbibition, signed(KRW), signed(OWN_COLUMN), sw)
    if len(memory.most_oil) and memory.most_oil[cell] > max(so[VALUE], own.drainage_critical):
        turn = seeded(seeds, MOST_OIL, memory.most_oil[cell])
        krow = _scanning(fluid, signed(cell), signed(OIL_BESIDE_WATER), so, turn)
    return krw, krow


@inline
def gas_and_oil(
    fluid: FluidArrays, memory: Memory, seeds: Floats, cell: int, sg: Lanes, displaced: Lanes, krg: Lanes, krog: Lanes
) -> tuple[Lanes, Lanes]:
    """krg and krog, likewise. `displaced` is the gas saturation at which krog is read."""
    own = fluid.hysteresis[cell, GAS_BESIDE_OIL]
    if own.wetting_imbibes:
        more_water = fluid.cells[own.imbibition].connate_water - fluid.cells[cell].connate_water
        krog = _imbibition(fluid, own.imbibition, signed(KROG), signed(OIL_COLUMN), displaced - more_water)
    if len(memory.most_gas) and memory.most_gas[cell] > max(sg[VALUE], own.drainage_critical):
        turn = seeded(seeds, MOST_GAS, memory.most_gas[cell])
        krg = _scanning(fluid, signed(cell), signed(GAS_BESIDE_OIL), sg, turn)
    return krg, krog
