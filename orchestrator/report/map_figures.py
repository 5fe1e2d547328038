"""Maps in the field's coordinates, with the wells' paths."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from orchestrator.case import Case
from orchestrator.report.labels import place_labels
from orchestrator.report.maps import Maps
from orchestrator.report.style import HALO, INK, PLAIN, RED, SKY, WIDTH
from simcore.model.arrays import Floats

_LARGE, _SMALL = np.array([7.9, 5.2]), np.array([3.85, 3.4])
"""The room for the upper map, and for each of the lower two, in inches."""
_LEFT, _GAP = 0.95, 0.75
_FLATTEST = 0.15
"""A field that is narrower than this share of its length is stretched to it."""
_MOST_NAMES = 80
_NAME_POINTS = 7.5
_POINTS_AN_INCH = 72
_MARGIN = 0.04
_TRACE_OF_OIL = 0.01
"""The maps of oil leave out the aquifer around the columns with a higher saturation, and the wells."""


class _Frame(NamedTuple):
    low: Floats
    high: Floats
    """Its corners on the map."""
    size: Floats
    """In inches."""


def draw_maps(case: Case, maps: Maps, reference: str) -> Figure:
    """Permeability with the wells' names; below it, the oil that is left before and after."""
    centres, paths, unit = _places(case, maps)
    heads = _heads(centres, paths)
    active = np.isfinite(maps.oil_after)
    outlines = _outlines(centres)
    oily = np.fmax(maps.oil_before, maps.oil_after) > _TRACE_OF_OIL
    field = _frame([outlines[active]], _LARGE)
    oil_zone = _frame([outlines[oily if oily.any() else active], *paths.values()], _SMALL)
    large, small = field.size, oil_zone.size
    whole = np.array([WIDTH, large[1] + small[1] + 2 * _GAP + 0.25])
    figure = Figure(figsize=tuple(whole))

    def draw(
        corner: tuple[float, float], frame: _Frame, title: str, values: Floats, norm: Normalize, scale: str
    ) -> Axes:
        low, high, size = frame
        axes = figure.add_axes((*(corner / whole), *(size / whole)))
        shapes = list(outlines[active])
        cells = PolyCollection(shapes, array=values[active], norm=norm, cmap=scale, edgecolors="face", linewidths=0.3)
        axes.add_collection(cells)
        axes.set(title=title, xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.grid(False)
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=7)
        _draw_paths(axes, case, paths, crowded=len(heads) > _MOST_NAMES)
        return axes

    def add_scale(axes: Axes, size: Floats, label: str) -> None:
        place = axes.inset_axes((1 + 0.1 / size[0], 0, 0.13 / size[0], 1))
        bar = figure.colorbar(axes.collections[0], cax=place, label=label)
        if isinstance(bar.norm, LogNorm):
            bar.locator, bar.formatter = LogLocator(subs=(1, 3) if most < 1000 * least else (1,)), PLAIN
            bar.minorformatter = NullFormatter()

    permeability = np.where(maps.permeability > 0, maps.permeability, np.nan)
    least, most = np.nanmin(permeability, initial=1e9), np.nanmax(permeability, initial=1e-9)
    corner = _LEFT + (_LARGE[0] - large[0]) / 2, small[1] + 2 * _GAP - 0.1
    upper = draw(corner, field, "Permeability", permeability, LogNorm(min(least, most / 2), most), "cividis")
    upper.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    add_scale(upper, large, "Along x (mD)")
    _name_wells(upper, heads, field.low, large * _POINTS_AN_INCH / (field.high - field.low), large * _POINTS_AN_INCH)

    oil = Normalize(0, max(np.nanmax(maps.oil_before), np.nanmax(maps.oil_after), 0.01))
    middle = _LEFT + _LARGE[0] / 2
    draw((middle - 0.1 - small[0], 0.4), oil_zone, f"Oil left: {reference.lower()}", maps.oil_before, oil, "YlGn")
    right = draw((middle + 0.1, 0.4), oil_zone, "Oil left: optimized", maps.oil_after, oil, "YlGn")
    right.tick_params(labelleft=False)
    add_scale(right, small, "Oil saturation")
    return figure


