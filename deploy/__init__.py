"""A pool of Dask workers: on this machine, on a batch queue, or at a standing service."""

from deploy.errors import ClusterError, SettingError
from deploy.placement import Placement

__all__ = ["ClusterError", "Placement", "SettingError"]
