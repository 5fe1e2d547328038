"""VFPPROD and VFPINJ. A table is read only when a well names it, since decks carry many that nothing uses."""

from contextlib import suppress
from math import prod

import numpy as np

from simcore.deck.syntax.records import Keyword, Record
from simcore.deck.syntax.scanner import Scanner
from simcore.model.arrays import Floats
from simcore.model.lift import LiftTable
from simcore.model.units import Units

_WATER, _OIL, _GAS, _LIQUID = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (1.0, 1.0, 0.0)
_FLOWS = {"OIL": _OIL, "LIQ": _LIQUID, "GAS": _GAS}
_INJECTED = {"OIL": _OIL, "WAT": _WATER, "WATER": _WATER, "GAS": _GAS}
_WATER_RATIOS = {"WOR": (_WATER, _OIL), "WCT": (_WATER, _LIQUID), "WGR": (_WATER, _GAS)}
_GAS_RATIOS = {"GOR": (_GAS, _OIL), "GLR": (_GAS, _LIQUID), "OGR": (_OIL, _GAS)}


def _scanner(keyword: Keyword) -> Scanner:
    return Scanner(keyword.head.file, "\n" * (keyword.head.line - 1) + keyword.text)


def table_number(keyword: Keyword) -> int:
    return _scanner(keyword).record(keyword.name).integer(1, least=1)


def read_lift_table(keyword: Keyword, units: Units) -> LiftTable:
    scanner, records = _scanner(keyword), list[Record]()
    while scanner.peek():
        records.append(scanner.record(keyword.name))
    head, *rest = (record for record in records if record.items)
    produces = keyword.name == "VFPPROD"
    count = 5 if produces else 2
    if len(rest) <= count:
        raise head.error(f"the table needs {count} records of axes, and then its pressures. Check the slashes.")
    flows, tubing_pressures, *others = map(_axis, rest[:count])
    water_ratios, gas_ratios, lift_quantities = others or np.zeros((3, 1))
    if produces:
        flow = _FLOWS[head.word(3, _FLOWS)]
        water, gas = _WATER_RATIOS[head.word(4, _WATER_RATIOS)], _GAS_RATIOS[head.word(5, _GAS_RATIOS)]
    else:
        flow, water, gas = _INJECTED[head.word(3, _INJECTED)], _WATER_RATIOS["WCT"], _GAS_RATIOS["GLR"]
    head.word(6 if produces else 4, ("THP",), "THP")
    head.word(8 if produces else 5, (units.name,), units.name)
    head.word(9 if produces else 6, ("BHP",), "BHP")
    sizes = len(tubing_pressures), len(water_ratios), len(gas_ratios), len(lift_quantities)
    pressures = _pressures(head, rest[count:], sizes if produces else sizes[:1], len(flows)).reshape(*sizes, -1)

    def volume(weights: tuple[float, float, float]) -> float:
        return units.gas if weights == _GAS else units.liquid

    return LiftTable(
        datum=head.number(2) * units.length,
        flow=flow,
        water_ratio=water,
        gas_ratio=gas,
        flows=flows * volume(flow) / units.time,
        tubing_pressures=tubing_pressures * units.pressure,
        water_ratios=water_ratios * volume(water[0]) / volume(water[1]),
        gas_ratios=gas_ratios * volume(gas[0]) / volume(gas[1]),
        lift_quantities=lift_quantities,
        pressures=pressures.transpose(3, 4, 0, 1, 2) * units.pressure,
    )


def _numbers(record: Record, first: int = 1) -> list[float]:
    """A table has hundreds of thousands, so they are looked at one by one only if they are not all plain."""
    words = [word or "default" for word in record.items[first - 1 :]]
    if not "".join(words).strip("0123456789."):
        with suppress(ValueError):
            return list(map(float, words))
    return [record.number(item) for item in range(first, len(record.items) + 1)]


def _axis(record: Record) -> Floats:
    points = np.array(_numbers(record))
    if (np.diff(points) <= 0).any():
        raise record.error("the values of an axis must rise. Put them in order, each once.")
    return points


def _pressures(head: Record, records: list[Record], sizes: tuple[int, ...], flows: int) -> Floats:
    """Each record has its place on the other axes, and then a pressure for each flow."""
    if len(records) < prod(sizes):
        raise head.error(
            f"its axes call for {prod(sizes)} records of pressures, and it has {len(records)}. Add the rest."
        )
    pressures = np.full((*sizes, flows), np.nan)
    for record in records:
        if len(record.items) != len(sizes) + flows:
            raise record.error(f"give {len(sizes)} indices, and then a pressure for each of the {flows} flows.")
        place = tuple(record.integer(item, least=1, most=size) - 1 for item, size in enumerate(sizes, 1))
        pressures[place] = _numbers(record, len(sizes) + 1)
    if np.isnan(pressures).any():
        raise head.error("two of its records have the same indices, and one is missing. Correct the indices.")
    return pressures
