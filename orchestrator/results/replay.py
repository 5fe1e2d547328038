"""Runs' results simulated again: in OPM Flow, or on a common ensemble."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from deploy import Placement
from orchestrator.case import Case
from orchestrator.results.export import require_result
from orchestrator.run.ensemble import open_ensemble
from orchestrator.run.folder import RunFolder
from orchestrator.run.monitor import showing
from orchestrator.strategies import Point, assess, assessment_tasks


def replay(run: RunFolder, case: Case, placement: Placement) -> Point:
    """The run's controls, and its shut-in rule if it has one, in `case`."""
    tasks = assessment_tasks(case, require_result(run).controls, shut_in=run.outcome.shut_in_wor is not None)
    tasks = tuple(replace(task, replays=run.case.simulator == "builtin") for task in tasks)
    doing = "Replaying the schedule in OPM Flow" if case.simulator == "flow" else "Replaying the schedule"
    with showing(doing) as monitor, open_ensemble(case, placement, flow_logs=run.path, monitor=monitor) as ensemble:
        for warning in ensemble.warnings:
            logging.getLogger("wellopt").warning("Warning: %s", warning)
        return assess(case, tasks, ensemble.evaluate(tasks))


def on_common_ensemble(runs: Sequence[RunFolder], ensemble: Case | None, placement: Placement) -> list[Point]:
    """Each run's result on `ensemble`, or on the largest ensemble among the runs, less what failed in any of them.

    A run is simulated again only if its figures are for other realizations or weights, or lack the others' short term.
    """
    failed = {name for run in runs for name in run.outcome.failed}
    largest = ensemble or max((run.case for run in runs), key=lambda case: len(case.realizations))
    common = tuple(source for source in largest.realizations if ensemble or source.name not in failed)
    term = next((run.case.optimizer.short_term_steps for run in runs if run.case.optimizer.short_term_steps), None)
    points = []
    for run in runs:
        point, options = require_result(run), run.case.optimizer
        if term and not options.short_term_steps and term <= run.case.steps:
            options = replace(options, short_term_steps=term)
        same = point.realizations == tuple(source.name for source in common) and run.case.weights == largest.weights
        if ensemble or not same or options != run.case.optimizer:
            case = replace(run.case, realizations=common, weights=largest.weights, percentiles=None, optimizer=options)
            point = replay(run, case, placement)
        points.append(point)
    return points


def unlike(runs: Sequence[RunFolder]) -> Iterator[str]:
    """A warning for each run whose NPV does not mean what the first's does."""
    first = runs[0]
    for run in runs[1:]:
        ours, theirs = run.case, first.case
        terms = {
            case.optimizer.short_term_steps and case.days[min(case.optimizer.short_term_steps, case.steps)]
            for case in (ours, theirs)
        }
        files, their_files = (set(own.checkpoint.hashes.values()) for own in (run, first))
        differences = {
            "model files": not (files <= their_files or their_files <= files),
            "first or last day": not np.allclose(ours.days[[0, -1]], theirs.days[[0, -1]]),
            "prices": not np.allclose(_mean_prices(ours), _mean_prices(theirs)),
            "costs": not np.isclose(_costs(ours), _costs(theirs)),
            "abandonment": ours.economics.abandon != theirs.economics.abandon,
            "discount rate": ours.economics.discount_rate != theirs.economics.discount_rate,
            "short term": len(terms - {None}) > 1,
        }
        if what := [name for name, differs in differences.items() if differs]:
            yield f"{run.path} and {first.path} differ in {', '.join(what)}, so their NPVs are not like for like."


def _mean_prices(case: Case) -> np.ndarray:
    return np.average(case.economics.prices, axis=0, weights=np.diff(case.days))


def _costs(case: Case) -> float:
    """The fixed and well costs in all."""
    days, prices = case.economics.period_days, case.economics.period_prices
    fixed = 0.0 if days is None or prices is None else np.diff(days) @ prices[:, -1]
    return float(fixed + sum((case.economics.well_costs or {}).values()))
