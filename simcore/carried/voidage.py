"""Reservoir-volume factors: those of the field's mean pressure, Rs and Rv at the end of the step before."""

import numpy as np

from simcore.carried.interface import ByConditions, BySolution, Conditions, Solution
from simcore.jit.compiler import inline, kernel, signed, unsigned
from simcore.jit.lanes import VALUE, Lanes, Width, chain, constant, lanes, load, store
from simcore.jit.team import Threads
from simcore.linear.blocks import store_duals
from simcore.model.arrays import Floats
from simcore.physics.fluid import FluidArrays
from simcore.physics.mixture import free_phases, phases_at
from simcore.physics.state import PRESSURE, WATER_SATURATION, Properties, dissolved_gas, seeded, vaporized_oil
from simcore.wells.records import LINK_CELL, PRODUCER, RESERVOIR_RATE, Connections, WellSettings

MEAN_PRESSURE, MEAN_RS, MEAN_RV, MEANS = range(4)
"""The items of the carried value, and the lanes of the factors' derivatives."""
LEAST_HYDROCARBON = 1e-9
"""A saturation added to every cell's, so that a model full of water falls back on its pore volume."""


class VoidageFactors:
    def __init__(
        self, width: Width, fluid: FluidArrays, pore_volume: Floats, connections: Connections, threads: Threads
    ) -> None:
        self._width, self._fluid, self._pore_volume = width, fluid, pore_volume
        self._connections, self._threads = connections, threads

    def update(self, solution: Solution) -> Floats:
        return self._means(solution)[0]

    def impose(self, value: Floats, conditions: Conditions) -> Conditions:
        """A producer in history is also given its limit: the reservoir volume of its observed rates."""
        wells, voidage = conditions.wells, np.zeros(conditions.voidage.shape)
        self._threads.alone(_find_factors, self._fluid, self._connections, wells, value, voidage)
        if np.count_nonzero(wells.observed):
            volume, limits = (wells.observed[:, :3] * voidage[..., VALUE]).sum(axis=1), wells.limits.copy()
            limits[:, RESERVOIR_RATE] = np.where(wells.observed.any(axis=1), volume, limits[:, RESERVOIR_RATE])
            wells = wells._replace(limits=limits)
        return conditions._replace(wells=wells, voidage=voidage)

    def impose_transposed(self, conditions: Conditions, by_conditions: ByConditions) -> Floats | None:
        if not np.count_nonzero(by_conditions.voidage):
            return None
        return np.einsum("wp,wpm->m", by_conditions.voidage[:, :3], conditions.voidage[..., :VALUE])

    def update_transposed(self, adjoint_state: Floats, solution: Solution, by_solution: BySolution) -> None:
        means, volume = self._means(solution)
        self._threads.alone(
            _average_transposed,
            self._width,
            self._pore_volume,
            solution.state.unknowns,
            solution.seeds,
            solution.properties,
            means,
            adjoint_state / volume,
            by_solution.unknowns,
        )

    def _means(self, solution: Solution) -> tuple[Floats, float]:
        """The means, and the hydrocarbon pore volume."""
        means, unknowns = np.zeros(MEANS), solution.state.unknowns
        volume = self._threads.alone(_average, self._width, self._pore_volume, unknowns, solution.properties, means)
        return means, volume


@inline
def _hydrocarbon(pore_volume: float, water_saturation: float) -> float:
    return pore_volume * (1.0 + LEAST_HYDROCARBON - water_saturation)


@kernel
def _average(width: Width, pore_volume: Floats, unknowns: Floats, properties: Properties, means: Floats) -> float:
    total = lanes(0, 0, 0, 0)
    for cell in range(unsigned(len(pore_volume))):
        x, rs = load(unknowns, cell, width), dissolved_gas(properties.flow, cell, width)
        total += lanes(x[PRESSURE], rs[VALUE], vaporized_oil(properties, cell)[VALUE], 1) * _hydrocarbon(
            pore_volume[cell], x[WATER_SATURATION]
        )
    for item in range(len(means)):
        means[item] = total[item] / total[VALUE]
    return total[VALUE]


@kernel
def _average_transposed(
    width: Width,
    pore_volume: Floats,
    unknowns: Floats,
    seeds: Floats,
    properties: Properties,
    means: Floats,
    by_means: Floats,
    by_unknowns: Floats,
) -> None:
    """A mean is m = sum(w v) / sum(w), so dm = sum(d(w (v - m))) / sum(w) with m held. `by_means` is over sum(w)."""
    for cell in range(unsigned(len(pore_volume))):
        x = load(unknowns, cell, width)
        sw = seeded(seeds, WATER_SATURATION, x[WATER_SATURATION])
        weight = chain(_hydrocarbon(pore_volume[cell], sw[VALUE]), -pore_volume[cell], sw)
        excess = (seeded(seeds, PRESSURE, x[PRESSURE]) - means[MEAN_PRESSURE]) * by_means[MEAN_PRESSURE]
        excess += (dissolved_gas(properties.flow, cell, width) - means[MEAN_RS]) * by_means[MEAN_RS]
        excess += (vaporized_oil(properties, cell) - means[MEAN_RV]) * by_means[MEAN_RV]
        store(by_unknowns, cell, width, load(by_unknowns, cell, width) + weight * excess)


@inline
def _mean(means: Floats, item: int) -> Lanes:
    return lanes(1.0 * (item == 0), 1.0 * (item == 1), 1.0 * (item == 2), means[item])


@kernel
def _find_factors(
    fluid: FluidArrays, connections: Connections, settings: WellSettings, means: Floats, voidage: Floats
) -> None:
    pressure, mean_rs = _mean(means, signed(MEAN_PRESSURE)), _mean(means, signed(MEAN_RS))
    mean_rv, one, none = _mean(means, signed(MEAN_RV)), constant(1.0), constant(0.0)
    for well in range(len(settings.open)):
        first = connections.start[well]
        if not settings.open[well] or first == connections.start[well + 1]:
            continue
        region = signed(fluid.cells[connections.links[first, LINK_CELL]].pvt_region)
        produces = settings.injects[well] == PRODUCER
        (bw, bo, bg), _, rs, rv = phases_at(fluid, region, pressure, mean_rs, mean_rv if produces else none)
        oil, gas = 1.0 / bo, 1.0 / bg
        if produces:  # Each of its surface streams came out of both phases.
            oil_as_liquid, oil_as_gas = free_phases(one, none, rs, rv)
            gas_as_liquid, gas_as_gas = free_phases(none, one, rs, rv)
            oil, gas = oil_as_liquid / bo + oil_as_gas / bg, gas_as_liquid / bo + gas_as_gas / bg
        store_duals(voidage, well, (1.0 / bw, oil, gas))
