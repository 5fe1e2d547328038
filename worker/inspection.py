"""A realization read without simulating it: what the rest of its ensemble is compared with."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from simcore.deck import Outline, load_deck, read_outline
from simcore.errors import InputError
from simcore.model import Model
from simcore.model.checksum import checksum
from simcore.runs import Controls
from worker.backends import flow
from worker.heartbeat import beating
from worker.models import keep_model
from worker.plans import Plans, plans_between
from worker.tasks import Source


@dataclass(frozen=True)
class Inspection:
    files: tuple[Path, ...]
    """The deck, then every file that it reads."""
    fingerprint: str
    """Equal for two realizations that are the same model, whatever their titles and comments."""
    units: str
    start: datetime
    has_gas: bool
    plans: Plans
    """During the control steps."""
    replaced: frozenset[str]
    """The files of the realization's folder that are read, relative to it."""
    passed_over: tuple[tuple[Path, Path], ...]
    """Each file of that folder that is not read, with the one of the same name that is."""
    warnings: tuple[str, ...]


def inspect(request: tuple[Source, Controls, Path | None], keep: bool = False) -> Inspection:
    """Raises InputError, also if the realization is for Flow, and Flow refuses it under these controls.

    `keep` saves the model for its first task, which must then come to this process.
    """
    source, controls, heartbeat = request
    with beating(heartbeat):
        return _inspect(source, controls, keep)


def _inspect(source: Source, controls: Controls, keep: bool) -> Inspection:
    keep_model(source, None)
    deck: Model | Outline
    if source.simulator == "flow":
        flow.find_flow()
        deck = read_outline(source.deck, source.overrides)
    else:
        deck = load_deck(source.deck, source.overrides)
        keep_model(source, deck if keep else None)
    replaced, passed_over = _replacements(source.overrides, deck.files) if source.overrides else (frozenset(), ())
    plans = plans_between(deck, controls.days[0], controls.days[-1])
    if isinstance(deck, Model):
        fingerprint, has_gas = checksum(replace(deck, title="", files=(), warnings=())), deck.fluid.has_gas
    else:
        # A missing well is reported with the case's name, by whoever compares the ensemble.
        complete = all(control.well in plans.wells for control in controls.controls)
        fingerprint, has_gas = flow.try_deck(source, controls) if complete else "", deck.has_gas
    return Inspection(
        deck.files, fingerprint, deck.units.name, deck.start, has_gas, plans, replaced, passed_over, deck.warnings
    )


def _replacements(folder: Path, files: tuple[Path, ...]) -> tuple[frozenset[str], tuple[tuple[Path, Path], ...]]:
    """A folder that replaces nothing would pass the deck's own geology off as another realization."""
    read = {file.resolve() for file in files}
    own = sorted({*folder.rglob("*"), *(file for file in files if file.is_relative_to(folder))})
    used = [file for file in own if file.resolve() in read]
    if not used:
        includes = ", ".join(file.name for file in files[1:6]) or "it has none"
        raise InputError(
            f"{folder} holds no deck, and replaces none of the deck's includes ({includes}). "
            "Give its files the relative paths that the INCLUDE keywords name, or narrow the realizations glob."
        )
    used_names = {file.name.lower() for file in used}
    shared = {file.name.lower(): file for file in files[1:] if file.name.lower() not in used_names}
    passed_over = tuple((file, shared[file.name.lower()]) for file in own if file.name.lower() in shared)
    return frozenset(file.relative_to(folder).as_posix() for file in used), passed_over
