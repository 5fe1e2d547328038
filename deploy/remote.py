"""The code that runs inside a worker: the check that it fits the run, the task's wrapper, and the end of a hang."""

import hashlib
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

import psutil
from distributed import Worker, get_worker

from deploy.errors import ClusterError

_PACKAGES = ("deploy", "simcore", "worker")

_running: dict[str, float] = {}
"""Dask key -> when its task began."""


@dataclass(frozen=True)
class Needs:
    """What every worker must have."""

    version: str
    files: tuple[Path, ...]


@cache
def describe_version() -> str:
    """The release and a hash of the workers' source, since two checkouts may share a release number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = util.find_spec(package)
        for folder in (spec and spec.submodule_search_locations) or ():
            for path in sorted(Path(folder).rglob("*.py")):
                digest.update(path.read_bytes())
    try:
        release = metadata.version("wellopt")
    except metadata.PackageNotFoundError:
        release = "not installed"
    return f"{release} (source {digest.hexdigest()[:8]})"


@cache
def check(needs: Needs) -> None:
    where = f"The worker on {socket.gethostname()}"
    if describe_version() != needs.version:
        raise ClusterError(
            f"{where} has wellopt version {describe_version()}, and this run has {needs.version}. "
            "Install the same version on both, and restart the workers."
        )
    for path in needs.files:
        if not os.access(path, os.R_OK):
            raise ClusterError(
                f"{where} cannot see {path}. "
                "Put the deck and its realizations on a file system that every node mounts at the same path."
            )


def run_task(key: str, needs: Needs | None, function: Callable[[Any], Any], item: Any) -> tuple[Any, float, str]:
    """The result, the seconds it took, and this worker's address."""
    if needs:
        check(needs)
    began = _running[key] = time.monotonic()
    try:
        return function(item), time.monotonic() - began, get_worker().address
    finally:
        _running.pop(key, None)


def end_overdue(prefix: str, seconds: float, dask_worker: Worker) -> None:
    """A thread cannot be stopped, so a hung task takes its process with it. The nanny starts another."""
    for key, began in list(_running.items()):
        if key.startswith(prefix) and time.monotonic() - began > seconds and _running.pop(key, None):
            dask_worker.log_event("all", {"action": "hung", "key": key, "seconds": seconds})
            # Without a nanny this may be the caller's own process.
            if dask_worker.nanny:
                threading.Timer(0.3, kill_tree, [os.getpid()]).start()


def kill_tree(pid: int) -> None:
    """Kill a worker process and whatever it started, such as an outside simulator."""
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                process.kill()
