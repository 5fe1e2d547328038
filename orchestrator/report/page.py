"""The report's page, and its figures."""

import base64
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.case.calendar import date_of
from orchestrator.case.description import describe_case
from orchestrator.case.tasks import limits as case_limits
from orchestrator.report import findings
from orchestrator.report.details import Details
from orchestrator.report.tables import sources_of_gain, volume_rows
from orchestrator.results.gain import change
from orchestrator.results.statistics import statistics
from orchestrator.strategies.chance import has_chances
from orchestrator.strategies.state import SAMPLED_STAGES
from orchestrator.templates import render
from orchestrator.wording import count, money

if TYPE_CHECKING:
    from orchestrator.run.folder import RunFolder

FIGURES = ("gain", "distribution", "production", "controls", "wells", "limits", "maps", "progress")
_MOST_PANELS = 30


@dataclass(frozen=True)
class _Limits:
    rows: list[findings.LimitRow]
    prices: np.ndarray
    shown: list[int]
    """Those that get a panel: all, or the tightest."""


def write_report(run: "RunFolder", details: Details | None = None, pictures: Path | None = None) -> Path:
    """Write `report.html` into the run folder, and each figure as a PNG file into `pictures` if that is given."""
    # matplotlib takes half a second to load, which a command that only imports this package should not pay.
    from orchestrator.report.field_figures import streams_in
    from orchestrator.report.style import STREAMS

    case, details, gain = run.case, details or run.details, run.gain
    limits = _assess_limits(run)
    figures = _draw(run, details, limits)
    if pictures is not None:
        pictures.mkdir(parents=True, exist_ok=True)
        for name, png in figures.items():
            (pictures / f"{name}.png").write_bytes(png)
    streams = {output: STREAMS[output][0] for output in streams_in(details.before + details.after)} if details else {}
    page = render(
        "report.html",
        case=case,
        run=run,
        best=run.outcome.best,
        gain=gain,
        holdout=run.checkpoint.holdout,
        answer=[sentence for sentence in findings.answer(run) if sentence],
        before=gain and statistics(gain.before, weights=gain.weights),
        after=gain and statistics(gain.after, weights=gain.weights),
        volumes=volume_rows(case, details, streams) if details else [],
        limits=limits,
        details=details,
        last_day=f"{date_of(case.days[-1], case.start):%d %B %Y}".lstrip("0")
        if case.start
        else case.when(case.days[-1]),
        sampled=not set(SAMPLED_STAGES).isdisjoint(run.history.stage),
        by_chance=has_chances(case),
        setup=describe_case(case),
        figures={name: base64.b64encode(png).decode() for name, png in figures.items()},
        money=money,
        change=change,
        count=count,
    )
    # The run may be writing its own report at this moment, and a browser may be reading it.
    path, draft = run.path / "report.html", run.path / f".report-{os.getpid()}.html"
    try:
        draft.write_text(page, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path


def _assess_limits(run: "RunFolder") -> _Limits:
    best, prices, rows = run.outcome.best, run.shadow_prices.copy(), []
    if best:
        quantities = findings.kept_quantities(run.case, best)
        for n, limit in enumerate(case_limits(run.case)):
            prices[n] = findings.prices_where_binding(run.case, limit, quantities[:, n], prices[n])
            rows.append(findings.limit_row(run.case, limit, quantities[:, n], prices[n]))
    return _Limits(rows, prices, sorted(sorted(range(len(rows)), key=lambda n: -rows[n].excess)[:_MOST_PANELS]))


def _draw(run: "RunFolder", details: Details | None, limits: _Limits) -> dict[str, bytes]:
    from orchestrator.report import field_figures, map_figures, npv_figures, well_figures, well_panels
    from orchestrator.report.style import house_style, to_png

    case, history, best, gain = run.case, run.history, run.outcome.best, run.gain
    if best is None or gain is None:
        return {}
    # An NPV floor is a limit too, though the case does not list it.
    limited = limits.rows or (history.violation > 0).any()
    tolerance = case.optimizer.tolerance if limited else None
    levels = tolerance, best.mean_npv, gain.means[0] if gain.over_deck else None
    with house_style():
        figures = {
            "progress": npv_figures.draw_progress(
                history.npv, history.violation, history.stage, *levels, case.weights_of(history.realizations)
            ),
            "distribution": npv_figures.draw_gain(gain),
            "controls": well_figures.draw_controls(case, best.controls, details.after if details else ()),
        }
        if shown := limits.shown:
            every = case_limits(case)
            chosen = [every[n] for n in shown]
            figures["limits"] = well_figures.draw_limits(
                case, chosen, best.quantities[:, shown], limits.prices[shown], best.weights
            )
        if details:
            figures["production"] = field_figures.draw_production(case, details)
            if parts := sources_of_gain(details, gain):
                figures["gain"] = npv_figures.draw_sources(parts)
            if wells := well_panels.draw_wells(case, details, gain.label):
                figures["wells"] = wells
        if details and details.maps:
            figures["maps"] = map_figures.draw_maps(case, details.maps, gain.label)
        return {name: to_png(figure) for name, figure in figures.items()}
