"""A column of fluids at rest, as one record of EQUIL describes it."""

from collections.abc import Callable

import numpy as np

from simcore.deck.props.capillary import Capillary
from simcore.deck.props.fluid_tables import saturated_rs, saturated_rv, shrinkage
from simcore.deck.syntax.records import Record
from simcore.model.arrays import Floats
from simcore.model.fluid import Curve, LiveOil, Phase, PvtRegion, WetGas
from simcore.model.units import GRAVITY, Units

DEPTH_POINTS = 2000
LEAST_CAPILLARY = 1.0
"""In pascals. A curve that is lower than this at a cell's SWATINIT cannot be scaled to hold it."""
AT_END_POINT = 1e-6
Profile = Callable[[Floats], Floats]


class Column:
    """Each phase's hydrostatic pressure. `dissolved` and `vaporized` are Rs and Rv by depth, if tables give them."""

    def __init__(
        self,
        record: Record,
        pvt: PvtRegion,
        dissolved: Profile | None,
        vaporized: Profile | None,
        reach: tuple[float, float],
        units: Units,
    ) -> None:
        self.pvt, self._dissolved, self._vaporized = pvt, dissolved, vaporized
        self._contact_rs = self._contact_rv = np.inf
        datum, self._woc, self._goc = (record.number(item, 0.0) * units.length for item in (1, 3, 5))
        pressure = record.number(2, least=1e-6) * units.pressure
        pcow, pcog = (record.number(item, 0.0) * units.pressure for item in (4, 6))
        anchors = [datum, self._woc, *reach] + [self._goc] * (pvt.gas is not None)
        everywhere = np.linspace(min(anchors), max(anchors), DEPTH_POINTS // 4)
        self._z = np.unique(np.concatenate([everywhere, np.linspace(*reach, DEPTH_POINTS), anchors]))
        self._pressures: dict[Phase, Floats] = {}
        contacts = {Phase.WATER: (self._woc, -pcow), Phase.GAS: (self._goc, pcog)}
        zone = Phase.WATER if datum > self._woc else Phase.GAS if pvt.gas and datum < self._goc else Phase.OIL
        if zone != Phase.OIL:
            self._integrate(zone, datum, pressure)
            datum, pressure = contacts[zone][0], float(self.at(zone, contacts[zone][0])) - contacts[zone][1]
        self._integrate(Phase.OIL, datum, pressure)
        if dissolved is None and isinstance(pvt.oil, LiveOil):
            if datum != self._goc:
                raise record.error("without RSVD or PBVD (item 7), the datum must lie at the gas-oil contact. Add one.")
            self._contact_rs = float(saturated_rs(pvt, np.array(pressure)))
            self._integrate(Phase.OIL, datum, pressure)
        if vaporized is None and isinstance(pvt.gas, WetGas):
            self._contact_rv = float(saturated_rv(pvt, self.at(Phase.OIL, self._goc) + pcog))
        for phase, (depth, jump) in contacts.items():
            if phase != zone and (phase == Phase.WATER or pvt.gas):
                self._integrate(phase, depth, float(self.at(Phase.OIL, depth)) + jump)

    def rs(self, depth: Floats, pressure: Floats) -> Floats:
        asked = self._dissolved(depth) if self._dissolved else self._contact_rs
        return np.minimum(saturated_rs(self.pvt, pressure), asked)

    def rv(self, depth: Floats, pressure: Floats) -> Floats:
        asked = self._vaporized(depth) if self._vaporized else self._contact_rv
        return np.minimum(saturated_rv(self.pvt, pressure), asked)

    def at(self, phase: Phase, depth: Floats | float) -> Floats:
        return np.asarray(np.interp(depth, self._z, self._pressures[phase]))

    def _density(self, phase: Phase, pressure: Floats) -> Floats:
        pvt, surface = self.pvt, self.pvt.surface_density
        held, mass = np.zeros(len(pressure)), np.full(len(pressure), surface[phase])
        if phase == Phase.OIL:
            held = self.rs(self._z, pressure)
            mass += held * surface[Phase.GAS]
        elif phase == Phase.GAS:
            held = self.rv(self._z, pressure)
            mass += held * surface[Phase.OIL]
        return mass * shrinkage((pvt.water, pvt.oil, pvt.gas or pvt.oil)[phase], pressure, held).clip(0, 1e5)

    def _integrate(self, phase: Phase, depth: float, pressure: float) -> None:
        z = self._z
        p = np.full(len(z), pressure)
        for _ in range(50):
            density = self._density(phase, p)
            weight = GRAVITY * np.concatenate([[0], np.cumsum(np.diff(z) * (density[1:] + density[:-1]) / 2)])
            before, p = p, pressure + weight - np.interp(depth, z, weight)
            if np.abs(p - before).max() < 1e-3:
                break
        self._pressures[phase] = p

    def fill(self, depth: Floats, curves: Capillary, wanted: Floats | None) -> Floats:
        """Oil pressure, water saturation and gas saturation at these depths. `wanted` is SWATINIT."""
        pw, po = self.at(Phase.WATER, depth), self.at(Phase.OIL, depth)
        least, most = curves.ends(Curve.PCOW)
        sw, sg = curves.saturation(Curve.PCOW, po - pw, depth >= self._woc), np.zeros(len(depth))
        if wanted is not None:
            sw = np.where(po < pw, most, wanted.clip(least, most))
        pressure = po
        if self.pvt.gas:
            pg = self.at(Phase.GAS, depth)
            sg = curves.saturation(Curve.PCOG, pg - po, depth < self._goc)
            no_oil = sw + sg > 1 + 1e-12
            if no_oil.any() and wanted is None:
                sw = np.where(no_oil, _water_beside_gas(curves, pg - pw), sw)
            sg = np.where(no_oil, 1 - sw, sg)
            # Where oil cannot move, its pressure follows from that of the phase that can.
            gas_zone = no_oil | (sg >= curves.ends(Curve.PCOG)[1] - AT_END_POINT)
            pressure = np.where(gas_zone, pg - curves.at(Curve.PCOG, sg), po)
        if wanted is not None:
            held = curves.at(Curve.PCOW, sw)
            scalable = (po >= pw) & (pressure >= pw) & (np.abs(held) > LEAST_CAPILLARY)
            factor = curves.fluid.scaling[Curve.PCOW].factor
            factor[curves.cells[scalable]] *= (pressure - pw)[scalable] / held[scalable]
        return np.array([np.where(sw >= most - AT_END_POINT, pw + curves.at(Curve.PCOW, most), pressure), sw, sg])


def _water_beside_gas(curves: Capillary, difference: Floats) -> Floats:
    """The water saturation, without oil, at which the gas's pressure is `difference` above the water's."""
    low, high = curves.ends(Curve.PCOW)
    for _ in range(50):
        middle = (low + high) / 2
        wetter = curves.at(Curve.PCOW, middle) + curves.at(Curve.PCOG, 1 - middle) > difference
        low, high = np.where(wetter, middle, low), np.where(wetter, high, middle)
    return low
