"""The PROPS, REGIONS and SOLUTION sections: the fluid, and the state that a run starts from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcore.deck.grid.arrays import Arrays
from simcore.deck.grid.builder import GridBuilder
from simcore.deck.keywords.props import SCALED
from simcore.deck.options import equilibration_options
from simcore.deck.props.aquifers import read_aquifers
from simcore.deck.props.constant_gas import with_constant_gas
from simcore.deck.props.hysteresis import read_hysteresis
from simcore.deck.props.initial import equilibrate, given_state
from simcore.deck.props.leverett import apply_j_function
from simcore.deck.props.pvt import read_pvt
from simcore.deck.props.restart import restore_capillary_heights, restored_aquifers, restored_state
from simcore.deck.props.rock import read_rock, stores_initial_pressure
from simcore.deck.props.saturation import read_oil_model, read_saturation, read_scaling
from simcore.deck.props.thresholds import read_thresholds
from simcore.deck.syntax.records import Deck
from simcore.deck.syntax.restart_file import RestartFile, read_restart
from simcore.model.aquifers import Aquifer
from simcore.model.fluid import CellState, Curve, Fluid
from simcore.model.grid import Grid
from simcore.model.units import Units


class Physics(NamedTuple):
    grid: Grid
    fluid: Fluid
    initial: CellState
    aquifers: tuple[Aquifer, ...]
    restart: RestartFile | None


def read_fluid_and_state(deck: Deck, arrays: Arrays, built: GridBuilder, units: Units) -> Physics:
    index = built.grid.index
    built.aquifers.set_regions()
    pvt, curves = read_pvt(deck, units), read_saturation(deck, units)
    pvt_region, region = arrays.regions("PVTNUM", index, len(pvt)), arrays.regions("SATNUM", index, len(curves))
    scaling = read_scaling(arrays, curves, region, index, units)
    apply_j_function(arrays, scaling, built.grid, units)
    rock = read_rock(deck, arrays, index, units)
    restart = read_restart(keyword) if (keyword := deck.find("RESTART")) else None
    thresholds = read_thresholds(deck, arrays, index, units, restart)
    shift = np.zeros((len(index), 2)) if "QUIESC" in equilibration_options(deck) else None
    connate_water = scaling[Curve.PCOW].cell_points[:, 0].copy()
    fluid = Fluid(pvt, pvt_region, curves, region, connate_water, rock, scaling, thresholds, shift)
    fluid = replace(fluid, oil_model=read_oil_model(deck), hysteresis=read_hysteresis(arrays, fluid, built.grid, units))
    fluid = with_constant_gas(deck, fluid, units)
    deck.stop_at_obstacles()
    stores, scales = stores_initial_pressure(deck), "SWATINIT" in arrays.places
    if restart is None:
        initial = original = _first_state(arrays, built, fluid, units)
    else:
        initial = original = restored_state(deck, restart, built.grid, fluid, units)
        has_heights = "PPCW" in restart.arrays
        if stores or shift is not None or (scales and not has_heights):
            original = _state_before_the_restart(restart, arrays, built, fluid, units)
        if has_heights:
            restore_capillary_heights(deck, restart, fluid, units)
        scales |= has_heights
    aquifers = read_aquifers(
        arrays, built, fluid, initial, units, restored_aquifers(deck, restart, units) if restart else {}
    )
    if not (scales or any(name in arrays.places for name in SCALED) or deck.find("JFUNC") or fluid.hysteresis):
        fluid = replace(fluid, scaling={})
    if stores:
        fluid = replace(fluid, rock=replace(rock, pressure=original.pressure))
    return Physics(built.grid, fluid, initial, aquifers, restart)


def _first_state(arrays: Arrays, built: GridBuilder, fluid: Fluid, units: Units) -> CellState:
    """That of day 0."""
    deck, index = arrays.deck, built.grid.index
    if deck.find("EQUIL"):
        if given := deck.find("PRESSURE") or deck.find("SWAT"):
            raise given.head.error("the deck also has EQUIL. Remove one way of giving the initial state.")
        extent = np.array([built.depth[index], built.thickness[index]])
        initial = equilibrate(deck, arrays, fluid, index, extent, built.aquifers.taken[index], units)
    else:
        initial = given_state(arrays, fluid, index, units)
    for cell in built.aquifers.cells:
        if cell.record.given(10):
            initial.pressure[built.number[cell.number]] = cell.record.number(10, least=1e-6) * units.pressure
    return initial


def _state_before_the_restart(
    restart: RestartFile, arrays: Arrays, built: GridBuilder, fluid: Fluid, units: Units
) -> CellState:
    if not arrays.deck.find("EQUIL") and "PRESSURE" not in arrays.places:
        raise restart.record.error(
            f"{restart.name} lacks what SWATINIT, QUIESC or STORE took from the first state. Keep EQUIL beside RESTART."
        )
    return _first_state(arrays, built, fluid, units)
