"""The SCHEDULE section's keywords, played in order into each report step's well settings."""

from dataclasses import replace

from simcore.deck.keywords import KEYWORDS
from simcore.deck.keywords.entries import Standing
from simcore.deck.schedule.calendar import timeline
from simcore.deck.schedule.completions import Cells
from simcore.deck.schedule.handlers import HANDLERS, groups, lift
from simcore.deck.schedule.state import ScheduleState
from simcore.deck.syntax.records import FLOW_HINT, Deck, Keyword
from simcore.model.units import Units
from simcore.model.wells import ReportStep, Well, WellSetting


class Schedule:
    """The deck's `wells`, and its report `steps`."""

    def __init__(self, deck: Deck, units: Units, shape: tuple[int, int, int], cells: Cells | None) -> None:
        phases = tuple(phase for phase in ("WATER", "OIL", "GAS") if deck.find(phase))
        state, steps = ScheduleState(deck, units, shape, cells, phases), list[ReportStep]()
        first_controlled: dict[int, int] = {}
        settings: tuple[WellSetting, ...] = ()
        for keyword in deck.keywords:
            if keyword.name == "VAPPARS" and keyword.section != "SCHEDULE":
                _play(state, keyword)
            elif keyword.section != "SCHEDULE" and keyword.name in groups.HANDLERS:
                deck.obstacles.append(str(keyword.head.error(f"it is in {keyword.section}. Move it to SCHEDULE.")))
        for keywords, end, _ in timeline(deck, units):
            for keyword in keywords:
                _play(state, keyword)
            wells = list(state.wells.values())
            if keywords:
                settings = _settle_wells(state)
            if end is not None:
                steps.append(state.report_step(end, settings))
            elif steps:
                beyond = state.report_step(steps[-1].end, settings)
                if vars(beyond) != vars(steps[-1]):
                    steps.append(beyond)
            for number, well in enumerate(wells if keywords else ()):
                if well.has_control:
                    first_controlled.setdefault(number, len(steps) - 1)
        self.wells = tuple(Well(well.name, well.head[0] - 1, well.head[1] - 1) for well in state.wells.values())
        rows = [[*step.wells, *[None] * (len(self.wells) - len(step.wells))] for step in steps]
        for number, first in first_controlled.items():
            _foresee_injector(rows[: first + 1], number)
        self.steps = tuple(replace(step, wells=tuple(row)) for step, row in zip(steps, rows, strict=True))


def _settle_wells(state: ScheduleState) -> tuple[WellSetting, ...]:
    """After all of a report step's keywords."""
    for well in state.wells.values():
        groups.apply_efficiencies(state, well)
        if well.table_numbers:
            lift.find_table(state, well)
        if well.built is None and well.status != "SHUT":
            with state.deck.noting():
                well.require_segments()
    return tuple(well.build() for well in state.wells.values())


def _play(state: ScheduleState, keyword: Keyword) -> None:
    entry = KEYWORDS.get(keyword.name)
    if handler := HANDLERS.get(keyword.name):
        with state.deck.noting():
            handler(state, keyword)
    elif entry and entry.standing == Standing.HONOURED:
        state.deck.obstacles.append(str(keyword.head.error(f"it is not supported in SCHEDULE. {FLOW_HINT}")))


def _foresee_injector(rows: list[list[WellSetting | None]], well: int) -> None:
    """A well whose first control, in the last row, makes it an injector is one before: a case may open it early."""
    first = rows[-1][well] if rows else None
    if first is None or first.injects is None:
        return
    typed: dict[int, WellSetting] = {}
    for row in rows[:-1]:
        if setting := row[well]:
            injector = replace(setting, injects=first.injects, bhp_limit=first.bhp_limit)
            row[well] = typed.setdefault(id(setting), injector)
