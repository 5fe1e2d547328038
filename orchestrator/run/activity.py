"""What a command is doing at this moment, in figures and in words."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from orchestrator.wording import clock, count

ACTIVITY = ".activity"
"""The folder in a run that holds its tasks' heartbeats, and their sum. It lasts as long as the process."""
_SUM = "now.json"


@dataclass(frozen=True)
class Activity:
    doing: str
    seconds: float
    """Of a run: over all resumes."""
    done: int = 0
    total: int = 0
    """The realizations of the work in hand."""
    busy_workers: int = 0
    day: float = 0.0
    last_day: float = 0.0
    """Where the slowest of the simulations under way is, and where it ends."""
    share: float = 0.0
    """Of the work in hand, with the part that those under way have done."""
    standing: str = ""
    """A run's last evaluation, and its best."""
    counted: str = "realization"
    """What `done` and `total` count: `simulation`, where a realization is run more than once."""

    @property
    def figures(self) -> str:
        parts = [f"{self.done} of {count(self.total, self.counted)} done"] if self.total else []
        if self.day:
            parts.append(f"at day {self.day:,.0f} of {self.last_day:,.0f}")
        if self.busy_workers:
            parts.append(f"{count(self.busy_workers, 'worker')} busy")
        return ", ".join([*parts, f"{clock(self.seconds)} spent"])

    def __str__(self) -> str:
        return f"{self.doing}: {self.figures}"


def write_activity(folder: Path, activity: Activity) -> None:
    """A full disk is reported by the checkpoint that it stops."""
    with suppress(OSError):
        draft = folder / f"{_SUM}.new"
        draft.write_text(json.dumps(asdict(activity)))
        draft.replace(folder / _SUM)


def read_activity(folder: Path) -> Activity | None:
    try:
        return Activity(**json.loads((folder / _SUM).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
