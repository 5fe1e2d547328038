"""Two-point fluxes between cells, upwinded by phase."""

from typing import NamedTuple

import numpy as np

from simcore.jit.compiler import inline, kernel, unsigned
from simcore.jit.lanes import VALUE, Lanes, Width, chain, constant, lanes, load, store
from simcore.jit.team import Team, turn, wait
from simcore.linear.blocks import add_block, scale, store_block, transpose
from simcore.linear.pattern import System
from simcore.model.arrays import Floats, Ints, Records
from simcore.physics.fluid import GAS, OIL, WATER
from simcore.physics.state import (
    PHASE_DENSITY,
    PHASE_MOBILITY,
    PHASE_PRESSURE,
    Properties,
    dissolved_gas,
    phase_property,
    vaporized_oil,
)

FACE = [*((name, "u4") for name in ("first", "second", "upper", "lower")), ("transmissibility", "f8"), ("weight", "f8")]
"""Its cells, and its places in the matrix. The weight is half of gravity times the first's depth below the second."""


class Faces(NamedTuple):
    bounds: Ints
    """As `Pattern.bounds`: the faces within each part, and then the others."""
    table: Records
    """(face,), each a `FACE`."""
    thresholds: Floats
    """(face, 2): the drop in potential that moves nothing, from the first cell and to it. Empty without any."""


@inline
def _phase_flux(
    flow: Floats,
    i: int,
    j: int,
    phase: int,
    weight: float,
    transmissibility: float,
    thresholds: tuple[float, float],
    width: Width,
) -> tuple[Lanes, Lanes, float]:
    """The flux from i to j with derivatives by i, the same with derivatives by j, and 1 if i is upstream, else 0."""
    here = phase_property(flow, i, phase, PHASE_PRESSURE, width)
    here -= phase_property(flow, i, phase, PHASE_DENSITY, width) * weight
    there = phase_property(flow, j, phase, PHASE_PRESSURE, width)
    there += phase_property(flow, j, phase, PHASE_DENSITY, width) * weight
    drop = here[VALUE] - there[VALUE]
    upstream, from_i = 0.5 + np.copysign(0.5, drop), drop >= 0.0  # A branch here would be mispredicted too often.
    if thresholds[0] + thresholds[1] > 0.0:
        drop = max(drop - thresholds[0], 0.0) + min(drop + thresholds[1], 0.0)
        transmissibility *= drop != 0.0
    mobility = phase_property(flow, i if from_i else j, phase, PHASE_MOBILITY, width) * transmissibility
    flux = mobility * drop
    by_i = chain(0.0, mobility[VALUE], here) + chain(flux[VALUE], upstream, flux)
    by_j = chain(0.0, -mobility[VALUE], there) + chain(flux[VALUE], 1.0 - upstream, flux)
    return by_i, by_j, upstream


@kernel
def add_fluxes(team: Team, faces: Faces, properties: Properties, system: System) -> None:
    width, diagonal, lower, upper = system.matrix
    flow, residual = properties.flow, system.residual
    for stage in range(2):
        first, last = turn(team, faces.bounds, stage)
        for k in range(unsigned(first), unsigned(last)):
            face = faces.table[k]
            i, j, weight, transmissibility = face.first, face.second, face.weight, face.transmissibility
            thresholds = (faces.thresholds[k, 0], faces.thresholds[k, 1]) if len(faces.thresholds) else (0.0, 0.0)
            can_move = properties.can_move[i] | properties.can_move[j]
            water_i = water_j = oil_i = oil_j = gas_i = gas_j = constant(0.0)
            if can_move & (1 << WATER):
                water_i, water_j, _ = _phase_flux(flow, i, j, WATER, weight, transmissibility, thresholds, width)
            if can_move & (1 << OIL):
                oil_i, oil_j, upstream = _phase_flux(flow, i, j, OIL, weight, transmissibility, thresholds, width)
                if len(width) == 3:
                    rs = dissolved_gas(flow, i if upstream > 0.5 else j, width)
                    gas_i = oil_i * chain(rs[VALUE], upstream, rs)
                    gas_j = oil_j * chain(rs[VALUE], 1.0 - upstream, rs)
            if len(width) == 3 and can_move & (1 << GAS):
                free_i, free_j, upstream = _phase_flux(flow, i, j, GAS, weight, transmissibility, thresholds, width)
                gas_i, gas_j = free_i + gas_i, free_j + gas_j
                if len(properties.rv):
                    rv = vaporized_oil(properties, i if upstream > 0.5 else j)
                    oil_i += free_i * chain(rv[VALUE], upstream, rv)
                    oil_j += free_j * chain(rv[VALUE], 1.0 - upstream, rv)
            by_i, by_j = transpose((water_i, oil_i, gas_i)), transpose((water_j, oil_j, gas_j))
            store_block(upper, face.upper, width, by_j)
            store_block(lower, face.lower, width, scale(by_i, -1.0))
            add_block(diagonal, i, width, by_i, 1.0)
            add_block(diagonal, j, width, by_j, -1.0)
            flux = lanes(water_i[VALUE], oil_i[VALUE], gas_i[VALUE], 0)
            store(residual, i, width, load(residual, i, width) + flux)
            store(residual, j, width, load(residual, j, width) - flux)
        wait(team)
