"""One process's share of a run: ask the strategy, fan out, tell it, checkpoint; then write the results."""

import json
import logging
import os
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from socket import gethostname
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from deploy import Placement
from orchestrator import strategies
from orchestrator.case import Case, load_case
from orchestrator.case.control_table import format_table
from orchestrator.errors import RunError
from orchestrator.report import collect
from orchestrator.results.baseline import simulate_baseline, simulate_holdout
from orchestrator.results.export import PROFILES, write_profiles, write_schedule
from orchestrator.run.activity import ACTIVITY
from orchestrator.run.display import LineDisplay, LiveDisplay, is_terminal
from orchestrator.run.ensemble import Ensemble, open_ensemble
from orchestrator.run.folder import Checkpoint, RunFolder
from orchestrator.run.inputs import Inputs, hash_file, require_same
from orchestrator.run.monitor import Monitor, open_monitor
from orchestrator.run.progress import PROGRESS, Progress, open_log
from orchestrator.store import Claim, write_text
from orchestrator.store.arrays import save_checkpoint, save_view
from orchestrator.store.folder import JOBS, LOG
from orchestrator.store.records import decode, encode
from orchestrator.strategies import Point
from orchestrator.wording import money, stage_in_words
from worker.tasks import Detail, Outcome, Success, Task

_PUBLISH_SECONDS = 5.0
_VIEW_SECONDS = 30.0
"""The Zarr view costs several times as much as the other files, and the workers wait meanwhile."""
_USUAL_BATCH = 10
_CONTROLS, _SPARE_CONTROLS = "controls.csv", "controls.new.csv"


def work(
    claim: Claim, run: RunFolder, placement: Placement, show_progress: bool, budget: int | None = None
) -> RunFolder:
    """Take a run to its end. Raises RunError if it ends without a result."""
    live = show_progress and is_terminal()
    # One BLAS thread, so that the optimizer's sums are the same on any number of cores.
    with open_log(claim.path / LOG, show_progress and not live) as log, threadpool_limits(1):
        for warning in (*run.warnings, *(f"Warning: {text}" for text in run.case.warnings)):
            log.warning("%s", warning)
        lines = LineDisplay(partial(log.log, PROGRESS, "%s"))
        beats = claim.path.absolute() / ACTIVITY
        with open_monitor(beats, [lines, LiveDisplay()] if live else [lines], run.checkpoint.seconds) as monitor:
            run = _Session(claim, run, log, monitor).work(placement, budget)
    if run.status == "failed":
        raise RunError(run.outcome.message)
    return run


def _width(case: Case) -> int:
    """The most tasks at once. A method without gradients runs a batch of perturbations together."""
    if case.optimizer.method in ("enopt", "spsa"):
        return max(len(case.realizations) * (case.optimizer.perturbations or 1), _USUAL_BATCH)
    return len(case.realizations)


