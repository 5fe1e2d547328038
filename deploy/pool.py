"""Tasks in, results out in order, whatever happens to the workers meanwhile."""

import asyncio
import logging
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, Future, KilledWorker, wait

from deploy.bundles import Bundle, Job, Timings, make_bundles
from deploy.errors import ClusterError
from deploy.remote import Needs, check, describe_version, end_overdue, run_items

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_LOSSES = 10
_MOST_HANGS = 3
_HUNG_FACTOR = 20
_HUNG_AT_LEAST_SECONDS = 300.0
_TICK_SECONDS = 0.5
_LISTING_SECONDS = 15.0


class Pool:
    """A Dask client, watched. Use `open_pool` to get one."""

    def __init__(
        self,
        client: Client,
        log: logging.Logger,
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
        self._client, self._log, self._timeout, self._patience = client, log, timeout, patience
        self._explain_wait, self._supervise = explain_wait, supervise
        self._prefix = f"wellopt-{uuid.uuid4().hex}"
        self._needs: Needs | None = None
        self._submitted = 0
        self._open: dict[Future, Bundle] = {}
        self._function: Any = None
        self._expected: tuple[type[Exception], ...] = ()
        self._timed = True
        self._timings = Timings()
        self._all_timings: dict[Any, Timings] = {}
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
        self,
        function: Callable[[Item], Result],
        groups: Sequence[Sequence[tuple[str, Item]]],
        *,
        expected: tuple[type[Exception], ...] = (),
        timed: bool = True,
    ) -> Generator[list[Result], None, None]:
        """Run all the groups of named items at once, and yield each group's results, in order.

        An item's name says what it works on, so that it can go back to the worker that has that cached. An
        `expected` error is returned as a result; any other is raised. Unless `timed`, no item counts as hung.
        """
        self._function, self._expected, self._timed = function, expected, timed
        self._timings = timings = self._all_timings.setdefault(function, Timings())
        self._hangs.clear()
        plan = [[Job(name, item, rank) for name, item in group] for rank, group in enumerate(groups)]
        try:
            for bundle in make_bundles([job for jobs in plan for job in jobs], timings):
                self._submit(bundle)
            for rank, jobs in enumerate(plan):
                while waiting := [future for future, bundle in self._open.items() if bundle.jobs[0].rank == rank]:
                    with suppress(TimeoutError, CancelledError), self._client.as_current():
                        wait(waiting, timeout=_TICK_SECONDS)
                    self._raise_trouble()
                    self._collect()
                    self._retry_lost()
                    self._rescue_stranded()
                busy = sum(job.seconds for job in jobs)
                self._log.info(
                    "%d x %s took the workers %.3f s in all.", len(jobs), getattr(function, "__name__", "task"), busy
                )
                yield [job.result for job in jobs]
        finally:
            for future in list(self._open):
                self._release(future)

    def _submit(self, bundle: Bundle) -> None:
        self._submitted += 1
        items = cloudpickle.dumps([(job.name, job.item) for job in bundle.jobs])
        # As a partial, which Dask does not search for futures and keys.
        call = partial(run_items, self._prefix, self._needs, self._function, items, self._expected)
        if bundle.home not in self._workers:
            bundle = replace(bundle, home=None)
        home = {"workers": [bundle.home], "allow_other_workers": True} if bundle.home else {}
        key = f"{self._prefix}-{self._submitted}"
        self._open[self._client.submit(call, key=key, priority=bundle.priority, fifo_timeout="1h", **home)] = bundle

    def _release(self, future: Future) -> Bundle:
        bundle = self._open.pop(future)
        future.release()
        return bundle

    def _collect(self) -> None:
        """Fetch results as they finish, because one that is left on a worker is lost with it."""
        ready = [future for future in self._open if future.status == "finished"]
        answers = self._client.sync(self._fetch, ready) if ready else []
        for future, (address, results) in zip(ready, answers, strict=False):
            for job, answer in zip(self._release(future).jobs, cloudpickle.loads(results), strict=True):
                job.result, job.seconds = answer
                self._timings.note(job.name, job.seconds, address)

    async def _fetch(self, ready: list[Future]) -> list[Any]:
        """All the results, or none if one is lost meanwhile: Dask would wait for it, however long."""
        fetching = asyncio.ensure_future(self._client.gather(ready, direct=False, asynchronous=True))
        while not fetching.done() and not self._trouble and all(future.status == "finished" for future in ready):
            await asyncio.wait([fetching], timeout=_TICK_SECONDS)
        fetching.cancel()
        with suppress(KilledWorker, CancelledError, asyncio.CancelledError, OSError):
            return await fetching
        return []

    def _rescue_stranded(self) -> None:
        """If a task's preferred worker was the last to go, Dask keeps waiting for it, even once others have joined."""
        homeless = [future for future, bundle in self._open.items() if bundle.home and bundle.home not in self._workers]
        if homeless and self._workers:
            assigned = {key for keys in self._client.processing().values() for key in keys}
            for future in homeless:
                if future.key not in assigned and future.status != "finished":
                    self._submit(self._release(future))

    def _retry_lost(self) -> None:
        for future in list(self._open):
            if future.status == "cancelled":
                raise ClusterError("The scheduler has gone, or has cancelled this run's tasks.")
            if future.status != "error":
                continue
            if not isinstance(error := future.exception(), KilledWorker):
                raise error
            lost = self._release(future)
            # One by one, so that a task that brings its worker down is found out alone.
            for job in lost.jobs:
                job.losses += 1
                if job.losses >= _MOST_LOSSES:
                    raise ClusterError(
                        f"{job.name} lost its worker {job.losses} times. "
                        "Give the workers more memory, or a walltime longer than one simulation."
                    )
                self._log.info("Retrying %s, whose worker was lost.", job.name)
                self._submit(Bundle([job], None, lost.priority))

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
            self._log.info("Worker %s joined.", address)
        elif action == "remove-worker":
            self._stale = True
            self._log.warning("Worker %s was lost. Its tasks will be run again.", address)
        elif action == "hung" and message["pool"] == self._prefix:
            name = message["name"]
            self._hangs[name] += 1
            self._log.warning("%s hung for over %.0f s. It is ended and retried.", name, message["seconds"])
            if self._hangs[name] >= _MOST_HANGS:
                self._trouble = ClusterError(
                    f"{name} hung {_MOST_HANGS} times, the last for over {message['seconds']:.0f} s. "
                    "If it is only slow, raise --task-timeout."
                )

    def _watch(self) -> None:
        """Runs beside the caller, who may be blocked on a worker that is gone."""
        last_worker = last_probe = last_listing = time.monotonic()
        while not self._closed.wait(_TICK_SECONDS if self._workers else 0.05):
            now = time.monotonic()
            try:
                # Now and then even without an event: of two pools on one client, only the later hears them.
                if self._stale or now - last_listing > _LISTING_SECONDS:
                    self._stale, last_listing = False, now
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
            if limit and self._timed and self._open and now - last_probe > min(limit / 4, 30):
                last_probe = now
                threading.Thread(target=self._end_overdue, args=[limit], daemon=True).start()

    def _hang_limit(self) -> float | None:
        if self._timeout or not self._timings.slowest:
            return self._timeout
        # Longer after each hang, in case the task was only slow.
        usual = max(_HUNG_AT_LEAST_SECONDS, _HUNG_FACTOR * self._timings.slowest)
        return usual * 4 ** max(list(self._hangs.values()), default=0)

    def _end_overdue(self, limit: float) -> None:
        with suppress(Exception):
            self._client.run(end_overdue, self._prefix, limit, on_error="ignore")
