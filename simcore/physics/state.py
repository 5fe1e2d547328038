"""The cells as the kernels see them: their unknowns, what they remember, and their properties.

A cell's unknowns are oil pressure, water saturation and, with gas, a third: gas saturation; or Rs where there is no
free gas; or Rv where there is no liquid oil.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.jit.compiler import inline, signed
from simcore.jit.lanes import FULL, Lanes, Width, aligned_zeros, constant, load, store
from simcore.model.arrays import Floats

PRESSURE_UNIT = 1e5
"""Derivatives are by pressure in bar, so that the adjoint's equations are of one size."""

NO_GAS, SATURATED, NO_OIL = range(3)
"""The values of `State.phases`."""


class State(NamedTuple):
    unknowns: Floats
    """(cell, unknown)."""
    phases: NDArray[np.uint8]
    """(cell,): which phases are there, and so what the third unknown is."""


class Memory(NamedTuple):
    """What the cells' properties take from earlier time steps. Each is (cell,), or empty if the model has none."""

    rs_cap: Floats = np.zeros(0)
    """The most gas that the oil may hold."""
    rv_cap: Floats = np.zeros(0)
    """The most oil that the gas may hold."""
    most_oil: Floats = np.zeros(0)
    """The largest oil saturation so far."""
    most_gas: Floats = np.zeros(0)
    """The largest gas saturation so far."""
    least_pressure: Floats = np.zeros(0)
    """The least oil pressure so far."""


# The rows of an array of seeds: the three unknowns, and then the fields of `Memory`.
PRESSURE, WATER_SATURATION, THIRD_UNKNOWN, RS_CAP, RV_CAP, MOST_OIL, MOST_GAS, LEAST_PRESSURE = range(8)


def seeds_of_unknowns() -> Floats:
    """(variable, 4): the derivatives that each variable starts with. These give the Jacobian."""
    seeds = np.zeros((RS_CAP + len(Memory._fields), 4))
    seeds[:RS_CAP, :3] = np.diag([PRESSURE_UNIT, 1.0, 1.0])
    return seeds


def seeds_of_memory(fields: Sequence[str]) -> Floats:
    """With these, an assembly gives the derivatives by some fields of `Memory`, in place of those by the unknowns."""
    seeds = np.zeros_like(seeds_of_unknowns())
    for lane, field in enumerate(fields):
        seeds[RS_CAP + Memory._fields.index(field), lane] = 1.0
    return seeds


@inline
def seeded(seeds: Floats, variable: int, value: float) -> Lanes:
    return load(seeds, variable, FULL) + value


@inline
def gas_saturation(phases: int, sw: Lanes, third: Lanes) -> Lanes:
    if phases == SATURATED:
        return third
    return 1.0 - sw if phases == NO_OIL else constant(0.0)


# A cell's dual numbers in `Properties.flow`: three for each phase, and then Rs if there is gas.
PHASE_PRESSURE, PHASE_DENSITY, PHASE_MOBILITY, SLOTS_OF_A_PHASE = range(4)
RS = 3 * SLOTS_OF_A_PHASE
OIL_WATER_SLOTS, BLACK_OIL_SLOTS = 2 * SLOTS_OF_A_PHASE, RS + 1


class Properties(NamedTuple):
    flow: Floats
    """(cell, slot, 4). Mobility is kr / (B mu)."""
    content: Floats
    """(cell, phase, 4): the surface volumes in place."""
    rv: Floats
    """(cell, 4). Empty without wet gas."""
    mobile_density: Floats
    """(cell, 4): the phases' densities, weighted by their relative permeabilities. Empty without segmented wells."""
    can_move: NDArray[np.uint8]
    """(cell,): a bit for each phase whose relative permeability, or a slope of it, is not zero."""


def empty_properties(cells: int, width: Width, *, wet_gas: bool, segments: bool) -> Properties:
    flow = aligned_zeros(cells, OIL_WATER_SLOTS if len(width) == 2 else BLACK_OIL_SLOTS, 4)
    rv, mobile_density = aligned_zeros(cells * wet_gas, 4), aligned_zeros(cells * segments, 4)
    return Properties(flow, aligned_zeros(cells, len(width), 4), rv, mobile_density, np.zeros(cells, np.uint8))


@inline
def slot_of(cell: int, slot: int, width: Width) -> int:
    return signed(cell) * (OIL_WATER_SLOTS if len(width) == 2 else BLACK_OIL_SLOTS) + slot


@inline
def phase_property(flow: Floats, cell: int, phase: int, which: int, width: Width) -> Lanes:
    return load(flow, slot_of(cell, SLOTS_OF_A_PHASE * phase + which, width), FULL)


@inline
def store_phase(
    flow: Floats, cell: int, phase: int, width: Width, pressure: Lanes, density: Lanes, mobility: Lanes
) -> None:
    first = slot_of(cell, SLOTS_OF_A_PHASE * phase, width)
    store(flow, first + PHASE_PRESSURE, FULL, pressure)
    store(flow, first + PHASE_DENSITY, FULL, density)
    store(flow, first + PHASE_MOBILITY, FULL, mobility)


@inline
def dissolved_gas(flow: Floats, cell: int, width: Width) -> Lanes:
    return load(flow, slot_of(cell, signed(RS), width), FULL) if len(width) == 3 else constant(0.0)


@inline
def vaporized_oil(properties: Properties, cell: int) -> Lanes:
    return load(properties.rv, cell, FULL) if len(properties.rv) else constant(0.0)
