"""In what order, where, and how many at a time a pool sends its work."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

# Dask costs some milliseconds a task, so short jobs travel together, up to this much work.
_BUNDLE_SECONDS = 2.0
_SHARE_OF_REST = 0.4


@dataclass(eq=False)
class Job:
    name: str
    item: Any
    rank: int
    """Its group's place in the order in which results are wanted."""
    losses: int = 0
    result: Any = None
    seconds: float = 0.0


@dataclass(frozen=True)
class Bundle:
    """One Dask task. Its jobs have one rank."""

    jobs: list[Job]
    home: str | None
    """The worker that it should go to, unless another is idle."""
    priority: float


@dataclass
class Timings:
    """By name, how long a function last took, and on which worker."""

    last: dict[str, tuple[float, str]] = field(default_factory=dict)
    slowest: float = 0.0

    def note(self, name: str, seconds: float, worker: str) -> None:
        self.last[name] = seconds, worker
        self.slowest = max(self.slowest, seconds)


def make_bundles(jobs: Sequence[Job], timings: Timings) -> list[Bundle]:
    """Earlier ranks first, and within a rank the longest first.

    A worker's bundles shrink to single jobs towards the end, so that all workers finish together.
    """
    queues: dict[tuple[int, str | None], list[tuple[float, Job]]] = defaultdict(list)
    seen = set()
    for job in jobs:
        seconds, home = timings.last.get(job.name, (0.0, None))
        # A name's repeats have no home, or one realization's perturbations would all wait for one worker.
        queues[job.rank, None if job.name in seen else home].append((seconds, job))
        seen.add(job.name)

    bundles = []
    for (rank, home), queue in queues.items():
        queue.sort(key=lambda entry: entry[0])
        rest = sum(seconds for seconds, _ in queue)
        while queue:
            total, first = queue.pop()
            members, room = [first], min(_BUNDLE_SECONDS, _SHARE_OF_REST * rest)
            while home and queue and total + queue[-1][0] <= room:
                seconds, job = queue.pop()
                members.append(job)
                total += seconds
            rest -= total
            bundles.append(Bundle(members, home, total / (1 + total) - rank))
    return sorted(bundles, key=lambda bundle: -bundle.priority)
