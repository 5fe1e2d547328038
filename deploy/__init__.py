"""A pool of Dask workers: on this machine, on a batch queue, or at a standing service.

These names are for the orchestrator, and not public. Those that need Dask load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from deploy.errors import ClusterError, SettingError
from deploy.inline import InlinePool
from deploy.placement import Placement

if TYPE_CHECKING:
    from deploy.opening import open_pool
    from deploy.pool import Pool
    from deploy.scripts import preview_job_script, read_template
    from deploy.service import join, serve

__all__: list[str] = []

_MODULES = {
    "Pool": "pool",
    "join": "service",
    "open_pool": "opening",
    "preview_job_script": "scripts",
    "read_template": "scripts",
    "serve": "service",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
