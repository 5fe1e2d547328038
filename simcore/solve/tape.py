"""What the adjoint needs of each time step, in bounded memory."""

import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from simcore.carried.interface import Conditions
from simcore.model.arrays import Floats
from simcore.physics.state import Memory, State
from simcore.wells.records import OperatingPoints

_NOTHING = np.zeros(0)


class Entry(NamedTuple):
    state: State
    """At the step's end."""
    conditions: Conditions
    wells: OperatingPoints
    control_unit: Floats
    """The size of each control's unit in the kernels' units. Empty before the first control step."""


class Tape:
    """Entries past the budget keep their cell arrays in a nameless scratch file, in the system's temporary folder."""

    def __init__(self, megabytes: float) -> None:
        self._room = megabytes * 1e6
        self._entries: list[tuple[Entry, int | None]] = []
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self._entries)

    def append(self, entry: Entry) -> None:
        """The old content is dropped: no derivative depends on it."""
        entry = Entry(entry.state, entry.conditions._replace(old_content=_NOTHING), entry.wells, entry.control_unit)
        arrays = (*entry.state, *entry.conditions.memory)
        self._room -= sum([array.nbytes for array in arrays])
        if self._room >= 0:
            self._entries.append((entry, None))
            return
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="wellopt-tape-")  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        offset = self._file.tell()
        for array in arrays:
            np.save(self._file, array)
        self._entries.append((_with_cells(entry, *(_NOTHING for _ in arrays)), offset))

    def __reversed__(self) -> Iterator[Entry]:
        for entry, offset in reversed(self._entries):
            if offset is not None and self._file is not None:
                self._file.seek(offset)
                entry = _with_cells(entry, *(np.load(self._file) for _ in (*State._fields, *Memory._fields)))
            yield entry


def _with_cells(entry: Entry, unknowns: Floats, phases: np.ndarray, *memory: Floats) -> Entry:
    return entry._replace(state=State(unknowns, phases), conditions=entry.conditions._replace(memory=Memory(*memory)))
