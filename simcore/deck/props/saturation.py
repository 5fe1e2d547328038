"""Relative permeability and capillary pressure: both keyword families, and end-point scaling."""

from dataclasses import replace

import numpy as np

from simcore.deck.grid.arrays import Arrays
from simcore.deck.keywords.props import END_POINTS, IMBIBITION, MIDDLE_HEIGHTS, SCALED
from simcore.deck.syntax.records import FLOW_HINT, Deck
from simcore.deck.syntax.tables import by_region, read_table, region_count
from simcore.model.arrays import Floats, Ints
from simcore.model.fluid import Curve, CurveScaling, OilModel, SaturationRegion
from simcore.model.units import Units

_HEIGHTS = dict(zip(Curve, ("KRW", "KRO", "PCW", "KRG", "KRO", "PCG"), strict=True))
_MIDDLE_HEIGHTS = dict(zip((Curve.KRW, Curve.KROW, Curve.KRG, Curve.KROG), MIDDLE_HEIGHTS.split(), strict=True))
IMMOBILE = 1e-6
"""TOLCRIT's default: a relative permeability up to this is zero, which moves the critical saturations."""


def read_saturation(deck: Deck, units: Units) -> tuple[SaturationRegion, ...]:
    count = region_count(deck, "TABDIMS", 1)
    critical = deck.find("TOLCRIT")
    immobile = critical.record.number(1, IMMOBILE, least=0) if critical else IMMOBILE

    def tables(name: str, columns: int, permeabilities: int) -> list[Floats]:
        found = []
        for record in by_region(deck.require(name), count):
            found.append(read_table(record, columns))
            shares = found[-1][:, : 1 + permeabilities]
            if shares.min() < 0 or shares.max() > 1 + 1e-6:
                raise record.error("a saturation or a relative permeability is outside 0 to 1. Check each row.")
            signs = {"SWOF": (1, -1), "SGOF": (1, -1), "SLGOF": (-1, 1)}.get(name, 1)
            if ((shares[-1, 1:] - shares[0, 1:]) * signs < 0).any():
                raise record.error("a relative permeability falls as its phase grows. Check the order of the columns.")
            shares[:, 1:][shares[:, 1:] <= immobile] = 0.0
        return found

    def gas_tables(connate: list[float]) -> list[Floats]:
        name = deck.require("SGOF", "SLGOF", "SGFN").name
        if name == "SGOF":
            return tables(name, 4, 2)
        if name == "SLGOF":
            return [table[::-1] * [-1, 1, 1, 1] + [1, 0, 0, 0] for table in tables(name, 4, 2)]
        own, oil = tables(name, 3, 1), tables("SOF3", 3, 2) if deck.find("WATER") else tables("SOF2", 2, 1)
        return [_join(own[k], 1 - connate[k] - oil[k][:, 0], oil[k][:, -1]) for k in range(count)]

    if not deck.find("WATER"):
        water = [np.array([[0, 0, table[0, 2], 0], [1, 1, 0, 0]]) for table in gas_tables([0.0] * count)]
    elif deck.require("SWOF", "SWFN").name == "SWOF":
        water = tables("SWOF", 4, 2)
    else:
        three = deck.find("GAS") or deck.require("SOF2", "SOF3").name == "SOF3"
        oil = tables("SOF3", 3, 2) if three else tables("SOF2", 2, 1)
        water = [_join(own, 1 - table[:, 0], table[:, 1]) for own, table in zip(tables("SWFN", 3, 1), oil, strict=True)]
    gas = gas_tables([table[0, 0] for table in water]) if deck.find("GAS") else [None] * count
    scale = np.array([1, 1, 1, units.pressure])
    return tuple(SaturationRegion(w * scale, None if g is None else g * scale) for w, g in zip(water, gas, strict=True))


def read_oil_model(deck: Deck) -> OilModel:
    first, second = deck.find("STONE1"), deck.find("STONE2") or deck.find("STONE")
    if first and second:
        raise second.head.error("the deck also says STONE1. Keep the one that is meant.")
    if not (deck.find("WATER") and deck.find("GAS")):
        return OilModel.SEGREGATED
    return OilModel.STONE_1 if first else OilModel.STONE_2 if second else OilModel.SEGREGATED


def _join(own: Floats, oil_at: Floats, oil: Floats) -> Floats:
    """A phase's table with the oil's curve, which is given at falling saturations of that phase."""
    s = np.unique(np.concatenate([own[:, 0], oil_at.clip(own[0, 0], own[-1, 0])]).round(10))
    kr, pc = (np.interp(s, own[:, 0], column) for column in own.T[1:])
    return np.column_stack([s, kr, np.interp(s, oil_at[::-1], oil[::-1]), pc])


def _table_points(region: SaturationRegion) -> dict[str, float]:
    """The end points that a region's tables imply, by their keywords."""

    def ends(table: Floats) -> tuple[float, float, float, float]:
        s, immobile, spent = table[:, 0], np.flatnonzero(table[:, 1] <= 0), np.flatnonzero(table[:, 2] <= 0)
        return s[0], s[immobile.max(initial=0)], s[-1], s[spent.min(initial=len(s) - 1)]

    water, gas = region.water, np.zeros((1, 4)) if region.gas is None else region.gas
    (swl, swcr, swu, wet), (sgl, sgcr, sgu, dry) = ends(water), ends(gas)
    points = swl, swcr, swu, 1 - wet - sgl, sgl, sgcr, sgu, 1 - dry - swl
    heights = water[-1, 1], water[0, 2], gas[-1, 1], water[0, 3], gas[-1, 3]
    return dict(zip(END_POINTS.split(), (*points, *heights), strict=True))


