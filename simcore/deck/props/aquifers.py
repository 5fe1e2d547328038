"""The analytic aquifers of AQUFETP and AQUCT, and their connections by AQUANCON."""

from collections.abc import Mapping
from functools import cache
from math import factorial, log, pi

import numpy as np

from simcore.deck.grid.aquifers import face_areas, touched_faces
from simcore.deck.grid.arrays import Arrays
from simcore.deck.grid.builder import GridBuilder
from simcore.deck.props.capillary import Capillary
from simcore.deck.syntax.records import Deck, Record
from simcore.deck.syntax.tables import read_table
from simcore.model.aquifers import Aquifer
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import CellState, Curve, Fluid, Phase, PvtRegion, SlightlyCompressible
from simcore.model.units import GRAVITY, MILLIDARCY, Units

_PVT_ITEM = {"AQUFETP": 7, "AQUCT": 10}
_STEHFEST_HALF = 6
"""Half the terms of the inverse Laplace transform, which is then good to six digits."""


def aquifer_records(deck: Deck) -> dict[int, Record]:
    """By the aquifers' numbers."""
    records: dict[int, Record] = {}
    for record in (record for name in _PVT_ITEM for record in deck.records(name) if record.items):
        if record.integer(1, least=1) in records:
            raise record.error(f"there is an aquifer {record.integer(1)} already. Give each its own number.")
        records[record.integer(1)] = record
    return records


def read_aquifers(
    arrays: Arrays,
    built: GridBuilder,
    fluid: Fluid,
    initial: CellState,
    units: Units,
    earlier: Mapping[int, tuple[float, float]],
) -> tuple[Aquifer, ...]:
    """`earlier` has each one's initial pressure and its influx so far, if the deck is a restart."""
    deck, aquifers = arrays.deck, []
    records = aquifer_records(deck)
    for number, (cells, shares) in _connections(arrays, built, records, units).items():
        record = records[number]
        if not len(cells):
            deck.warn(record, "no face of an active cell touches this aquifer, so it has no effect. Check AQUANCON.")
            continue
        if not deck.find("WATER"):
            raise record.error("the deck has no water. Add WATER to RUNSPEC.")
        pvt = fluid.pvt[record.integer(_PVT_ITEM[record.keyword], 1, 1, len(fluid.pvt)) - 1]
        head = GRAVITY * (built.grid.centre[cells, 2] - record.number(2) * units.length)
        pressure, influx = earlier.get(number, (record.number(3, -1.0) * units.pressure, 0.0))
        if pressure < 0:  # In equilibrium with its cells: the net flow is zero.
            in_cells = _water_pressure(fluid, initial, cells)
            pressure = float(shares @ in_cells)
            for _ in range(3):
                pressure = float(shares @ (in_cells - _density(pvt, pressure) * head))
        if record.keyword == "AQUFETP":
            capacity, time_constant, influence = *_fetkovich(record, units), None
        else:
            capacity, time_constant = _carter_tracy(record, _viscosity(pvt.water, pressure), units)
            influence = _influence(deck, record)
        at_cells = pressure + _density(pvt, pressure) * head
        aquifers.append(Aquifer(cells, shares, at_cells, capacity, time_constant, influence, influx))
    return tuple(aquifers)


def _connections(
    arrays: Arrays, built: GridBuilder, records: Mapping[int, Record], units: Units
) -> dict[int, tuple[Ints, Floats]]:
    """Each aquifer's cells, and their shares. A face that is named again adds its coefficient, and is multiplied."""
    faces: dict[int, dict[tuple[int, int, bool], float]] = {number: {} for number in records}
    for record in arrays.deck.records("AQUANCON"):
        if record.integer(1) not in records:
            raise record.error(f"AQUFETP and AQUCT have no aquifer {record.integer(1)}. Add it, or correct item 1.")
        own = faces[record.integer(1)]
        cells, axis, positive = touched_faces(arrays, record, built.number >= 0)
        areas = face_areas(np.column_stack([built.size[cells, :2], built.thickness[cells]]), axis)
        given, multiplier = record.number(9, 0.0, least=0) * units.length**2, record.number(10, 1.0, least=0)
        for cell, area in zip(built.number[cells].tolist(), areas.tolist(), strict=True):
            face = cell, axis, positive
            own[face] = (own.get(face, 0.0 if record.given(9) else area) + given) * multiplier
    found = {}
    for number, own in faces.items():
        weights = np.bincount(np.array([cell for cell, _, _ in own], np.int64), list(own.values()))
        found[number] = np.flatnonzero(weights), weights[weights > 0] / weights.sum()
    return found


