"""Figures of the controls and the limits, by control step."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orchestrator.case import Case
from orchestrator.report.style import BLUE, HALO, ORANGE, PLAIN, RED, SKY, WIDTH, panels
from orchestrator.report.time_axis import label_time
from orchestrator.results.production import Production
from orchestrator.results.statistics import median
from orchestrator.wording import money, quantity_name, sum_of
from simcore.model.arrays import Flags, Floats
from simcore.runs import Output
from worker.limits import RATES
from worker.tasks import Limit

_MOST_LABELS = 64
_ROW_INCHES = 0.11
_LETTERS_ACROSS = 110
"""Of the titles in a row of panels."""


def draw_controls(case: Case, values: Floats, runs: Sequence[Production]) -> Figure:
    """One map of wells by time for each kind of control. `runs` show where the deck leaves a control no part."""
    shown = np.ma.masked_where(_overruled(case, values, runs), values)
    kinds = defaultdict(list)
    for column, control in enumerate(case.controls):
        target = control.quantity
        # Water and gas may share a unit, but not a scale.
        is_gas = control.well in case.gas_injectors and target == "injection_rate"
        role = "Gas injectors" if is_gas else "Injectors" if control.well in case.injectors else "Producers"
        kinds[role, target, case.unit_of(target, [control.well])].append(column)
    heights = [
        0.55 + max(0.22 * min(len(own), 12), _ROW_INCHES * min(len(own), _MOST_LABELS)) for own in kinds.values()
    ]
    figure = Figure(figsize=(WIDTH, sum(heights) + 0.3 * len(kinds) + 0.3), layout="constrained")
    column_of_axes = figure.subplots(len(kinds), 1, height_ratios=heights, squeeze=False)[:, 0]
    for axes, ((role, target, unit), columns) in zip(column_of_axes, kinds.items(), strict=True):
        injects = role != "Producers"
        low, high = case.lower[:, columns].min(), case.upper[:, columns].max()
        if (high - low) / 1000 < np.ptp(values[:, columns]) < (high - low) / 2:
            low, high = values[:, columns].min(), values[:, columns].max()
        few = len(columns) <= 30 and case.steps <= 40
        mesh = axes.pcolormesh(
            case.days,
            np.arange(len(columns) + 1) - 0.5,
            shown[:, columns].T,
            # Darker always means more flow.
            cmap=("Blues" if injects else "Greens") + ("_r" if target in ("bhp", "thp") and not injects else ""),
            vmin=low,
            vmax=high,
            edgecolors="white" if few else "face",
            linewidth=0.5 if few else 0,
        )
        rows = range(0, len(columns), -(-len(columns) // _MOST_LABELS))
        axes.set_yticks(
            rows, [case.controls[columns[row]].well for row in rows], fontsize=9 if len(rows) <= 20 else 6.5
        )
        axes.set(title=f"{role}: {quantity_name(target)}", ylim=(len(columns) - 0.5, -0.5))
        axes.grid(False)
        label_time(axes, case.start, case.days[0], case.days[-1], most=12)
        figure.colorbar(mesh, cax=axes.inset_axes((1.015, 0, 0.015, 1)), label=unit, format=PLAIN)
    return figure


def _overruled(case: Case, values: Floats, runs: Sequence[Production]) -> Flags:
    """(step, control): where every realization has the well shut, or injects none of the control's phase."""
    overruled = np.zeros(values.shape, bool)
    for column, control in enumerate(case.controls):
        own = [run.by_step[:, run.wells.index(control.well)] for run in runs if run.by_step is not None]
        if own and control.opens == "deck":
            overruled[:, column] = np.isnan(np.array(own)[..., Output.BHP]).all(axis=0)
        if own and control.phase:
            water, gas = np.max(own, axis=0)[:, RATES["injection_rate"]].T > 0
            other_alone = gas & ~water if control.phase == "water" else water & ~gas
            overruled[:, column] |= other_alone
    return overruled & (values > 0)


