"""How much gas a cell's oil may hold, and how much oil its gas: saturation, less what the schedule holds back."""

from typing import NamedTuple

from simcore.jit.compiler import inline
from simcore.jit.lanes import VALUE, Lanes, chain, constant
from simcore.model.arrays import Floats
from simcore.physics.state import MOST_OIL, RS_CAP, RV_CAP, Memory, seeded

LEAST_MOST_OIL, LEAST_OIL, LEAST_FACTOR = 0.01, 1e-3, 1e-3
"""VAPPARS leaves alone a cell that never had this much oil, and its factor goes no lower: as in OPM Flow."""


class Damping(NamedTuple):
    """VAPPARS: the saturated ratios are multiplied by (oil saturation / its largest so far) to these powers."""

    vaporization: float = 0.0
    dissolution: float = 0.0


@inline
def _damped(memory: Memory, power: float, seeds: Floats, cell: int, ratio: Lanes, so: Lanes) -> tuple[Lanes, bool]:
    if power <= 0.0 or not len(memory.most_oil) or not LEAST_MOST_OIL < memory.most_oil[cell] > so[VALUE]:
        return ratio, False
    left = (so if so[VALUE] > LEAST_OIL else constant(LEAST_OIL)) / seeded(seeds, MOST_OIL, memory.most_oil[cell])
    factor = left[VALUE] ** power
    if factor < LEAST_FACTOR:
        return ratio * LEAST_FACTOR, True
    return ratio * chain(factor, power * factor / left[VALUE], left), True


@inline
def _capped(caps: Floats, variable: int, seeds: Floats, cell: int, ratio: tuple[Lanes, bool]) -> tuple[Lanes, bool]:
    if len(caps) and caps[cell] < ratio[0][VALUE]:
        return seeded(seeds, variable, caps[cell]), True
    return ratio


@inline
def most_dissolved(
    memory: Memory, damping: Damping, seeds: Floats, cell: int, saturated: Lanes, so: Lanes
) -> tuple[Lanes, bool]:
    """Rs beside free gas, and whether that is less than `saturated`."""
    return _capped(memory.rs_cap, RS_CAP, seeds, cell, _damped(memory, damping.dissolution, seeds, cell, saturated, so))


@inline
def most_vaporized(
    memory: Memory, damping: Damping, seeds: Floats, cell: int, saturated: Lanes, so: Lanes
) -> tuple[Lanes, bool]:
    """Rv beside liquid oil, likewise."""
    return _capped(
        memory.rv_cap, RV_CAP, seeds, cell, _damped(memory, damping.vaporization, seeds, cell, saturated, so)
    )
