"""A scheduler in this process, with or without workers on this machine."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from tempfile import TemporaryDirectory

import dask
from distributed import LocalCluster, Security

from deploy.remote import kill_tree

LOOPBACK = "127.0.0.1"

# Dask always opens an HTTP port beside its own, without TLS. It stays on loopback.
HTTP_ADDRESS = f"{LOOPBACK}:0"

WORKER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # Keeps the current folder off the path, where a user's own worker.py would shadow our package.
    "PYTHONSAFEPATH": "1",
}

WORKER_SETTINGS = {
    "distributed.worker.http.routes": [],
    # Dask's default has the C library hand memory back at once, which slows every large temporary array.
    "distributed.nanny.pre-spawn-environ": {"MALLOC_TRIM_THRESHOLD_": 2**27, "MALLOC_MMAP_THRESHOLD_": 2**25},
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
}

_SCHEDULER_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    # The pool retries lost tasks itself, to count and log them.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.work-stealing-interval": "50ms",
    "distributed.scheduler.active-memory-manager.start": False,
}

_SILENT_SECONDS = 120.0


@contextmanager
def start_cluster(
    workers: int, security: Security, *, host: str = LOOPBACK, port: int = 0, timeout: float | None = None
) -> Iterator[LocalCluster]:
    """Returns before the workers are up. One that is silent for two minutes, or `timeout`, is restarted."""
    silent = min(_SILENT_SECONDS, max(timeout or _SILENT_SECONDS, 10.0))
    settings = {
        **WORKER_SETTINGS,
        **_SCHEDULER_SETTINGS,
        "distributed.scheduler.worker-ttl": f"{silent}s",
    }
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(settings))
        stack.enter_context(_spawning_cleanly())
        scratch = stack.enter_context(TemporaryDirectory(prefix="wellopt-", ignore_cleanup_errors=True))
        with _interrupts_held():
            cluster = LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                processes=True,
                host=host,
                scheduler_port=port,
                protocol="tls://",
                security=security,
                dashboard_address=HTTP_ADDRESS,
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                local_directory=scratch,
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_close, cluster)
            cluster.new_spec["options"]["dashboard_address"] = HTTP_ADDRESS
            cluster.scale(workers)
        yield cluster


def _close(cluster: LocalCluster) -> None:
    """Dask would wait for the running tasks, whose results nobody wants any more."""
    # It reports a killed worker's connection with a traceback, at times after the cluster has lifted its silence.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
    for nanny in list(cluster.workers.values()):
        nanny.close_gracefully()
        if pid := nanny.pid:
            kill_tree(pid)
    with suppress(Exception):
        cluster.close(timeout=10)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Threads started here, and the processes that they start, never see Ctrl-C: only the caller acts on it."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Its start would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _spawning_cleanly() -> Iterator[None]:
    """Keep workers from running the caller's script again, and give the caller's environment back afterwards."""
    main = sys.modules["__main__"]
    spec, environment = getattr(main, "__spec__", None), {name: os.environ.get(name) for name in WORKER_ENVIRONMENT}
    main.__spec__ = ModuleSpec("__main__", None)  # multiprocessing skips a main module of this name.
    os.environ.update(WORKER_ENVIRONMENT)
    try:
        yield
    finally:
        main.__spec__ = spec
        for name, value in environment.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
