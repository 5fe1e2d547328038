"""What a run says while it works: the log file, warnings, and a line for each evaluation."""

import logging
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from orchestrator.case import Case
from orchestrator.run.display import print_line
from orchestrator.strategies import State, Summary
from orchestrator.strategies.state import SAMPLING, Latest
from orchestrator.wording import clock, money, stage_in_words

PROGRESS = logging.INFO + 5
_SHOWN = 5e-5
"""A smaller violation would read as 0.00%."""
_PACE_MEMORY = 20


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the checkpoint that it stops."""


class _Console(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_line(record.getMessage())


@contextmanager
def open_log(path: Path, print_progress: bool) -> Iterator[logging.Logger]:
    """A logger of the run's own, so that runs in one process never mix. Warnings go to standard error too."""
    log = logging.Logger("wellopt", logging.INFO)
    file, console = _LogFile(path, encoding="utf-8", errors="replace"), _Console()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    console.setLevel(PROGRESS if print_progress else logging.WARNING)
    log.addHandler(file)
    log.addHandler(console)
    try:
        yield log
    finally:
        log.disabled = True
        with suppress(OSError):
            file.close()


class Progress:
    def __init__(self, log: logging.Logger, state: State) -> None:
        self._log, self._before = log, state
        self._recent: deque[tuple[float, float]] = deque(maxlen=_PACE_MEMORY)
        """The seconds that each batch took, and the share of an evaluation that it was."""
        self._warm = False
        self.restart_clock()

    def restart_clock(self) -> None:
        """After work that is no evaluation."""
        self._since = time.monotonic()

    def show(self, case: Case, state: State, summary: Summary) -> tuple[str, bool]:
        """Return the line of the last batch, and whether it was logged, as the first of each evaluation is."""
        before, self._before = self._before, state
        if state.failed != before.failed and summary.status != "failed":
            lost = ", ".join(name for name in state.failed if name not in before.failed)
            self._log.warning("Left out of every evaluation, because they could not be simulated: %s.", lost)
        last, best = summary.last, summary.best
        assert last is not None
        parts = [_sampling_in_words(case, state, summary) if last.stage == SAMPLING else _trial_in_words(case, last)]
        if best:
            parts += [
                f"best within the limits {money(best.mean_npv)}" if best.feasible else "none within the limits yet"
            ]
        if summary.failed:
            parts += [f"failed: {', '.join(summary.failed[:3])}{' ...' * (len(summary.failed) > 3)}"]
        pace = self._pace(state.evaluations_done - before.evaluations_done)
        to_come = summary.planned_evaluations - (state.evaluations_done if state.sampling else state.evaluations)
        parts += [f"up to {clock(pace * to_come)} left"]
        number = f"{summary.evaluations}/{summary.planned_evaluations}"
        line = f"Evaluation {number}, {stage_in_words(last.stage)}: {'; '.join(parts)}"
        if logged := state.evaluations > before.evaluations:
            self._log.log(PROGRESS, "%s", line)
        return line, logged

    def _pace(self, evaluations: float) -> float:
        """The seconds that an evaluation has taken of late. The first also loads the models, so it counts only once."""
        self._recent.append((time.monotonic() - self._since, evaluations))
        self.restart_clock()
        seconds, done = np.sum(self._recent, axis=0)
        if not self._warm:
            self._recent.clear()
        self._warm = True
        return float(seconds / done) if done > 0 else 0.0


def _trial_in_words(case: Case, last: Latest) -> str:
    if not np.isfinite(last.max_violation):
        return "could not be simulated"
    passed = f", {last.max_violation:.2%} past a limit" if last.max_violation >= _SHOWN else ""
    ran = [name for name, npv in zip(last.names, last.npv, strict=True) if not np.isnan(npv)]
    mean = float(np.average(last.npv[~np.isnan(last.npv)], weights=case.weights_of(ran)))
    return f"NPV {money(mean)}{passed}"


def _sampling_in_words(case: Case, state: State, summary: Summary) -> str:
    """A batch's own NPV would say more of its realizations than of the schedule."""
    if state.sampling is None or state.sampling.rounds:
        return "working on the limits that bind"
    steps = state.sampling.steps
    mean = float(np.average(steps.values, weights=case.weights_of(state.chosen)))
    estimate = f", NPV about {money(mean)}" if summary.stage == "long term" else ""
    return f"step {steps.taken} of {steps.planned}{estimate}"
