"""The report's words and tables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.case import Case
from orchestrator.case.calendar import date_of
from orchestrator.case.tasks import limits
from orchestrator.results.gain import change, on_baseline, on_holdout
from orchestrator.results.statistics import percentiles
from orchestrator.strategies import Point
from orchestrator.strategies.chance import breaches, excuse, has_chances
from orchestrator.wording import count, money, number, quantity_name, span, sum_of
from simcore.model.arrays import Floats
from worker.tasks import Limit

if TYPE_CHECKING:
    from orchestrator.run.folder import RunFolder

_ROOM = 2
"""A limit has room where every realization stays this many tolerances inside it."""
_UNFINISHED = {
    "running": "The run is still going, and this is the best schedule so far.",
    "interrupted": "The run was interrupted, and this is the best schedule so far. `wellopt resume` goes on from here.",
    "failed": "The run failed.",
}


@dataclass(frozen=True)
class LimitRow:
    subject: str
    limit: str
    worst: str
    excess: float
    """The worst value's distance past the limit, relative to it; negative with room to spare."""
    state: str
    """`broken`, `binding` or `slack`."""
    worth: str


def answer(run: "RunFolder") -> list[str]:
    """The result in a few sentences, of which some may be empty."""
    case, status, summary, gain, holdout = run.case, run.status, run.outcome, run.gain, run.checkpoint.holdout
    best, sentences = summary.best, [_UNFINISHED[status]] if status in _UNFINISHED else []
    if best is None or gain is None:
        return [
            f"There is no result: the run is {status}." if status != "failed" else _UNFINISHED[status],
            summary.message,
        ]
    (before, after), size = gain.means, len(best.npv)
    subject = f"The expected NPV over {size} realizations" if size > 1 else "The NPV"
    if after == before:
        sentences.append(f"{subject} is {money(after)}, as under {gain.reference}.")
    else:
        share = f" ({change(before, after)})" if before > 0 else ""
        amount = f"{money(abs(after - before))} {'more' if after > before else 'less'}{share}"
        sentences.append(f"The result earns {amount} than {gain.reference}.")
        sentences.append(f"The gain runs {gain.spread}." if gain.spread else "")
        sentences.append(f"{subject} is {money(after)}.")
    if size > 1:
        p10, p50, p90 = map(money, percentiles(best.npv, [10, 50, 90], best.weights))
        sentences.append(f"P10 is {p10}, P50 {p50} and P90 {p90}.")
    if best.short_term_npv is not None:
        term = count(case.optimizer.short_term_steps or 0, "control step")
        sentences.append(f"The first {term} bring in {money(best.mean(best.short_term_npv))}.")
    sentences.append(_on_limits(case, best))
    sentences += on_baseline(run.checkpoint.baseline)
    first_violation = next(iter(run.history.violation), 0.0)
    if not gain.over_deck and best.feasible and first_violation > case.optimizer.tolerance:
        sentences.append(f"The initial controls broke a limit by {number(100 * first_violation, 2)}%.")
    sentences.append(on_holdout(holdout) if holdout else "")
    if case.economics.abandon and run.details:
        sentences.append(_on_abandonment(case, [own.last_day for own in run.details.after]))
    if summary.shut_in_wor:
        sentences.append(
            "These figures count on shutting each producer for good once it passes its water-oil ratio limit."
        )
    if summary.failed:
        sentences.append(f"Left out of every figure, because they could not be simulated: {', '.join(summary.failed)}.")
    if status == "budget" and best.feasible and not summary.message:
        sentences.append("The search ended on its budget, so more evaluations may find more.")
    return [*sentences, summary.message]


def kept_quantities(case: Case, best: Point) -> Floats:
    """`Point.quantities`, with NaN where a constraint's probability excuses a realization."""
    if not has_chances(case):
        return best.quantities
    excesses = np.stack([_excesses(limit, best.quantities[:, n]) for n, limit in enumerate(limits(case))], axis=1)
    excused = excuse(case, best.realizations, breaches(case, excesses))
    return np.where(excused[:, :, None], np.nan, best.quantities)


def limit_row(case: Case, limit: Limit, quantities: Floats, prices: Floats) -> LimitRow:
    """`quantities` is (realization, step)."""
    unit, tolerance = case.unit_of(limit.quantity, limit.wells), case.optimizer.tolerance
    past = _excesses(limit, quantities)
    realization, step = divmod(int(past.argmax()), past.shape[1])
    excess = float(past[realization, step])
    since = f" ({date_of(case.days[step], case.start):%b %Y})" if case.start else ""
    return LimitRow(
        f"{sum_of(limit.wells)}: {quantity_name(limit.quantity)}",
        f"{ {'max': '≤', 'min': '≥', 'equals': '='}[limit.sense] } {span(limit.bound)} {unit}",
        f"{number(quantities[realization, step])} in step {step + 1}{since}" if np.isfinite(excess) else "shut",
        excess,
        "broken" if excess > tolerance else "binding" if excess > -_ROOM * tolerance else "slack",
        "" if np.isnan(prices).all() else money(float(f"{np.nansum(prices):.3g}")),
    )


def prices_where_binding(case: Case, limit: Limit, quantities: Floats, prices: Floats) -> Floats:
    """(step,). A multiplier may outlast the iterations in which its limit was binding."""
    worst = _excesses(limit, quantities).max(axis=0)
    return np.where(np.isfinite(worst) & (worst < -_ROOM * case.optimizer.tolerance), 0.0, prices)


def _excesses(limit: Limit, quantities: Floats) -> Floats:
    """How far each value is past its limit, relative to it: negative with room, and -inf where none applies."""
    bound = np.where(np.isfinite(limit.bound), limit.bound, np.nan)
    past = (quantities - bound) / np.where(bound == 0, 1.0, np.abs(bound))
    signed = {"max": past, "min": -past, "equals": np.abs(past)}[limit.sense]
    return np.where(np.isnan(signed), -np.inf, signed)


def _on_limits(case: Case, best: Point) -> str:
    everywhere = "in every control step" + (" and every realization" if len(best.npv) > 1 else "")
    if has_chances(case):
        everywhere = "in every control step, and in at least its stated share of the realizations"
    if not best.feasible:
        return f"The limits do not all hold: the largest violation is {100 * best.max_violation:.3g}%."
    if not case.constraints:
        return "The case sets no limits beyond the controls' bounds."
    if best.max_violation < 5e-5:
        return f"Every limit holds {everywhere}."
    largest, tolerance = 100 * best.max_violation, 100 * case.optimizer.tolerance
    return f"Every limit holds {everywhere}, to within {largest:.2f}% (the tolerance is {tolerance:g}%)."


def _on_abandonment(case: Case, last_days: list[float]) -> str:
    early = sorted(day for day in last_days if day < case.days[-1])
    if not early or case.start is None:
        return "The field pays until the last control step ends, so it is not abandoned before."
    months = dict.fromkeys(f"{date_of(day, case.start):%B %Y}" for day in (early[0], early[-1]))
    where = f" in {len(early)} of the {len(last_days)} realizations" if len(last_days) > 1 else ""
    return f"The field is abandoned early{where}: {' to '.join(months)}."
