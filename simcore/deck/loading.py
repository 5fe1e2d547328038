"""A deck as a whole: its outline, and its model."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from simcore.deck.grid.arrays import Arrays
from simcore.deck.grid.builder import GridBuilder
from simcore.deck.grid.for_flow import warn_where_flow_differs
from simcore.deck.grid.map_axes import read_map_axes
from simcore.deck.grid.size import checked_shape, warn_if_too_large_to_run
from simcore.deck.keywords import KEYWORDS
from simcore.deck.keywords.entries import Standing
from simcore.deck.options import check_options, warn_of_switches
from simcore.deck.props.pvt import read_pvt
from simcore.deck.props.saturation import read_saturation, require_scaling_switch
from simcore.deck.props.section import read_fluid_and_state
from simcore.deck.restart import read_earlier_run, restart_time
from simcore.deck.schedule.calendar import start_date
from simcore.deck.schedule.completions import Cells
from simcore.deck.schedule.reader import Schedule
from simcore.deck.syntax.parser import grid_shape, parse_deck
from simcore.deck.syntax.records import FLOW_HINT, Deck
from simcore.deck.units import units_of
from simcore.model import Model
from simcore.model.units import METRIC, Units
from simcore.model.wells import ReportStep, Well, history_end


@dataclass(frozen=True, eq=False)
class Outline:
    """What can be said of a deck without its grid and fluids, and so of one whose physics we do not support."""

    title: str
    units: Units
    start: datetime
    shape: tuple[int, int, int]
    has_gas: bool
    wells: tuple[Well, ...]
    schedule: tuple[ReportStep, ...]
    history_end: float
    """The last second on which a well follows WCONHIST or WCONINJH, or that of a RESTART if that is later."""
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


def read_outline(path: Path, overrides: Path | None = None) -> Outline:
    deck = parse_deck(path, overrides)
    warn_of_switches(deck)
    warn_where_flow_differs(deck)
    return outline_of(deck)


def outline_of(deck: Deck, cells: Cells | None = None) -> Outline:
    units, shape, title = units_of(deck), grid_shape(deck.require("DIMENS", "SPECGRID")), deck.find("TITLE")
    schedule = Schedule(deck, units, shape, cells)
    facts = title.text if title else "", units, start_date(deck), shape, bool(deck.find("GAS"))
    warnings = tuple(dict.fromkeys(deck.warnings))
    past = max(history_end(schedule.steps), restart_time(deck, schedule.steps))
    return Outline(*facts, schedule.wells, schedule.steps, past, tuple(deck.files), warnings)


def load_deck(path: Path, overrides: Path | None = None) -> Model:
    """A file in the folder `overrides` replaces the one of the same relative path. Lists all obstacles at once."""
    deck = parse_deck(path, overrides, is_lean=True)
    check_options(deck)
    warn_of_switches(deck)
    with np.errstate(over="raise", invalid="raise", divide="raise"), deck.noting():
        return _model(deck)
    raise deck.refusal()


def _model(deck: Deck) -> Model:
    """Each part is read whatever is wrong with the others, as far as it can do without them."""
    units, arrays, built, physics = METRIC, None, None, None
    with deck.noting():
        units = units_of(deck)
    with deck.part():
        _check_structure(deck)
        deck.stop_at_obstacles()
        arrays = Arrays(deck, checked_shape(deck))
    if arrays is not None:
        with deck.part("RUNSPEC", "GRID", "EDIT"):
            built = GridBuilder(deck, arrays, units)
            warn_where_flow_differs(deck, built)
            warn_if_too_large_to_run(deck, len(built.grid.index))
        with deck.part("RUNSPEC", "PROPS", "REGIONS", "SOLUTION"):
            arrays.play("PROPS", "REGIONS", "SOLUTION")
            require_scaling_switch(arrays)
            if built is not None:
                physics = read_fluid_and_state(deck, arrays, built, units)
    if physics is None and _has_phases(deck):
        for read in (read_pvt, read_saturation):
            with deck.part("RUNSPEC", "PROPS"):
                read(deck, units)
    outline = outline_of(deck, _cells(arrays, built) if arrays is not None and built is not None else None)
    if not outline.schedule:
        deck.obstacles.append(f"{deck.path}: SCHEDULE has no report step. Add TSTEP or DATES.")
    deck.stop_at_obstacles()
    assert physics is not None, "a part that fails leaves an obstacle"
    facts, notes = (outline.title, units, outline.start), (outline.files, outline.warnings)
    cells, wells = (physics.grid, physics.fluid, physics.initial), (outline.wells, outline.schedule)
    model = Model(*facts, *cells, *wells, *notes, physics.aquifers, map_axes=read_map_axes(deck))
    if physics.restart is None:
        return model
    earlier = read_earlier_run(deck, physics.restart, model)
    deck.stop_at_obstacles()
    return replace(model, earlier_run=earlier, warnings=tuple(dict.fromkeys(deck.warnings)))


def _cells(arrays: Arrays, built: GridBuilder) -> Cells:
    regions = (np.nan_to_num(arrays[name].ravel()).clip(0, 1e6).astype(np.int64) - 1 for name in ("SATNUM", "PVTNUM"))
    return Cells(built.number, built.size, built.permeability, built.depth, *regions)


def _has_phases(deck: Deck) -> bool:
    return bool(deck.find("OIL") and (deck.find("WATER") or deck.find("GAS")))


def _check_structure(deck: Deck) -> None:
    if not _has_phases(deck):
        deck.obstacles.append(
            f"{deck.path}: only decks with OIL, and WATER or GAS, in RUNSPEC are supported. {FLOW_HINT}"
        )
    for keyword in deck.keywords:
        entry = KEYWORDS.get(keyword.name)
        scheduled = (
            entry and entry.standing == Standing.HONOURED and entry.topic in ("wells", "multi-segment wells", "time")
        )
        if scheduled and keyword.section != "SCHEDULE":
            deck.obstacles.append(str(keyword.head.error(f"it is in {keyword.section}. Move it to SCHEDULE.")))
        elif entry and entry.topic in ("cell arrays", "array operators") and keyword.section == "RUNSPEC":
            deck.obstacles.append(str(keyword.head.error("it is in RUNSPEC. Put a GRID line before it.")))
