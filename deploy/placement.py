"""Where the work runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deploy.errors import SettingError


@dataclass(frozen=True)
class Placement:
    """At most one of the first four. With none, the work runs on this machine, sized to its cores."""

    workers: int | None = None
    cluster: Path | None = None
    """A TOML file that describes a batch queue."""
    scheduler: str | None = None
    """The address of a standing Dask service."""
    client: Any = None
    """The caller's own `dask.distributed.Client`. It is left open."""
    keys: Path | None = None
    """The folder with the standing service's TLS keys."""
    timeout: float | None = None
    """Seconds after which a task counts as hung. By default it follows the tasks seen so far."""

    @property
    def is_local(self) -> bool:
        return self.cluster is None and self.scheduler is None and self.client is None

    def __post_init__(self) -> None:
        given = [name for name in ("workers", "cluster", "scheduler", "client") if getattr(self, name) is not None]
        if len(given) > 1:
            raise SettingError(f"{' and '.join(given)} each say where to run. Give only one of them.")
        if self.keys is not None and self.scheduler is None:
            raise SettingError("--keys belongs to --scheduler. Give the service's address too, or leave it out.")
        if self.workers is not None and self.workers < 1:
            raise SettingError(f"workers is {self.workers}. Give 1 or more.")
