"""The quantities that a model's rock, fluids and aquifers need carried from one time step to the next."""

import numpy as np

from simcore.carried.aquifers import AquiferInflux
from simcore.carried.interface import Carried
from simcore.carried.largest_saturation import LargestSaturation
from simcore.carried.least_pressure import LeastPressure
from simcore.carried.ratio_caps import DissolutionCap, VaporizationCap
from simcore.jit.team import Threads
from simcore.physics.fluid import GAS
from simcore.solve.reservoir import Reservoir


def cell_quantities(reservoir: Reservoir, threads: Threads) -> list[Carried]:
    quantities: list[Carried] = []
    if np.isfinite(reservoir.dissolution_rates).any():
        quantities.append(DissolutionCap(reservoir.dissolution_rates))
    if np.isfinite(reservoir.vaporization_rates).any():
        quantities.append(VaporizationCap(reservoir.vaporization_rates))
    if any(map(any, reservoir.damping)) or reservoir.has_hysteresis:
        quantities.append(LargestSaturation("most_oil", reservoir.width, threads))
    if reservoir.has_hysteresis and len(reservoir.width) > GAS:
        quantities.append(LargestSaturation("most_gas", reservoir.width, threads))
    if reservoir.compacts_for_good:
        quantities.append(LeastPressure())
    if reservoir.aquifers:
        quantities.append(AquiferInflux(reservoir.aquifers, reservoir.start))
    return quantities
