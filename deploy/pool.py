"""Tasks in, results out in order, whatever happens to the workers meanwhile."""

import logging
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker, wait

from deploy.errors import ClusterError
from deploy.remote import Needs, check, describe_version, end_overdue, run_task

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger("wellopt.deploy")

_MOST_LOSSES = 10
_MOST_HANGS = 3
_HUNG_FACTOR = 20
_HUNG_AT_LEAST_SECONDS = 300.0
_TICK_SECONDS = 0.5


@dataclass(eq=False)
class _Job:
    name: str
    item: Any
    priority: float
    home: str | None
    losses: int = 0
    done: bool = False
    result: Any = None


class Pool:
    """A Dask client, watched. Use `open_pool` to get one."""

    def __init__(
        self,
        client: Client,
        *,
        count_threads: Callable[[int], int] = lambda tasks: 1,
        timeout: float | None = None,
        patience: float,
        explain_wait: Callable[[], str],
        supervise: Callable[[set[str]], None] = lambda workers: None,
    ) -> None:
        """`supervise` is given the workers' names at every tick, and may raise ClusterError to end the work.

        The work also ends after `patience` seconds without any worker; `explain_wait` then says why.
        """
        self.count_threads = count_threads
        """How many threads each of so many simultaneous tasks may use."""
        self._client, self._timeout, self._patience = client, timeout, patience
        self._explain_wait, self._supervise = explain_wait, supervise
        self._prefix = f"wellopt-{uuid.uuid4().hex}"
        self._needs: Needs | None = None
        self._submitted = 0
        self._open: dict[str, _Job] = {}
        self._function: Any = None
        self._seconds: dict[tuple[Any, str], float] = {}
        self._slowest: dict[Any, float] = {}
        self._homes: dict[str, str] = {}
        self._hangs: Counter[str] = Counter()
        self._workers: dict[str, str] = {}
        self._stale = True
        self._trouble: ClusterError | None = None
        self._closed = threading.Event()
        client.subscribe_topic("all", self._on_event)
        self._watcher = threading.Thread(target=self._watch, daemon=True, name="wellopt-watcher")
        self._watcher.start()

    def close(self) -> None:
        self._closed.set()
        self._watcher.join(10)
        with suppress(Exception):
            self._client.unsubscribe_topic("all")

    def admit(self, files: Sequence[Path]) -> None:
        """Wait for the first worker. Hold it, and every other, to this version of wellopt and to seeing `files`."""
        while not self._workers:
            self._raise_trouble()
            time.sleep(0.05)
        self._needs = Needs(describe_version(), tuple(files))
        for address, answer in self._client.run(check, self._needs, on_error="return").items():
            if isinstance(answer, ClusterError):
                raise answer
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise ClusterError(
                    f"The worker at {address} cannot load this version of wellopt ({answer!r}). "
                    f"Install version {self._needs.version} in its environment, and restart it."
                )

    def stream(
        self, function: Callable[[Item], Result], groups: Sequence[Sequence[tuple[str, Item]]]
    ) -> Iterator[list[Result]]:
        """Run all the groups of named items at once, and yield each group's results, in order.

        An item's name says what it works on. Within a group, names that took longest before start first, and each
        goes back to the worker that has it cached, unless another is idle.
        """
        self._function = function
        self._hangs.clear()
        pinned: set[str] = set()
        plan = []
        for rank, group in enumerate(groups):
            jobs = []
            for name, item in group:
                seconds = self._seconds.get((function, name), 0.0)
                home = None if name in pinned else self._homes.get(name)
                pinned.add(name)
                jobs.append(_Job(name, item, seconds / (1 + seconds) - rank, home))
            plan.append(jobs)
        futures: dict[_Job, Future] = {}
        try:
            for job in sorted((job for jobs in plan for job in jobs), key=lambda job: -job.priority):
                futures[job] = self._submit(job)
            for jobs in plan:
                while waiting := [futures[job] for job in jobs if not job.done]:
                    with suppress(TimeoutError, CancelledError), self._client.as_current():
                        wait(waiting, timeout=_TICK_SECONDS)
                    self._raise_trouble()
                    self._collect(futures)
                yield [job.result for job in jobs]
        finally:
            self._open.clear()
            for future in futures.values():
                future.release()

    def _submit(self, job: _Job) -> Future:
        self._submitted += 1
        key = f"{self._prefix}-{self._submitted}"
        self._open[key] = job
        home = {"workers": [job.home], "allow_other_workers": True} if job.home in self._workers else {}
        # Wrapped, so that Dask neither searches the item for futures nor takes the key for a dependency.
        call = partial(run_task, key, self._needs, self._function, job.item)
        return self._client.submit(call, key=key, priority=job.priority, fifo_timeout="1h", pure=False, **home)

    def _collect(self, futures: dict[_Job, Future]) -> None:
        """Fetch results as they finish, because one that is left on a worker is lost with it."""
        ready = [(job, future) for job, future in futures.items() if future.status == "finished"]
        try:
            answers = self._client.gather([future for _, future in ready], direct=False) if ready else []
        except (KilledWorker, CancelledError, OSError):
            ready, answers = [], []
        for (job, future), (result, seconds, address) in zip(ready, answers, strict=True):
            job.result, job.done = result, True
            self._seconds[self._function, job.name], self._homes[job.name] = seconds, address
            self._slowest[self._function] = max(seconds, self._slowest.get(self._function, 0.0))
            del futures[job], self._open[str(future.key)]
            future.release()

        for job, future in list(futures.items()):
            if future.status == "cancelled":
                raise ClusterError("The scheduler has gone, or cancelled this run's tasks.")
            if future.status == "error":
                error = future.exception()
                if not isinstance(error, KilledWorker):
                    raise error
                job.losses, job.home = job.losses + 1, None
                if job.losses >= _MOST_LOSSES:
                    raise ClusterError(
                        f"{job.name} lost its worker {job.losses} times. "
                        "Give the workers more memory, or a walltime longer than one simulation."
                    )
                log.info("Retrying %s, whose worker was lost.", job.name)
                del self._open[str(future.key)]
                future.release()
                futures[job] = self._submit(job)

    def _raise_trouble(self) -> None:
        if self._trouble:
            raise self._trouble
        if self._client.status != "running":
            raise ClusterError("The connection to the scheduler was lost.")

    def _list_workers(self) -> dict[str, str]:
        """Address -> name."""
        client = self._client
        workers = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=10)["workers"]
        return {address: str(worker["name"]) for address, worker in workers.items()}

    def _on_event(self, event: tuple[float, dict[str, Any]]) -> None:
        message = event[1]
        if self._closed.is_set() or not isinstance(message, dict):
            return
        action, address = message.get("action"), message.get("worker", "")
        if action == "add-worker":
            self._stale = True
            log.info("Worker %s joined.", address)
        elif action == "remove-worker":
            self._stale = True
            log.warning("Worker %s was lost. Its tasks will be run again.", address)
        elif action == "hung" and (job := self._open.get(message["key"])):
            self._hangs[job.name] += 1
            log.warning("%s hung for over %.0f s. It is ended and retried.", job.name, message["seconds"])
            if self._hangs[job.name] >= _MOST_HANGS:
                self._trouble = ClusterError(
                    f"{job.name} hung {_MOST_HANGS} times, the last for over {message['seconds']:.0f} s. "
                    "If it is only slow, raise --task-timeout."
                )

    def _watch(self) -> None:
        """Runs beside the caller, who may be blocked on a worker that is gone."""
        last_worker = last_probe = time.monotonic()
        while not self._closed.wait(_TICK_SECONDS if self._workers else 0.05):
            now = time.monotonic()
            try:
                if self._stale:
                    self._stale = False
                    self._workers = self._list_workers()
                self._supervise(set(self._workers.values()))
                if self._workers:
                    last_worker = now
                elif now - last_worker > self._patience:
                    raise ClusterError(f"No worker started within {self._patience:.0f} s. {self._explain_wait()}")
            except ClusterError as trouble:
                self._trouble = trouble
                return
            except (OSError, AttributeError, RuntimeError):
                # The scheduler is slow or gone. If it is gone, the client's status shows that.
                self._stale = True
            limit = self._hang_limit()
            if limit and self._open and now - last_probe > min(limit / 4, 30):
                last_probe = now
                threading.Thread(target=self._end_overdue, args=[limit], daemon=True).start()

    def _hang_limit(self) -> float | None:
        if self._timeout or self._function not in self._slowest:
            return self._timeout
        # Longer after each hang, in case the task was only slow.
        usual = max(_HUNG_AT_LEAST_SECONDS, _HUNG_FACTOR * self._slowest[self._function])
        return usual * 4 ** max(list(self._hangs.values()), default=0)

    def _end_overdue(self, limit: float) -> None:
        with suppress(Exception):
            self._client.run(end_overdue, self._prefix, limit, on_error="ignore")
