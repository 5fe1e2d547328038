"""The initial state: given cell by cell, or in equilibrium by EQUIL."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcore.deck.grid.arrays import Arrays, Mask
from simcore.deck.grid.geometry import CELLS_AT_ONCE
from simcore.deck.props.capillary import Capillary
from simcore.deck.props.column import AT_END_POINT, Column, Profile
from simcore.deck.props.fluid_tables import saturated_rs, saturated_rv
from simcore.deck.syntax.records import Deck, Record
from simcore.deck.syntax.tables import by_region, read_table, region_count
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import CellState, Curve, Fluid, LiveOil, Phase, PvtRegion, WetGas
from simcore.model.units import Units

NO_OIL = 1e-9
"""An oil saturation under this is rounding."""


class _Ratio(NamedTuple):
    """The ways of giving Rs, or Rv: as itself or as a saturation pressure, by cell or by depth."""

    array: str
    pressure_array: str
    table: str
    pressure_table: str
    equil_item: int
    saturated: Callable[[PvtRegion, Floats], Floats]
    volumes: tuple[str, str]
    """The fields of `Units` for what is held, and for what holds it."""

    def in_si(self, values: Floats, units: Units) -> Floats:
        held, holder = (getattr(units, name) for name in self.volumes)
        return values * held / holder


_RS = _Ratio("RS", "PBUB", "RSVD", "PBVD", 7, saturated_rs, ("gas", "liquid"))
_RV = _Ratio("RV", "PDEW", "RVVD", "PDVD", 8, saturated_rv, ("liquid", "gas"))


def given_state(arrays: Arrays, fluid: Fluid, index: Ints, units: Units) -> CellState:
    pressure = arrays.checked("PRESSURE", index, 1e-6, 1e7) * units.pressure
    sw, sg, rs, rv = np.zeros((4, len(index)))
    if arrays.deck.find("WATER"):
        sw = arrays.checked("SWAT", index, 0, 1)
    if fluid.has_gas:
        sg = arrays.checked("SGAS", index, 0, 1)
        if (sw + sg > 1 + 1e-6).any():
            raise arrays.places["SGAS"].error("SWAT and SGAS add up to more than one. Lower them.")

    def held(ratio: _Ratio, is_saturated: np.ndarray) -> Floats:
        by_pressure, found = ratio.pressure_array in arrays, np.zeros(len(index))
        given = arrays.checked(ratio.pressure_array if by_pressure else ratio.array, index, 0)
        for k, region in enumerate(fluid.pvt):
            asked = ratio.saturated(region, given * units.pressure) if by_pressure else ratio.in_si(given, units)
            most = ratio.saturated(region, pressure)
            found = np.where(fluid.pvt_region == k, np.where(is_saturated, most, np.minimum(asked, most)), found)
        return found

    if isinstance(fluid.pvt[0].oil, LiveOil):
        rs = held(_RS, sg > 0)
    if fluid.has_wet_gas:
        rv = held(_RV, 1 - sw - sg > NO_OIL)
    return CellState(pressure, sw, sg, rs, rv)


def equilibrate(
    deck: Deck, arrays: Arrays, fluid: Fluid, index: Ints, extent: Floats, aquifer: Mask, units: Units
) -> CellState:
    """This sets `fluid`'s capillary factors and shifts in place.

    `extent` is (2, cell): depth and thickness. The cells of a numerical `aquifer` hold water at any depth.
    """
    count = region_count(deck, "EQLDIMS", 1)
    region, state = arrays.regions("EQLNUM", index, count), np.zeros((5, len(index)))
    wanted = arrays.checked("SWATINIT", index, 0, 1) if "SWATINIT" in arrays else None
    for k, record in enumerate(by_region(deck.require("EQUIL"), count)):
        if not deck.find("WATER"):
            record = _with_water_below(record, (extent[0] + extent[1]).max() / units.length)
        slices = 2 * abs(record.integer(9, -5, -20, 20)) if wanted is None else 0
        for number in np.unique(fluid.pvt_region[region == k]):
            pvt, members = fluid.pvt[number], np.flatnonzero((region == k) & (fluid.pvt_region == number))
            dissolved = _profile(deck, record, k, _RS, pvt, units) if isinstance(pvt.oil, LiveOil) else None
            vaporized = _profile(deck, record, k, _RV, pvt, units) if isinstance(pvt.gas, WetGas) else None
            depth, thickness = extent[:, members]
            column = Column(
                record, pvt, dissolved, vaporized, ((depth - thickness).min(), (depth + thickness).max()), units
            )
            for cells in np.array_split(members, 1 + len(members) // CELLS_AT_ONCE):
                own = None if wanted is None else wanted[cells]
                state[:, cells] = _at_rest(
                    column, Capillary(fluid, cells), extent[:, cells], slices, own, aquifer[cells]
                )
            if not (state[0, members] > 0).all():
                raise record.error("the pressure falls to zero inside the reservoir. Check the datum and its pressure.")
    return CellState(*state)


def _at_rest(
    column: Column, curves: Capillary, extent: Floats, slices: int, wanted: Floats | None, wet: Mask
) -> tuple[Floats, ...]:
    """The fields of `CellState` for the cells of `curves`, each averaged over its `slices`, or taken at its centre."""
    (depth, thickness), shift, pvt = extent, curves.fluid.capillary_shift, column.pvt
    offsets = (np.arange(slices) + 0.5) / slices - 0.5 if slices else [0.0]
    total = np.zeros((3, len(depth)))
    for offset in offsets:
        total += column.fill(depth + offset * thickness, curves, wanted)
    pressure, sw, sg = total / len(offsets)
    if shift is not None and slices:
        pressure, shift[curves.cells] = _quiescent(column, curves, depth, pressure, sw, sg)
    if wet.any():
        sw[wet], sg[wet] = 1.0, 0.0
        pressure[wet] = (column.at(Phase.WATER, depth) + curves.at(Curve.PCOW, sw))[wet]
        if shift is not None:
            shift[curves.cells[wet]] = 0.0
    rs = np.where(sg > 0, saturated_rs(pvt, pressure), column.rs(depth, pressure))
    gas_pressure = pressure + curves.at(Curve.PCOG, sg) if pvt.gas else pressure
    rv = np.where(1 - sw - sg > NO_OIL, saturated_rv(pvt, gas_pressure), column.rv(depth, gas_pressure))
    return pressure, sw, sg, rs, rv


def _quiescent(
    column: Column, curves: Capillary, depth: Floats, pressure: Floats, sw: Floats, sg: Floats
) -> tuple[Floats, Floats]:
    """QUIESC: the oil pressure, and the shifts that put every phase in a cell at its hydrostatic pressure.

    A cell's mean saturations are not those at its centre, so its capillary pressures would set the fluids moving.
    """
    least, most = curves.ends(Curve.PCOW)
    has_oil = (sw < most - AT_END_POINT) & (1 - sw - sg > NO_OIL)
    pressure, shift = np.where(has_oil, column.at(Phase.OIL, depth), pressure), np.zeros((len(depth), 2))
    shift[:, 0] = (pressure - column.at(Phase.WATER, depth) - curves.at(Curve.PCOW, sw)) * (sw > least + AT_END_POINT)
    if sg.any():
        shift[:, 1] = (column.at(Phase.GAS, depth) - pressure - curves.at(Curve.PCOG, sg)) * (sg > 0)
    return pressure, shift


def _with_water_below(record: Record, bottom: float) -> Record:
    """An EQUIL record whose water contact lies under the reservoir and the datum."""
    contact = max(bottom, record.number(1, 0.0), record.number(5, 0.0)) + 1
    return replace(record, items=(*(*record.items, None, None)[:2], str(float(contact)), None, *record.items[4:]))


def _profile(deck: Deck, record: Record, region: int, ratio: _Ratio, pvt: PvtRegion, units: Units) -> Profile | None:
    """Rs or Rv by depth, if a table gives it."""
    if record.number(ratio.equil_item, 0.0) <= 0:
        return None
    keyword = deck.require(ratio.table, ratio.pressure_table)
    tables = list(by_region(keyword, region_count(deck, "EQLDIMS", 1)))
    depth, values = read_table(tables[region], 2, least_rows=1).T
    if keyword.name == ratio.pressure_table:
        return lambda z: ratio.saturated(pvt, np.interp(z / units.length, depth, values) * units.pressure)
    return lambda z: ratio.in_si(np.interp(z / units.length, depth, values), units)
