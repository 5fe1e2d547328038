"""A standing Dask service that several runs share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from dask.system import CPU_COUNT

from deploy.errors import ClusterError
from deploy.keys import KEY, make_keys, read_keys
from deploy.local import start_cluster
from deploy.scripts import worker_command, worker_environment


@contextmanager
def serve(keys: Path, host: str, port: int, workers: int | None) -> Iterator[str]:
    """Run a scheduler, and workers on this machine, and give its address. `keys` is filled if it has none."""
    if not (keys / KEY).exists():
        make_keys(keys)
    security = read_keys(keys)
    try:
        with start_cluster(CPU_COUNT if workers is None else workers, security, host=host, port=port) as cluster:
            yield cluster.scheduler_address
    except RuntimeError as error:
        raise ClusterError(f"Cannot listen on {host}:{port}: {error.__cause__ or error}. Try another port.") from None


def join(address: str, keys: Path, workers: int | None, interface: str | None) -> NoReturn:
    """Become a set of workers for the service at `address`."""
    read_keys(keys)
    command = worker_command(address, keys.absolute(), workers or CPU_COUNT, interface, None)
    os.execve(command[0], command, {**os.environ, **worker_environment()})
