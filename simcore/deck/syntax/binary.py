"""The arrays in the files of IMPORT and GDFILE, formatted or not, as keywords."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from simcore.deck.keywords import entry_of
from simcore.deck.keywords.entries import Shape, Standing
from simcore.deck.syntax.records import FLOW_HINT, Keyword, Record

_RECORDS = ("GRIDUNIT", "MAPUNITS", "MAPAXES")
_GEOMETRY = (*_RECORDS, "GRIDHEAD", "COORD", "ZCORN", "ACTNUM")
_BOOKKEEPING = ("FILEHEAD", "ENDGRID", "COORDSYS", "NNCHEAD", "NNC1", "NNC2")
"""In a grid file. Its list of non-neighbour connections is a simulator's output, and has no transmissibilities."""


def read_contents(keyword: Keyword) -> tuple[Keyword, ...]:
    """Each has the place of the keyword that names the file."""
    (path,) = keyword.files
    arrays = _read_arrays(keyword.record, path)
    if keyword.name == "GDFILE":
        arrays = _main_grid(keyword.record, path, arrays)
    contents, unsupported = [], []
    for name, values in arrays:
        head, entry = replace(keyword.record, keyword=name, items=()), entry_of(name)
        if name in ("SPECGRID", "GRIDHEAD"):
            sizes = values[1:4] if name == "GRIDHEAD" else values[:3]
            head = replace(head, keyword="SPECGRID")
            contents.append(Keyword(head, keyword.section, "", (replace(head, items=_words(sizes)),)))
        elif name in _RECORDS:
            contents.append(Keyword(head, keyword.section, "", (replace(head, items=_words(values)),)))
        elif name in _BOOKKEEPING or (entry and entry.standing == Standing.NO_EFFECT):
            continue
        elif entry and entry.shape == Shape.ARRAY and values.dtype.kind in "iuf":
            contents.append(Keyword(head, keyword.section, "", values=values.astype(float)))
        else:
            unsupported.append(name)
    if unsupported:
        names = ", ".join(dict.fromkeys(unsupported))
        raise keyword.record.error(f"{path.name} holds {names}, which cannot be imported. {FLOW_HINT}")
    return tuple(contents)


def _read_arrays(record: Record, path: Path) -> list[tuple[str, Any]]:
    try:
        arrays = [(name.strip().upper(), np.asarray(values).ravel()) for name, values in resfo.read(path)]
    except OSError as error:
        raise record.error(f"cannot read {path}: {error.strerror or error}. Check the file.") from None
    except (resfo.ResfoParsingError, ValueError, OverflowError, MemoryError):
        arrays = []
    if not arrays:
        raise record.error(
            f"{path} is cut short, or is no file of Eclipse arrays. Export it again, or use INCLUDE for keywords."
        )
    return arrays


def _main_grid(record: Record, path: Path, arrays: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Local grids may follow it, but only a deck's keywords bring those into a run."""
    names = [name for name, _ in arrays]
    end = names.index("ENDGRID") if "ENDGRID" in names else len(names)
    if not {"GRIDHEAD", "COORD", "ZCORN"} <= set(names[:end]):
        raise record.error(f"{path} has no corner-point grid. Export the grid as an EGRID file.")
    if "ENDGRID" not in names and "ACTNUM" not in names:
        raise record.error(f"{path} is cut short. Export it again.")
    return [(name, values) for name, values in arrays[:end] if name in _GEOMETRY]


def _words(values: Any) -> tuple[str | None, ...]:
    words = (value.decode("latin-1") if isinstance(value, bytes) else str(value) for value in values.tolist())
    return tuple(word.strip() or None for word in words)