def draw_limits(
    case: Case, limits: Sequence[Limit], quantities: Floats, prices: Floats, weights: Floats | None = None
) -> Figure:
    """`quantities` is (realization, limit, step), and `prices` (limit, step)."""
    columns = 2 if len(limits) in (2, 4) else 3 if len(limits) <= 12 else 5
    figure, all_axes = panels(len(limits), columns, 2.3 if columns < 5 else 1.5)
    legend: dict[str, Artist] = {}
    for position, (axes, limit) in enumerate(zip(all_axes, limits, strict=True)):
        _draw_limit(axes, case.days, limit, quantities[:, position], weights)
        name, unit = quantity_name(limit.quantity), case.unit_of(limit.quantity, limit.wells)
        title = f"{sum_of(limit.wells)}: {name}"
        fits = columns * len(title) <= _LETTERS_ACROSS
        axes.set_title(
            title if fits and columns < 5 else f"{sum_of(limit.wells)}\n{name}", size=9 if columns < 5 else 7.5
        )
        axes.set(ylabel=unit)
        label_time(axes, case.start, case.days[0], case.days[-1], most=4)
        axes.tick_params(labelsize=8 if columns < 5 else 7)
        drawn = [axes]
        if (largest := np.nanmax(np.abs(prices[position]), initial=0.0)) > 0:
            drawn.append(_draw_prices(axes, case.days, prices[position], largest))
        for own in drawn:
            legend |= {label: handle for handle, label in zip(*own.get_legend_handles_labels(), strict=True)}
    figure.legend(list(legend.values()), list(legend), loc="outside lower left", ncols=4)
    return figure


def _draw_limit(axes: Axes, days: Floats, limit: Limit, quantities: Floats, weights: Floats | None) -> None:
    bound, values = np.where(np.isfinite(limit.bound), limit.bound, np.nan), np.ma.masked_invalid(quantities)
    if len(values) > 1:
        low, high = (np.repeat(extreme(axis=0).filled(np.nan), 2) for extreme in (values.min, values.max))
        axes.fill_between(
            np.repeat(days, 2)[1:-1], low, high, color=SKY, alpha=0.4, linewidth=0, label="all realizations"
        )
    middle = median(values.filled(np.nan), weights)
    axes.stairs(
        middle, days, baseline=None, color=BLUE, linewidth=1.5, label="median" if len(values) > 1 else "simulated"
    )
    axes.stairs(bound, days, baseline=None, color=RED, linewidth=1.2, linestyle="--", label="limit")
    # The ratio of a well that has run dry would flatten all else.
    level = np.nanmax(bound, initial=0.0)
    highest = max(
        level, min(np.nanmax(quantities, initial=0.0), 5 * level if level and limit.sense != "min" else np.inf)
    )
    axes.set(ylim=(0, 1.12 * highest or 1))
    axes.locator_params(axis="y", nbins=3)
    axes.yaxis.set_major_formatter(PLAIN)


def _draw_prices(axes: Axes, days: Floats, prices: Floats, largest: float) -> Axes:
    """Bars along the foot of a panel; the tallest carries its value."""
    foot = axes.inset_axes((0, 0, 1, 0.25), sharex=axes)
    heights, label = np.nan_to_num(np.abs(prices)), "shadow price in each step (own scale; the largest is marked)"
    foot.stairs(heights, days, fill=True, color=ORANGE, alpha=0.7, label=label)
    step = int(heights.argmax())
    late = days[step] > (days[0] + days[-1]) / 2
    foot.text(
        days[step + late],
        largest,
        money(float(f"{prices[step]:.2g}")),
        ha="right" if late else "left",
        va="bottom",
        fontsize=7,
        path_effects=HALO,
    )
    foot.set_ylim(0, largest)
    foot.set_axis_off()
    return foot
