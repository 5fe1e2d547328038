"""The two ways in which a cluster says no."""


class SettingError(ValueError):
    """A bad option or cluster file. The message names the place and the cure."""


class ClusterError(RuntimeError):
    """The workers cannot be started, or cannot do the work."""
