"""The text of batch jobs. dask-jobqueue writes each queue's directives; we convert, quote and complete them."""

import math
import os
import re
import shlex
import signal
import sys
import threading
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from deploy.cluster_file import ClusterFile, read_cluster_file
from deploy.errors import SettingError
from deploy.keys import CERTIFICATE, KEY
from deploy.local import HTTP_ADDRESS, LOOPBACK, WORKER_ENVIRONMENT, WORKER_SETTINGS

_ORPHAN_SECONDS = 60
_PREFIXES = {"slurm": "#SBATCH", "pbs": "#PBS", "lsf": "#BSUB", "sge": "#$"}


def read_template(name: str) -> str:
    """A commented file to start from: a queue's kind, or `orchestrator`."""
    suffix = "sbatch" if name == "orchestrator" else "toml"
    return resources.files("deploy").joinpath(f"templates/{name}.{suffix}").read_text(encoding="utf-8")


def preview_job_script(path: Path) -> str:
    """The script that a run would submit, with stand-ins for what only the run knows."""
    return write_job_script(read_cluster_file(path), "tls://SCHEDULER:PORT", Path("RUN/jobs/keys").absolute(), "job1")


def write_job_script(queue: ClusterFile, address: str, keys: Path, name: str) -> str:
    """A job's workers are called `name`, or `name-0`, `name-1` and so on."""
    # Before the prologue, which may then change it.
    inherited = os.pathsep.join(map(os.path.abspath, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))))
    lines = [
        "#!/usr/bin/env bash",
        make_job(queue).job_header,
        "",
        f"cd {shlex.quote(os.getcwd())}",
        *([f"export PYTHONPATH={shlex.quote(inherited)}"] if inherited else []),
        *queue.prologue,
        *(f"export {variable}={shlex.quote(value)}" for variable, value in worker_environment().items()),
        "exec " + shlex.join(worker_command(address, keys, queue.cores // queue.threads, queue.interface, name)),
    ]
    return "\n".join(lines) + "\n"


def worker_environment() -> dict[str, str]:
    """The settings of local workers, for those that Dask's own command starts."""
    settings = {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): str(value).replace("'", '"')
        for key, value in WORKER_SETTINGS.items()
    }
    return WORKER_ENVIRONMENT | settings


def worker_command(address: str, keys: Path, processes: int, interface: str | None, name: str | None) -> list[str]:
    """The workers end by themselves when they lose the scheduler, or cannot reach it within a minute."""
    # Left to itself, a worker listens on every interface, even if its scheduler is on loopback.
    on_loopback = re.match(r"(\w+://)?(127\.|localhost:|\[::1\])", address) and not interface
    options = {
        "--nworkers": processes,
        "--nthreads": 1,
        "--name": name,
        "--interface": interface,
        "--host": LOOPBACK if on_loopback else None,
        "--memory-limit": 0,
        "--death-timeout": _ORPHAN_SECONDS,
        "--dashboard-address": HTTP_ADDRESS,
        "--tls-ca-file": keys / CERTIFICATE,
        "--tls-cert": keys / CERTIFICATE,
        "--tls-key": keys / KEY,
    }
    words = [str(word) for option in options.items() if option[1] is not None for word in option]
    return [sys.executable, "-P", "-m", "distributed.cli.dask_worker", address, "--no-dashboard", *words]


def make_job(queue: ClusterFile) -> Any:
    """dask-jobqueue's job for this queue, for its header and its commands.

    No directive holds a path, because each queue quotes them differently: logs land where the job is submitted.
    """
    minutes, seconds = divmod(math.ceil(queue.walltime), 60)
    prefix = _PREFIXES[queue.kind]
    directives = [line.strip().removeprefix(prefix).strip() for line in queue.directives]
    options: dict[str, Any] = {"walltime": f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"}
    options["account" if queue.kind in ("slurm", "pbs") else "project"] = queue.account
    if queue.kind == "pbs":
        directives.insert(0, "-j oe")
    elif queue.kind == "lsf":
        minutes += bool(seconds)
        options["walltime"] = f"{minutes // 60:02}:{minutes % 60:02}"
        directives.insert(0, "-o wellopt-%J.out")
    elif queue.kind == "sge":
        options["resource_spec"] = f"h_vmem={math.ceil(queue.memory / queue.cores / 2**20)}M"  # Per slot.
        directives[:0] = ["-S /bin/bash"] + [f"-pe {queue.parallel_environment} {queue.cores}"] * (queue.cores > 1)
    return _job_class(queue.kind)(
        name="wellopt",
        job_name="wellopt",
        cores=queue.cores,
        memory=queue.memory,
        processes=1,
        queue=queue.queue,
        job_extra_directives=directives,
        **options,
    )


def _job_class(kind: str) -> Any:
    # Importing dask-jobqueue replaces the handler of Ctrl-C with a silent exit, and fails outside the main thread.
    if "dask_jobqueue" not in sys.modules:
        if threading.current_thread() is not threading.main_thread():
            raise SettingError("To use a cluster file from a thread, `import dask_jobqueue` in the main thread first.")
        handler = signal.getsignal(signal.SIGINT)
        import_module("dask_jobqueue")
        signal.signal(signal.SIGINT, handler)
    return getattr(import_module(f"dask_jobqueue.{kind}"), f"{kind.upper()}Job")
