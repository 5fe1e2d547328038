"""A task's sign of life: a small file that says how far it has come. A task that cannot write it runs anyway."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

OnDay = Callable[[float], None]

_SECONDS_APART = 0.5
_BEAT_BYTES = 100


@dataclass(frozen=True)
class Beat:
    day: float = 0.0
    last_day: float = 0.0
    done: bool = False


@contextmanager
def beating(file: Path | None, last_day: float = 0.0) -> Iterator[OnDay]:
    """Gives the function to tell each day that the task reaches."""
    written = time.monotonic()

    def on_day(day: float) -> None:
        nonlocal written
        if time.monotonic() - written > _SECONDS_APART:
            _write(file, Beat(day, last_day))
            written = time.monotonic()

    _write(file, Beat(0.0, last_day))
    try:
        yield on_day
    finally:
        _write(file, Beat(last_day, last_day, done=True))


def read_beat(file: Path) -> Beat | None:
    """None if the task has not begun, or is writing just now."""
    try:
        return Beat(**json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return None


def _write(file: Path | None, beat: Beat) -> None:
    """Over the last one, in place. To empty a file first makes some file systems wait for the disk."""
    if file:
        with suppress(OSError), open(os.open(file, os.O_WRONLY | os.O_CREAT, 0o666), "wb", buffering=0) as stream:
            stream.write(json.dumps(vars(beat)).ljust(_BEAT_BYTES).encode())