class _Session:
    def __init__(self, claim: Claim, run: RunFolder, log: logging.Logger, monitor: Monitor) -> None:
        self._claim, self._log, self._monitor = claim, log, monitor
        self._run = RunFolder(run.path, run.checkpoint, live=True)
        self._began = time.monotonic() - run.checkpoint.seconds
        self._published = self._viewed = -np.inf
        self._warned: set[str] = set()
        self._told_of_idle_workers = False
        self._details_of_best: dict[str, Detail] = {}

    def work(self, placement: Placement, budget: int | None) -> RunFolder:
        before = self._take_up()
        case, state = before.case, before.state
        if budget is not None:
            case = replace(case, optimizer=replace(case.optimizer, max_evaluations=budget))
            state = strategies.reopen(case, state)
        finished = before.finished and not strategies.ask(case, state)
        self._run.require_same_model(may_be_gone=finished)
        if finished:
            return self._hand_over(again=True)

        self._log.info("Process %d on %s starts after evaluation %d.", os.getpid(), gethostname(), state.evaluations)
        self._save(case=case, state=state, finished=False, details=None, holdout=None, error=None)
        try:
            path = self._claim.path
            with open_ensemble(
                case.with_held_out(),
                placement,
                width=_width(case),
                folder=path / JOBS,
                flow_logs=path,
                log=self._log,
                monitor=self._monitor,
            ) as ensemble:
                for warning in ensemble.warnings:
                    self._warn(warning)
                self._pin_inputs(before, ensemble.inputs.hashes)
                self._iterate(ensemble)
                self._save(finished=True, **self._collect(ensemble))
        except BaseException as error:
            self._stop(error)
            raise
        return self._hand_over(again=False)

    def _take_up(self) -> Checkpoint:
        """The checkpoint to go on from. A run that failed at its first point, and was mended since, starts over."""
        checkpoint, outcome = self._run.checkpoint, self._run.outcome
        edited = hash_file(checkpoint.case.path) not in (checkpoint.case_hash, "")
        if outcome.status == "failed" and outcome.initial_npv is None:
            if edited or Inputs(checkpoint.hashes).hashes != checkpoint.hashes:
                self._run = replace(self._run, checkpoint=Checkpoint.first(load_case(checkpoint.case.path)))
        elif edited:
            self._log.warning(
                "%s was edited since the run began. The run keeps the case as it was.", checkpoint.case.path
            )
        return self._run.checkpoint

    def _pin_inputs(self, before: Checkpoint, hashes: dict[Path, str]) -> None:
        """Only reading the realizations shows that a new file now replaces an include."""
        if not before.hashes:
            self._save(hashes=hashes)
        elif hashes != before.hashes:
            self._save(**{name: getattr(before, name) for name in ("case", "state", "finished", "details", "holdout")})
            require_same(before.hashes, hashes)

    def _iterate(self, ensemble: Ensemble) -> None:
        case = self._run.case
        ensemble.load_simulator(case.realizations)  # Before the clock starts that tells the time left.
        progress = Progress(self._log, self._run.checkpoint.state)
        while batch := strategies.ask(case, self._run.checkpoint.state):
            if self._renew_baseline(ensemble):
                progress.restart_clock()
            self._announce_evaluation()
            with closing(ensemble.evaluate_each(batch)) as evaluations:
                for tasks, outcomes in zip(batch, evaluations, strict=True):
                    best_before = self._run.checkpoint.state.best
                    # Go on from the state as a resume would read it: an array's layout can change a sum's last bit.
                    state = decode(encode(strategies.tell(case, self._run.checkpoint.state, outcomes)))
                    assert state.last is not None
                    self._save(state=state, history=self._run.history.record(state.evaluations, state.last))
                    self._keep_details(best_before, tasks, outcomes)
                    self._mind_idle_workers(ensemble)
                    self._monitor.note_standing(*progress.show(case, state, self._run.outcome))
                    self._announce_evaluation()
                    if time.monotonic() - self._published > _PUBLISH_SECONDS:
                        self._publish(view=time.monotonic() - self._viewed > _VIEW_SECONDS)

    def _keep_details(self, before: Point | None, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        """Of an evaluation that has changed the best controls. After a resume they are simulated again."""
        best = self._run.checkpoint.state.best
        if best is None or before is None or not np.array_equal(best.controls, before.controls):
            self._details_of_best = {
                task.source.name: own.detail
                for task, own in zip(tasks, outcomes, strict=True)
                if isinstance(own, Success) and own.detail and best and (task.controls.values == best.controls).all()
            }

    def _mind_idle_workers(self, ensemble: Ensemble) -> None:
        sampling = self._run.checkpoint.state.sampling
        if not sampling or self._told_of_idle_workers:
            return
        batch, useful = sampling.steps.batch, min(ensemble.workers, len(sampling.violations))
        if useful > batch:
            self._told_of_idle_workers = True
            self._log.warning(
                "Sampling simulates %d realizations at a time, so %d of the %d workers stand idle. [optimizer] batch "
                "= %d would use them, but takes fewer steps for the same max_evaluations.",
                *(batch, ensemble.workers - batch, ensemble.workers, useful),
            )

    def _announce_evaluation(self) -> None:
        outcome, state = self._run.outcome, self._run.checkpoint.state
        within = state.sampling is not None and state.evaluations_done < state.evaluations
        number = min(outcome.evaluations + (not within), outcome.planned_evaluations)
        stage = stage_in_words(outcome.stage)
        self._monitor.say(
            f"{stage[0].upper()}{stage[1:]}, evaluation {number} of at most {outcome.planned_evaluations}"
        )

    def _renew_baseline(self, ensemble: Ensemble) -> bool:
        """Simulate it once the realizations that the result will hold for are known. Returns whether it did."""
        best, baseline = self._run.outcome.best, self._run.checkpoint.baseline
        if best is None or (baseline and baseline.realizations == best.realizations):
            return False
        self._monitor.say("Simulating the deck's own schedule, as the baseline")
        baseline = simulate_baseline(self._run.case, best.realizations, ensemble)
        self._save(baseline=baseline)
        earns = f"The deck's own schedule earns {money(baseline.point.mean_npv)}. " if baseline.point else ""
        self._log.log(PROGRESS, "%s", (earns + baseline.note).strip())
        return True

    def _collect(self, ensemble: Ensemble) -> dict[str, Any]:
        """The checkpoint's fields that come from simulating the result."""
        case, outcome = self._run.case, self._run.outcome
        if outcome.best is None or outcome.status == "failed":
            return {}
        self._renew_baseline(ensemble)
        holdout = None
        if case.held_out:
            self._monitor.say("Trying the result on the held-out realizations")
            if (holdout := simulate_holdout(case, outcome, ensemble)) is None:
                self._warn(f"None of the held-out realizations could be simulated. See {self._claim.path / LOG}.")
        self._monitor.say("Simulating what the profiles and the report still need")
        details = collect(case, outcome, ensemble, self._run.checkpoint.baseline, at_hand=self._details_of_best)
        return {"holdout": holdout, "details": details}

    def _save(self, **changes: Any) -> None:
        checkpoint = replace(self._run.checkpoint, seconds=time.monotonic() - self._began, **changes)
        save_checkpoint(self._claim, checkpoint)
        self._run = replace(self._run, checkpoint=checkpoint)

    def _stop(self, error: BaseException) -> None:
        """Leave the folder saying why. The last evaluation is saved already, so a full disk loses nothing here."""
        interrupted = isinstance(error, KeyboardInterrupt)
        self._log.info("Stopped: %s", "interrupted." if interrupted else error)
        with suppress(OSError):
            if not interrupted and not self._run.checkpoint.finished:
                self._save(error=str(error) or repr(error))
            self._run = replace(self._run, live=False)
            if self._run.outcome.evaluations or not isinstance(error, ValueError):
                self._publish()

    def _hand_over(self, again: bool) -> RunFolder:
        """Write a finished run's files. `again` leaves alone those that an earlier process completed."""
        run = self._run = replace(self._run, live=False)
        names = ["result.json", "report.html", _CONTROLS, "schedule.inc"][: 2 if run.controls is None else 4]
        names += [PROFILES] if run.details and run.details.profiles else []
        with suppress(OSError, ValueError):
            complete = all((run.path / name).exists() for name in names) and not (run.path / _SPARE_CONTROLS).exists()
            if again and complete and json.loads((run.path / "result.json").read_bytes()) == run.result:
                return run

        from orchestrator.report import write_report

        self._monitor.say("Writing the schedule, the profiles and the report")
        self._publish(result=False)
        if run.controls is not None:
            write_schedule(run, self._warn)
            write_profiles(run, self._warn)
        write_report(run)
        self._write_result()  # Last, so that whoever sees the final status finds the other files.
        self._log.info("Finished: %s. %s", run.status, run.outcome.message)
        return run

    def _publish(self, result: bool = True, view: bool = True) -> None:
        """Bring the files that other tools read up to date."""
        if view:
            self._write_view()
        if self._run.controls is not None:
            self._write_controls(format_table(self._run.case, self._run.controls))
        if result:
            self._write_result()
        self._published = time.monotonic()

    def _write_controls(self, table: str) -> None:
        """Windows lets nobody replace a file that is open in a spreadsheet, which is no reason to stop a run."""
        path = self._claim.path
        try:
            write_text(self._claim, _CONTROLS, table)
        except PermissionError:
            self._warn(
                f"{path / _CONTROLS} is held by another program, such as a spreadsheet, so it is out of date. Until "
                f"it is closed the controls go to {_SPARE_CONTROLS}. After the run, `wellopt resume {path}` renews it."
            )
            with suppress(PermissionError):
                write_text(self._claim, _SPARE_CONTROLS, table)
        else:
            with suppress(PermissionError):
                (path / _SPARE_CONTROLS).unlink(missing_ok=True)

    def _warn(self, message: str) -> None:
        """Once, and once more when the run is over."""
        if message not in self._warned or not self._run.live:
            self._log.warning("Warning: %s", message)
        self._warned.add(message)

    def _write_view(self) -> None:
        run = self._run
        case, history = run.case, run.history
        arrays = {
            "evaluation": (("evaluation",), np.arange(1, len(history.stage) + 1)),
            "realization": (("realization",), np.array(history.realizations)),
            "well": (("well",), np.array([":".join(filter(None, [c.well, c.phase])) for c in case.controls])),
            "day_start": (("step",), case.days[:-1]),
            "day_end": (("step",), case.days[1:]),
            "npv": (("evaluation", "realization"), history.npv),
            "max_violation": (("evaluation",), history.violation),
            "stage": (("evaluation",), np.array(history.stage, dtype=str)),
            "controls": (
                ("step", "well"),
                np.full(case.initial.shape, np.nan) if run.controls is None else run.controls,
            ),
        }
        save_view(self._claim, arrays)
        self._viewed = time.monotonic()

    def _write_result(self) -> None:
        write_text(self._claim, "result.json", json.dumps(self._run.result, indent=2, allow_nan=False) + "\n")
