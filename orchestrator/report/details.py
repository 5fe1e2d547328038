"""What the report and the profiles show of the reservoir itself, from one more pass over the ensemble."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.case import Case
from orchestrator.report.maps import Maps, make_maps
from orchestrator.results.baseline import Baseline
from orchestrator.results.production import Production, condense
from orchestrator.results.statistics import percentiles
from orchestrator.strategies import Point, Summary, assessment_tasks
from worker.tasks import Detail, Success

if TYPE_CHECKING:
    from orchestrator.run.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class Details:
    realizations: tuple[str, ...]
    before: tuple[Production, ...]
    """Under the deck's own schedule or, without a baseline, the initial controls."""
    after: tuple[Production, ...]
    maps: Maps | None
    profiles: dict[str, Detail] | None = None
    """The result, by realization. Runs of store format 1 have neither this nor `start`."""
    start: datetime | None = None


def representatives(best: Point) -> list[str]:
    """The realizations nearest to P50, P10 and P90 of the NPV."""
    order = np.argsort(best.npv, kind="stable")
    weights = None if best.weights is None else best.weights[order]
    ranks = percentiles(np.arange(float(len(order))), [50, 10, 90], weights)
    return list(dict.fromkeys(best.realizations[order[round(rank)]] for rank in ranks))


def collect(
    case: Case,
    outcome: Summary,
    ensemble: "Ensemble",
    baseline: Baseline | None = None,
    names: Sequence[str] | None = None,
    at_hand: Mapping[str, Detail] | None = None,
) -> Details | None:
    """Simulate the best controls, and what they are held against, in `names`: by default in every realization.

    `at_hand` holds those in which the best controls have been simulated in detail already.
    """
    if outcome.best is None:
        return None
    names, median = tuple(names or outcome.best.realizations), representatives(outcome.best)[0]
    known = dict(zip(baseline.realizations, baseline.production, strict=True)) if baseline and baseline.point else {}
    reference = case.as_in_the_deck() if known else case
    # The maps need the cells of the median realization, which a baseline does not keep.
    wanted = [name for name in names if name not in known or (name == median and case.simulator == "builtin")]
    shut_in, at_hand = outcome.shut_in_wor is not None, dict(at_hand or {})
    missing = [name for name in names if name not in at_hand]
    outcomes = ensemble.evaluate(
        assessment_tasks(case, outcome.best.controls, detail=True, shut_in=shut_in, names=missing)
        + assessment_tasks(reference, reference.initial, detail=True, names=wanted)
    )
    found = [result.detail for result in outcomes if isinstance(result, Success) and result.detail]
    if len(found) < len(outcomes):
        return None
    at_hand |= zip(missing, found, strict=False)
    after, before = {name: at_hand[name] for name in names}, dict(zip(wanted, found[len(missing) :], strict=True))
    source = next(source for source in case.realizations if source.name == median)
    return Details(
        names,
        tuple(known.get(name) or condense(before[name], case.days) for name in names),
        tuple(condense(detail, case.days) for detail in after.values()),
        make_maps(source, before[median], after[median]) if median in before else None,
        {name: replace(detail, oil_saturation=None) for name, detail in after.items()},
        ensemble.start,
    )
