"""The realizations held against each other, in everything that a case assumes they share."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from orchestrator.case import Case
from orchestrator.case.deck_warnings import against_the_deck, describe_roles
from orchestrator.wording import date_text, names
from simcore.errors import InputError
from worker.inspection import Inspection
from worker.limits import FIELD_PRESSURE

Inspections = Mapping[str, Inspection]
"""By realization, in the case's order. The case was read against the first."""

_MOST_PROBLEMS = 5
_MOST_NAMES = 12
_PLACE = re.compile(r"^.*?, line \d+: ")


def require_fit(case: Case, answers: Sequence[Inspection | InputError]) -> Inspections:
    """Raises InputError for each realization that cannot be read, or in which the case would mean something else."""
    by_name = dict(zip((source.name for source in case.realizations), answers, strict=True))
    found = {name: answer for name, answer in by_name.items() if isinstance(answer, Inspection)}
    problems: dict[str, str] = {}
    obstacles: dict[str, str] = {}
    for name, answer in by_name.items():
        if isinstance(answer, InputError):
            own, listed = [str(answer)], answer.obstacles
        else:
            own = listed = list(_misfits(case, answer, *next(iter(found.items()))))
        problems |= {problem: name for problem in own if problem not in problems}
        obstacles |= {obstacle: name for obstacle in listed if obstacle not in obstacles}
    if not problems:
        return found
    lines = [f"{name}: {problem}" for problem, name in problems.items()]
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [f"... and {len(lines) - _MOST_PROBLEMS} more. `wellopt check --json` lists all."]
    raise InputError("\n".join(lines), obstacles=[f"{name}: {obstacle}" for obstacle, name in obstacles.items()])


def deck_warnings(found: Inspections) -> list[str]:
    """All of the first deck's. The others mostly repeat them in other files, so they show only those of a new kind."""
    first, *others = (own.warnings for own in found.values())
    shown, kinds = list(dict.fromkeys(first)), set(map(_kind, first))
    rest = [warning for warning in dict.fromkeys(chain(*others)) if warning not in shown]
    repeated = []
    for warning in rest:
        if _kind(warning) in kinds:
            repeated.append(warning)
        else:
            shown.append(warning)
            kinds.add(_kind(warning))
    if not repeated:
        return shown
    words = {word.strip(".,:;'") for warning in repeated for word in warning.split()}
    wells = [well for well in next(iter(found.values())).plans.wells if well in words]
    about = f", about {names(wells, _MOST_NAMES)}" if wells else ""
    return [*shown, f"... and {len(repeated)} more of these kinds in other realizations' decks{about}."]


def _kind(warning: str) -> str:
    """Its words, without the place, the numbers and the names of wells."""
    keyword, _, message = _PLACE.sub("", warning).partition(": ")
    return " ".join([keyword, *re.findall(r"\b[a-z]+\b", message)])


def find_warnings(case: Case, found: Inspections) -> list[str]:
    """What can be simulated, but is probably not the ensemble that was meant."""
    warnings = [*_twins(found), *_missing_files(case, found), *_differences(case, found)]
    return [f"{case.path}: {warning}" for warning in warnings]


def _misfits(case: Case, own: Inspection, first_name: str, first: Inspection) -> Iterator[str]:
    deck = own.files[0]
    if own.units != case.units.name:
        yield f"{deck} is in {own.units} units, but the case is in {case.units.name}. Convert it, or leave it out."
    if case.on_calendar and case.start and own.start != case.start:
        yield (
            f"{deck} has its START on {date_text(own.start)}, not {date_text(case.start)}, so the case's dates would "
            "fall on other days in it. Give all realizations one START."
        )
    limited = {well for limit in case.constraints if limit.quantity != FIELD_PRESSURE for well in limit.wells}
    named = {control.well for control in case.controls} | limited
    for well in sorted(named):
        if well not in own.plans.wells:
            yield f"{deck} has no well {well}. Add it, or leave the realization or the well out of {case.path}."
        elif well in first.plans.wells:
            roles, expected = own.plans.wells[well].roles, first.plans.wells[well].roles
            if roles and expected and roles.isdisjoint(expected):
                yield (
                    f"in {deck} {well} {describe_roles(roles)}, but in {first_name} it {describe_roles(expected)}. "
                    f"Make them agree, or leave the realization or the well out of {case.path}."
                )


