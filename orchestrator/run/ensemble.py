"""The fan-out: a case's realizations on a pool of workers."""

import logging
import tempfile
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import quote

import deploy
from deploy import InlinePool, Placement
from orchestrator.case import Case
from orchestrator.run.comparison import deck_warnings, find_warnings, require_fit
from orchestrator.run.inputs import Inputs
from orchestrator.run.monitor import Monitor
from simcore import compile_kernels
from simcore.errors import InputError
from worker import evaluation, inspection
from worker.tasks import Failure, Outcome, Source, Task


class Ensemble:
    def __init__(
        self,
        case: Case,
        pool: "deploy.Pool | InlinePool",
        log: logging.Logger,
        flow_logs: Path | None,
        monitor: Monitor | None,
    ) -> None:
        """Reads every realization, and raises InputError if any is unfit."""
        self._pool, self._log, self._flow_logs, self._monitor = pool, log, flow_logs, monitor
        controls = case.schedule(case.initial)
        inspect = partial(inspection.inspect, keep=True) if isinstance(pool, InlinePool) else inspection.inspect
        with self._watching(len(case.realizations), "Reading the decks") as files:
            requests = [(s.name, (s, controls, file)) for s, file in zip(case.realizations, files, strict=True)]
            (answers,) = pool.stream(inspect, [requests], expected=(InputError,))
        found = require_fit(case, answers)
        self.start = next(iter(found.values())).start
        self.forecast_ends = {name: own.plans.forecast_end for name, own in found.items()}
        self.warnings = [*deck_warnings(found), *find_warnings(case, found)]
        self.inputs = Inputs(path for own in found.values() for path in own.files)
        self._digests = {name: self.inputs.digest(own.files) for name, own in found.items()}
        self._uncompiled = sorted({own.has_gas for own in found.values()})

    def evaluate(self, tasks: Sequence[Task]) -> list[Outcome]:
        """One outcome for each task, in order."""
        (outcomes,) = self.evaluate_each([tasks])
        return outcomes

    @property
    def workers(self) -> int:
        """Those that are there at present."""
        return self._pool.count_workers()

    def evaluate_each(self, evaluations: Sequence[Sequence[Task]]) -> Generator[list[Outcome], None, None]:
        """Run several evaluations side by side, and yield each one's outcomes, in order."""
        self.load_simulator(task.source for tasks in evaluations for task in tasks)
        size = sum(map(len, evaluations))
        threads = self._pool.count_threads(size)
        names = {task.source.name for tasks in evaluations for task in tasks}
        with self._watching(size, counted="realization" if len(names) == size else "simulation") as files:
            file = iter(files)
            groups = [[(t.source.name, self._prepare(t, threads, next(file))) for t in tasks] for tasks in evaluations]
            for group, outcomes in zip(groups, self._pool.stream(evaluation.evaluate, groups), strict=True):
                self.inputs.require_untouched()
                yield [self._note(name, outcome) for (name, _), outcome in zip(group, outcomes, strict=True)]

    def load_simulator(self, sources: Iterable[Source]) -> None:
        """On one worker, while the others wait: they then find the kernels in the cache. Flow needs none."""
        if not any(source.simulator == "builtin" for source in sources):
            return
        # A worker's own message would tear a live display.
        compile_kind = partial(compile_kernels, quiet=self._monitor is not None)
        while self._uncompiled:
            with self._watching(0, "Loading the simulator, which takes up to a minute to compile at its first use"):
                list(self._pool.stream(compile_kind, [[("compiling", self._uncompiled.pop())]], timed=False))

    def _watching(
        self, tasks: int, doing: str | None = None, counted: str = "realization"
    ) -> AbstractContextManager[Sequence[Path | None]]:
        return self._monitor.watching(tasks, doing, counted) if self._monitor else nullcontext([None] * tasks)

    def _note(self, name: str, outcome: Outcome) -> Outcome:
        if isinstance(outcome, Failure):
            if outcome.log:
                outcome = replace(outcome, reason=outcome.reason + self._keep_flow_log(name, outcome.log), log="")
            self._log.info("%s failed: %s", name, outcome.reason)
        elif outcome.retries:
            self._log.info("%s converged at retry %d, on shorter time steps.", name, outcome.retries)
        return outcome

    def _keep_flow_log(self, name: str, text: str) -> str:
        """Keep the log of each realization's last failure, and say where."""
        try:
            self._flow_logs = self._flow_logs or Path(tempfile.mkdtemp(prefix="wellopt-logs-"))
            path = self._flow_logs / f"flow-{quote(name, safe='')}.log"
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            return f"\nFlow's log could not be kept ({error})"
        return f"\nFlow's whole log is in {path}"

    def _prepare(self, task: Task, threads: int, heartbeat: Path | None) -> Task:
        source = replace(task.source, digest=self._digests[task.source.name])
        return replace(task, source=source, threads=threads, heartbeat=heartbeat)


@contextmanager
def open_ensemble(
    case: Case,
    placement: Placement | None = None,
    *,
    width: int | None = None,
    folder: Path | None = None,
    flow_logs: Path | None = None,
    log: logging.Logger | None = None,
    monitor: Monitor | None = None,
) -> Iterator[Ensemble]:
    """`width` is the most tasks that will run at once: by default one for each realization.

    `folder` is a run's place for the logs of batch jobs. Without a run, one worker's work is done in this process.
    `flow_logs` is the folder for the output of a Flow that fails; by default a new temporary one.
    """
    log = log or logging.getLogger("wellopt")
    placement, width = placement or Placement(), width or len(case.realizations)
    if folder is None and placement.is_local and placement.timeout is None and 1 in (placement.workers, width):
        yield Ensemble(case, InlinePool(placement.workers), log, flow_logs, monitor)
        return
    ends = case.realizations[0], case.realizations[-1]
    visible = [path for source in ends for path in (source.deck, source.overrides) if path]
    with deploy.open_pool(placement, width, visible, folder, log) as pool:
        yield Ensemble(case, pool, log, flow_logs, monitor)
