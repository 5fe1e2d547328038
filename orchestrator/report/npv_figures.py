"""Figures of NPV: by evaluation, and across the ensemble."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from orchestrator.report.style import BLUE, GREEN, GREY, INK, ORANGE, PLAIN, PURPLE, RED, SKY, panels, scaled
from orchestrator.results.gain import Gain
from orchestrator.strategies.state import SAMPLED_STAGES
from simcore.model.arrays import Floats, Ints

_CURRENCY = "in the prices' currency"


def draw_progress(
    npv: Floats,
    violation: Floats,
    stages: Sequence[str],
    tolerance: float | None,
    result: float,
    baseline: float | None = None,
    weights: Floats | None = None,
) -> Figure:
    """`npv` is (evaluation, realization), with NaN for those that an evaluation left out. No limits: no tolerance."""
    count = 1 if tolerance is None else 2
    figure, both = panels(count, count, 3.1)
    left = both[0]
    evaluation, scale, label = np.arange(1, len(npv) + 1), *scaled("NPV", npv, _CURRENCY)
    mean = np.ma.filled(np.ma.average(np.ma.masked_invalid(npv), 1, weights), np.nan) / scale
    if npv.shape[1] > 1:
        lines = left.plot(evaluation, npv / scale, color=SKY, linewidth=0.6, alpha=max(0.15, npv.shape[1] ** -0.3))
        lines[0].set_label("each realization")
    left.plot(evaluation, mean, color=BLUE, linewidth=1.8, label="mean" if npv.shape[1] > 1 else "NPV")
    sampled = np.isin(stages, SAMPLED_STAGES)
    if tolerance is not None and (kept := (violation <= tolerance) & ~sampled).any():
        left.plot(evaluation[kept], mean[kept], "o", color=BLUE, markersize=3.5, label="keeps every limit")
    left.axhline(result / scale, color=INK, linewidth=0.8, linestyle=":", label="the result")
    if baseline is not None:
        left.axhline(baseline / scale, color=GREY, linewidth=1.4, label="the deck's schedule")
    left.set(title="NPV", ylabel=label)
    figure.legend(loc="outside lower left", ncols=5)
    if tolerance is not None:
        _draw_violations(both[1], evaluation, violation, tolerance)

    changes = [n for n in range(1, len(stages)) if stages[n] != stages[n - 1] and not sampled[n - 1 : n + 1].any()]
    for axes in both:
        axes.set(xlabel="Evaluation", xlim=(0.5, len(npv) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        for shaded in evaluation[sampled]:
            axes.axvspan(shaded - 0.5, shaded + 0.5, color=GREY, alpha=0.15, linewidth=0)
        for change in changes:
            axes.axvline(change + 0.5, color=GREY, linewidth=0.6, linestyle="--")
    return figure


def _draw_violations(axes: Axes, evaluation: Ints, violation: Floats, tolerance: float) -> None:
    axes.plot(evaluation, 100 * violation, ".-", color=RED, linewidth=1.2, markersize=4, clip_on=False, zorder=3)
    axes.axhspan(0, 100 * tolerance, color=GREEN, alpha=0.15, linewidth=0, label=f"tolerance, {100 * tolerance:g}%")
    axes.set_yscale("symlog", linthresh=100 * tolerance, linscale=0.6)
    axes.set_ylim(0, 200 * np.max(violation[np.isfinite(violation)], initial=5 * tolerance))
    axes.yaxis.set_major_formatter(PLAIN)
    axes.set(title="Largest violation in any realization", ylabel="Violation (% of the limit)")
    axes.legend(loc="upper right")


def draw_sources(parts: dict[str, float]) -> Figure:
    """Each part of the gain begins where the one above it ended."""
    amounts = np.array([*parts.values(), sum(parts.values())])
    scale, label = scaled("Change in cash", amounts, _CURRENCY)
    figure, (axes,) = panels(1, 1, 0.4 + 0.3 * len(amounts))
    begins = np.array([0.0, *np.cumsum(amounts[:-2]), 0.0])
    colours = [GREEN if amount >= 0 else RED for amount in amounts[:-1]] + [BLUE]
    bars = axes.barh([*parts, "Gain in NPV"], amounts / scale, 0.6, begins / scale, color=colours)
    axes.bar_label(bars, [f"{amount / scale:+,.2f}" for amount in amounts], padding=4)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.18)
    axes.set(xlabel=label)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    return figure


def draw_gain(gain: Gain) -> Figure:
    """Each realization's NPV, before and after."""
    before, after = gain.before, gain.after
    scale, label = scaled("NPV", np.append(before, after), _CURRENCY)
    if len(after) == 1:
        figure, (axes,) = panels(1, 1, 1.3)
        bars = axes.barh(
            ["Optimized", gain.label], [after[0] / scale, before[0] / scale], color=[BLUE, GREY], height=0.6
        )
        axes.bar_label(bars, fmt="%.4g", padding=4)
        axes.set(xlabel=label)
        axes.grid(axis="y", visible=False)
        return figure
    return draw_distributions([gain.label, "Optimized"], [before, after], (GREY, BLUE), gain.weights)


def draw_distributions(
    labels: Sequence[str],
    samples: Sequence[Floats],
    colours: Sequence[str] = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK),
    weights: Floats | None = None,
) -> Figure:
    """Overlaid densities and cumulative distributions (Chen 2011, figure 5.16)."""
    figure, (density, cumulative) = panels(2, 2, 3.1)
    everything = np.concatenate(samples)
    scale, label = scaled("NPV", everything, _CURRENCY)
    reach = (np.ptp(everything) or abs(everything[0]) or 1.0) / scale
    grid = np.linspace(everything.min() / scale - reach / 5, everything.max() / scale + reach / 5, 400)
    handles = []
    for sample, colour in zip(samples, cycle(colours)):
        npv = np.sort(sample) / scale
        chances = np.full(len(npv), 1 / len(npv)) if weights is None else weights[np.argsort(sample)]
        # Silverman's rule, with a floor for an ensemble of one.
        width = max(1.06 * npv.std() * len(npv) ** -0.2, reach / 100)
        curve = np.exp(-0.5 * ((grid[:, None] - npv) / width) ** 2) @ chances / (width * np.sqrt(2 * np.pi))
        handles += density.plot(grid, curve, color=colour, linewidth=1.6)
        density.fill_between(grid, curve, color=colour, alpha=0.12, linewidth=0)
        density.plot(npv, np.zeros_like(npv), "|", color=colour, markersize=9)
        share = 100 * np.append(0.0, np.cumsum(chances))
        cumulative.step([npv[0], *npv], share, where="post", color=colour, linewidth=1.6)
    density.set(title="Distribution", xlabel=label, ylabel="Probability density (smoothed)", yticks=[])
    cumulative.set(title="Cumulative distribution", xlabel=label, ylabel="Realizations at or below (%)")
    cumulative.set(yticks=[0, 10, 50, 90, 100], xlim=density.get_xlim())
    figure.legend(handles, labels, loc="outside lower left", ncols=min(len(labels), 4))
    return figure