def _water_pressure(fluid: Fluid, state: CellState, cells: Ints) -> Floats:
    capillary = Capillary(fluid, cells).at(Curve.PCOW, state.water_saturation[cells])
    shift = 0.0 if fluid.capillary_shift is None else fluid.capillary_shift[cells, 0]
    return state.pressure[cells] - capillary - shift


def _expansion(compressibility: float, excess: float) -> float:
    x = compressibility * excess
    return 1 + x + x * x / 2


def _density(pvt: PvtRegion, pressure: float) -> float:
    water = pvt.water
    shrinkage = _expansion(water.compressibility, pressure - water.pressure) / water.volume_factor
    return pvt.surface_density[Phase.WATER] * shrinkage


def _viscosity(water: SlightlyCompressible, pressure: float) -> float:
    excess, compressibility = pressure - water.pressure, water.compressibility
    return (
        water.viscosity
        * _expansion(compressibility, excess)
        / _expansion(compressibility - water.viscosibility, excess)
    )


def _positive(record: Record, item: int, default: float | None = None) -> float:
    return record.number(item, default, least=1e-30)


def _fetkovich(record: Record, units: Units) -> tuple[float, float]:
    """The capacity and the time constant."""
    capacity = _positive(record, 4) * units.liquid * _positive(record, 5) / units.pressure
    productivity = record.number(6, least=0) * units.liquid / (units.time * units.pressure)
    return capacity, capacity / productivity if productivity else np.inf


def _carter_tracy(record: Record, viscosity: float, units: Units) -> tuple[float, float]:
    """Likewise."""
    permeability, porosity = _positive(record, 4) * MILLIDARCY, _positive(record, 5, 1.0)
    radius, thickness = _positive(record, 7) * units.length, _positive(record, 8) * units.length
    storage = porosity * _positive(record, 6) / units.pressure * radius**2
    return 2 * pi * _positive(record, 9, 360.0) / 360 * thickness * storage, viscosity * storage / permeability


def _influence(deck: Deck, record: Record) -> Floats:
    """Table 1 is built in, and those of AQUTAB count from 2."""
    tables = [table for table in deck.records("AQUTAB") if table.items]
    number = record.integer(11, 1, least=1)
    if number == 1:
        return infinite_aquifer()
    if number - 2 >= len(tables):
        raise record.error(f"there is no influence table {number}. Add it to AQUTAB, whose first table is number 2.")
    table = read_table(tables[number - 2], 2)
    table = table if table[0, 0] <= 0 else np.vstack([[0.0, 0.0], table])
    if (np.diff(table[:, 1]) < 0).any() or table[1, 1] <= 0:
        raise tables[number - 2].error("the dimensionless pressure does not rise. Check each row.")
    return table


@cache
def infinite_aquifer() -> Floats:
    """The pressure at the inner edge of an endless radial aquifer that gives a constant rate.

    Its Laplace transform is K0(q) / (q^3 K1(q)) with q^2 = s (van Everdingen and Hurst, 1949), which is inverted by
    Stehfest's method (1970).
    """
    from scipy.special import kve  # Slow to import, and few decks need it.

    times, half = np.logspace(-6, 12, 721), _STEHFEST_HALF
    pressures = np.zeros(len(times))
    for n in range(1, 2 * half + 1):
        weight = sum(
            k**half * factorial(2 * k) / np.prod([factorial(m) for m in (half - k, k, k - 1, n - k, 2 * k - n)])
            for k in range((n + 1) // 2, min(n, half) + 1)
        )
        q = np.sqrt(n * log(2) / times)
        pressures += (-1) ** (n + half) * weight * kve(0, q) / (q**3 * kve(1, q))
    return np.vstack([[0.0, 0.0], np.column_stack([times, pressures * log(2) / times])])
