"""A thread that adds up the tasks' heartbeats, while the caller waits for the workers."""

import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from orchestrator.run.activity import Activity, write_activity
from orchestrator.run.display import LineDisplay, LiveDisplay, is_terminal
from worker.heartbeat import Beat, read_beat

_TICK_SECONDS = 0.5


class Monitor:
    """Use `open_monitor` to get one."""

    def __init__(self, folder: Path, displays: Sequence[LiveDisplay | LineDisplay], seconds: float) -> None:
        self._folder, self._displays = folder, displays
        self._began = time.monotonic() - seconds
        self._doing, self._standing = "Starting the workers", ""
        self._beats: dict[Path, Beat | None] = {}
        self._meanwhile: str | None = None
        self._counted = "realization"
        self._numbers = count()
        self._lock = threading.Lock()

    def say(self, doing: str) -> None:
        self._doing = doing

    def note_standing(self, standing: str, logged: bool) -> None:
        """A log that has just had this line needs no other for a while."""
        self._standing = standing
        for display in self._displays:
            if logged and isinstance(display, LineDisplay):
                display.clear()

    @contextmanager
    def watching(self, tasks: int, doing: str | None = None, counted: str = "realization") -> Iterator[list[Path]]:
        """Gives a heartbeat file for each task. `doing` stands meanwhile in place of what was last said."""
        files = [self._folder / str(next(self._numbers)) for _ in range(tasks)]
        with self._lock:
            self._beats, self._meanwhile, self._counted = dict.fromkeys(files), doing, counted
        try:
            yield files
        finally:
            with self._lock:
                self._beats, self._meanwhile = {}, None
            for file in files:
                with suppress(OSError):
                    file.unlink()

    def tick(self) -> None:
        with self._lock:
            for file, known in self._beats.items():
                if not (known and known.done):
                    self._beats[file] = read_beat(file) or known
            beats, total = [beat for beat in self._beats.values() if beat], len(self._beats)
        busy = [beat for beat in beats if not beat.done]
        under_way = [beat for beat in busy if beat.day]
        slowest = min(under_way, key=lambda beat: beat.day, default=Beat())
        done = len(beats) - len(busy)
        activity = Activity(
            doing=self._meanwhile or self._doing,
            seconds=time.monotonic() - self._began,
            done=done,
            total=total,
            busy_workers=len(busy),
            day=slowest.day,
            last_day=slowest.last_day,
            share=(done + sum(beat.day / beat.last_day for beat in under_way)) / max(total, 1),
            standing=self._standing,
            counted=self._counted,
        )
        write_activity(self._folder, activity)
        for display in self._displays:
            display.show(activity)


@contextmanager
def open_monitor(
    folder: Path, displays: Sequence[LiveDisplay | LineDisplay], seconds: float = 0.0
) -> Iterator[Monitor]:
    """`folder` is made for the heartbeats, and removed afterwards. The clock starts at `seconds`."""
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.mkdir()
    monitor, closed = Monitor(folder, displays, seconds), threading.Event()

    def follow() -> None:
        while not closed.wait(_TICK_SECONDS):
            monitor.tick()

    thread = threading.Thread(target=follow, daemon=True, name="wellopt-monitor")
    thread.start()
    try:
        yield monitor
    finally:
        closed.set()
        thread.join()
        for display in displays:
            display.clear()
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def showing(doing: str) -> Iterator[Monitor]:
    """For a command that has no run folder. Print to standard output only afterwards."""
    with (
        tempfile.TemporaryDirectory(prefix="wellopt-", ignore_cleanup_errors=True) as scratch,
        open_monitor(
            Path(scratch).absolute() / "beats", [LiveDisplay() if is_terminal() else LineDisplay()]
        ) as monitor,
    ):
        monitor.say(doing)
        yield monitor