def _anchors(p: dict[str, Floats], curve: Curve, three_point: bool) -> Floats:
    """(cell, 3). Where all cells share their end points, they share one row too, which takes no memory."""
    if len(p["SWL"]) > 1 and not any(values.strides[0] for name, values in p.items() if name.startswith("S")):
        first = _anchors({name: values[:1] for name, values in p.items()}, curve, three_point)
        return np.broadcast_to(first, (len(p["SWL"]), 3))
    low, middle, high = {
        Curve.KRW: (p["SWCR"], 1 - p["SOWCR"] - p["SGL"], p["SWU"]),
        Curve.KROW: (p["SWL"] + p["SGL"], p["SWCR"] + p["SGL"], 1 - p["SOWCR"]),
        Curve.PCOW: (p["SWL"], None, p["SWU"]),
        Curve.KRG: (p["SGCR"], 1 - p["SOGCR"] - p["SWL"], p["SGU"]),
        Curve.KROG: (p["SGL"], p["SGCR"], 1 - p["SOGCR"] - p["SWL"]),
        Curve.PCOG: (p["SGL"], None, p["SGU"]),
    }[curve]
    high = np.maximum(low, high)
    return np.column_stack(
        [low, middle.clip(low, high) if three_point and middle is not None else (low + high) / 2, high]
    )


def require_scaling_switch(arrays: Arrays) -> None:
    """End points count only if ENDSCALE, or SWATINIT, switches their scaling on."""
    given = [prefix + name for prefix in ("", IMBIBITION) for name in SCALED if prefix + name in arrays.places]
    if given and not arrays.deck.find("ENDSCALE") and "SWATINIT" not in arrays.places:
        raise arrays.places[given[0]].error(f"{given[0]} needs ENDSCALE in RUNSPEC. Add that. Or: {FLOW_HINT.lower()}")


def read_scaling(
    arrays: Arrays, regions: tuple[SaturationRegion, ...], region: Ints, index: Ints, units: Units, prefix: str = ""
) -> dict[Curve, CurveScaling]:
    """Every curve's scaling. Without end-point arrays it changes nothing. `prefix` starts those arrays' names."""
    deck, found = arrays.deck, [_table_points(one) for one in regions]
    table = {name: np.array([points[name] for points in found]) for name in found[0]}
    # With one region, all cells share one number, which takes no memory.
    cell = {
        name: np.broadcast_to(values[region if len(regions) > 1 else 0], len(index)) for name, values in table.items()
    }
    choice = deck.find("SCALECRS")
    cell |= {name: np.broadcast_to(np.nan, len(index)) for name in _MIDDLE_HEIGHTS.values()}
    for name in (name for name in SCALED if prefix + name in arrays.places):
        given, pressure = ~np.isnan(arrays[prefix + name].ravel()[index]), name.startswith("PC")
        values = arrays.checked(prefix + name, index[given], *(() if pressure else (0, 1)))
        cell[name] = cell[name].copy()
        cell[name][given] = values * (units.pressure if pressure else 1)
    three_point = choice is not None and choice.record.word(1, ("YES", "Y", "NO", "N"), "NO")[0] == "Y"
    scaling = {}
    for curve in list(Curve)[: 3 if regions[0].gas is None else 6]:
        height = table[_HEIGHTS[curve]][region]
        factor = np.divide(cell[_HEIGHTS[curve]], height, out=np.ones(len(index)), where=height != 0)
        scaling[curve] = CurveScaling(_anchors(cell, curve, three_point), _anchors(table, curve, three_point), factor)
        if prefix + (name := _MIDDLE_HEIGHTS.get(curve, "")) in arrays.places:
            bent = CurveScaling(_anchors(cell, curve, True), _anchors(table, curve, True), factor)
            if not three_point and not np.allclose(_place(bent.cell_points), _place(bent.table_points)[region]):
                raise arrays.places[prefix + name].error(
                    f"{prefix}{name} with scaled saturations needs SCALECRS YES. Add that. Or: {FLOW_HINT.lower()}"
                )
            scaling[curve] = _scale_middle(bent, curve, regions, region, cell[name])
    return scaling


def _place(points: Floats) -> Floats:
    """Of each middle point, as a share of the way between the others."""
    return (points[:, 1] - points[:, 0]) / np.maximum(points[:, 2] - points[:, 0], 1e-9)


def _scale_middle(
    scaling: CurveScaling, curve: Curve, regions: tuple[SaturationRegion, ...], region: Ints, given: Floats
) -> CurveScaling:
    """A permeability that takes the `given` values (NaN: the table's) at its middle point, and keeps its maximum."""
    points = scaling.table_points[:, [1, 2 if curve in (Curve.KRW, Curve.KRG) else 0]]
    tables = [one.water if curve < Curve.KRG or one.gas is None else one.gas for one in regions]
    values = [np.interp(s, table[:, 0], table[:, 1 + curve % 3]) for s, table in zip(points, tables, strict=True)]
    (middle, end), (knee, most) = points[region].T, np.array(values)[region].T
    given = np.where(np.isnan(given), knee, given)
    rise, zeros = scaling.factor * most - given, np.zeros(len(region))
    by_value = np.divide(rise, most - knee, out=zeros.copy(), where=most > knee)
    # Where the table is level there, the curve is a straight line.
    by_saturation = np.divide(rise, end - middle, out=zeros.copy(), where=(most <= knee) & (end != middle))
    start = np.where(end == middle, given + rise, given - by_value * knee - by_saturation * middle)
    factor = np.divide(given, knee, out=zeros.copy(), where=knee > 0)
    return replace(scaling, factor=factor, top=np.column_stack([start, by_value, by_saturation]))