def _frame(shown: Sequence[Floats], room: Floats) -> _Frame:
    points = np.concatenate([own.reshape(-1, 2) for own in shown])
    margin = _MARGIN * np.ptp(points, axis=0)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    extent = np.maximum(high - low, _FLATTEST * (high - low).max())
    return _Frame(low, high, extent * (room / extent).min())


def _places(case: Case, maps: Maps) -> tuple[Floats, dict[str, Floats], str]:
    """The columns' centres, the wells' paths, and their unit."""
    if maps.centres is not None:
        return maps.centres, maps.paths or {}, case.units.length_label
    j, i = np.indices(maps.permeability.shape)
    paths = {well: np.array([[i, j * maps.aspect]]) for well, i, j in maps.wells}
    return np.stack([i, j * maps.aspect], axis=-1), paths, "cell widths"


def _outlines(centres: Floats) -> Floats:
    """(j, i, 4, 2): each column's corners. A corner is the mean of where the columns around it would put it."""
    along_j, along_i = (_spacing(centres, axis) for axis in (0, 1))
    if along_i is None:
        along_i = np.array([1.0, 0.0]) if along_j is None else along_j[..., ::-1] * [1, -1]
    if along_j is None:
        along_j = along_i[..., ::-1] * [-1, 1]
    ny, nx = centres.shape[:2]
    guesses = np.full((2, 2, ny + 1, nx + 1, 2), np.nan)
    for j, i in product((0, 1), repeat=2):
        guesses[j, i, j : j + ny, i : i + nx] = centres + (j - 0.5) * along_j + (i - 0.5) * along_i
    corners = np.ma.masked_invalid(guesses).mean(axis=(0, 1)).filled(np.nan)
    return np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]], axis=2)


def _spacing(centres: Floats, axis: int) -> Floats | None:
    """(j, i, 2): the way from a column to its neighbour along an axis. None if no column has one."""
    sides = [np.diff(centres, axis=axis, prepend=np.nan), np.diff(centres, axis=axis, append=np.nan)]
    steps = np.ma.masked_invalid(sides).mean(axis=0).filled(np.nan)
    return np.where(np.isnan(steps), np.nanmedian(steps, axis=(0, 1)), steps) if np.isfinite(steps).any() else None


def _draw_paths(axes: Axes, case: Case, paths: dict[str, Floats], crowded: bool) -> None:
    for injects, marker, colour in ((True, "v", SKY), (False, "o", RED)):
        own = [path for well, path in paths.items() if (well in case.injectors) == injects]
        if own:
            apart = np.concatenate([np.vstack([path, [np.nan, np.nan]]) for path in own])
            axes.plot(*apart.T, color=colour, linewidth=1.3, path_effects=HALO)
            x, y = np.array([path[0] for path in own]).T
            size = 10 if crowded else 30
            axes.scatter(x, y, size, colour, marker=marker, edgecolors="white", linewidths=0.7, zorder=3)


def _heads(centres: Floats, paths: dict[str, Floats]) -> dict[str, Floats]:
    """By label, where wells begin. Those of one column, such as the valves of one bore, are `FIRST +2`."""
    by_column = defaultdict(list)
    for well, path in paths.items():
        by_column[np.nanargmin(np.linalg.norm(centres - path[0], axis=-1))].append(well)
    return {f"{first} +{len(rest)}" if rest else first: paths[first][0] for first, *rest in by_column.values()}


def _name_wells(axes: Axes, heads: dict[str, Floats], origin: Floats, points_a_unit: Floats, room: Floats) -> None:
    if not 0 < len(heads) <= _MOST_NAMES:
        return
    heels = np.array(list(heads.values()))
    sizes = np.array([[0.68 * len(well) + 0.4, 1.3] for well in heads]) * _NAME_POINTS
    offsets = place_labels((heels - origin) * points_a_unit, sizes, room)
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
    look = {"ha": "center", "va": "center", "fontsize": _NAME_POINTS, "bbox": box, "arrowprops": leader}
    for well, heel, offset in zip(heads, heels, offsets, strict=True):
        axes.annotate(well, heel, offset, textcoords="offset points", **look)  # type: ignore[arg-type]