def _twins(found: Inspections) -> Iterator[str]:
    alike = defaultdict(list)
    for name, own in found.items():
        alike[own.fingerprint].append(name)
    for twins in alike.values():
        if len(twins) > 1:
            yield (
                f"{names(twins, _MOST_NAMES)} are the same model, which so counts {len(twins)} times in every mean. "
                "See that each has its own files, or narrow the realizations glob."
            )


def _missing_files(case: Case, found: Inspections) -> Iterator[str]:
    """Files that at least half of the folders replace, and those that are in the wrong place to replace any."""
    # The folder that holds the shared deck also holds the shared includes.
    folders = [s.name for s in case.realizations if s.overrides and not s.deck.is_relative_to(s.overrides)]
    held = {name: {file.lower(): file for file in found[name].replaced} for name in folders}
    spellings = {key: file for files in held.values() for key, file in files.items()}
    for key, count in sorted(Counter(key for files in held.values() for key in files).items()):
        if len(folders) / 2 <= count < len(folders):
            lacking = [name for name in folders if key not in held[name]]
            yield (
                f"{spellings[key]} is missing from {names(lacking, _MOST_NAMES)}, so the deck's own is used there, "
                f"though {count} of the {len(folders)} folders replace it. Add it, or narrow the realizations glob."
            )
    misplaced = defaultdict(list)
    for name in folders:
        for own, shared in found[name].passed_over:
            misplaced[shared].append(own)
    for shared, files in misplaced.items():
        others = f" (nor {len(files) - 1} more of that name)" if len(files) > 1 else ""
        yield (
            f"{files[0]} is not read{others}: {shared} is used in its place. "
            "Give it the relative path by which the deck names it."
        )


def _differences(case: Case, found: Inspections) -> Iterator[str]:
    (first_name, first), *others = found.items()
    said_of_first = {message for _, message in against_the_deck(case, first.plans)}
    realizations = defaultdict(list)
    for name, own in others:
        messages = [message for _, message in against_the_deck(case, own.plans) if message not in said_of_first]
        for message in [*_unlike(case, own, first_name, first), *messages]:
            realizations[message].append(name)
    for message, alike in realizations.items():
        yield f"in {names(alike, _MOST_NAMES)}, {message}"


def _unlike(case: Case, own: Inspection, first_name: str, first: Inspection) -> Iterator[str]:
    if own.start != first.start:
        yield (
            f"START is {date_text(own.start)}, but in {first_name} it is {date_text(first.start)}, "
            "so the controls fall on other dates. Give all realizations one START."
        )
    ours, theirs = own.plans, first.plans
    if ours.history_end != theirs.history_end:
        yield (
            f"the history ends on day {ours.history_end:g}, but in {first_name} on day {theirs.history_end:g}. "
            "See that all have the same history."
        )
    if own.has_gas != first.has_gas:
        yield f"the deck has {'gas' if own.has_gas else 'no gas'}, unlike {first_name}. See RUNSPEC."
    if extra := [well for well in ours.wells if well not in theirs.wells]:
        yield f'the deck has {names(extra)}, which {first_name} lacks, so no control or limit covers it, not even "*".'
    if lacking := [well for well in theirs.wells if well not in ours.wells]:
        yield f"the deck lacks {names(lacking)}, which {first_name} has. See WELSPECS."
    for well, plan in ours.wells.items():
        if well in theirs.wells and plan.roles != (expected := theirs.wells[well].roles):
            yield (
                f"{well} {describe_roles(plan.roles)} in the control steps, "
                f"but in {first_name} it {describe_roles(expected)}."
            )
