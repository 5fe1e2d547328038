"""`wellopt check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from deploy import Placement, SettingError
from orchestrator.cli.options import json_option, placement_options, print_json
from orchestrator.cli.output import is_case, print_sections, warn

if TYPE_CHECKING:
    from orchestrator.run.monitor import Monitor
    from simcore.deck import Outline
    from simcore.model import Model

Findings = tuple[dict[str, Any], list[tuple[str, list[str]]]]


@click.command()
@click.argument("path", metavar="CASE_OR_DECK", type=Path)
@placement_options
@json_option
def check(path: Path, placement: Placement, as_json: bool) -> None:
    """Read a case or a deck, simulate nothing, and print its sizes and problems.

    A problem that would stop a run exits with 2. What is valid but probably not meant is a warning.

    \b
    Example:
      wellopt check case.toml
    """
    from orchestrator.run.monitor import showing
    from simcore.deck import load_deck
    from simcore.errors import InputError

    try:
        with showing(f"Reading {path}") as monitor:
            facts, sections = (
                _check_case(path, placement, monitor) if is_case(path) else _describe_deck(load_deck(path))
            )
    except (InputError, SettingError) as error:
        if as_json:
            print_json({"obstacles": error.obstacles if isinstance(error, InputError) else [str(error)]})
        raise
    warn(facts["warnings"])
    if as_json:
        return print_json(facts | {"obstacles": []})
    warnings = len(facts["warnings"])
    print_sections([*sections, ("Verdict", [f"ready to run; warnings: {warnings or 'none'}"])])


def _check_case(path: Path, placement: Placement, monitor: "Monitor") -> Findings:
    import numpy as np

    from orchestrator.case import load_case
    from orchestrator.case.description import describe_case
    from orchestrator.case.tasks import limits
    from orchestrator.case.warnings import find_warnings_in_model
    from orchestrator.run.ensemble import open_ensemble
    from orchestrator.strategies import validate
    from orchestrator.wording import count
    from simcore.deck import read_outline
    from worker.models import take_model

    case = load_case(path)
    validate(case)
    # Opening the ensemble reads every realization, as a run would.
    with open_ensemble(case.with_held_out(), placement, monitor=monitor) as ensemble:
        warnings = [*ensemble.warnings, *case.warnings]
        has_forecast = None not in ensemble.forecast_ends.values()
    first = case.realizations[0]
    if case.simulator == "builtin":
        model = take_model(first)
        warnings += find_warnings_in_model(case, model)
        facts, sections = _describe_deck(model)
    else:
        facts, sections = _describe_deck(read_outline(first.deck, first.overrides))
    constraints = sum(int(np.isfinite(limit.bound).sum()) for limit in limits(case))
    facts |= {"realizations": len(case.realizations), "steps": case.steps, "controls": case.initial.size}
    facts |= {"constraints": constraints, "warnings": warnings}
    size = f"{count(case.initial.size, 'control')}; {count(constraints, 'constraint')} in each realization"
    baseline = "the deck's own schedule" if has_forecast else "none: the deck has no forecast for these days"
    return facts, [*sections, *describe_case(case), ("Baseline", [baseline]), ("Size", [size])]


def _describe_deck(deck: "Model | Outline") -> Findings:
    from orchestrator.wording import count, names, span
    from simcore.model import Model
    from simcore.model.units import DAY

    days = deck.schedule[-1].end / DAY if deck.schedule else 0.0
    facts: dict[str, Any] = {"title": deck.title, "units": deck.units.name, "wells": len(deck.wells), "days": days}
    facts["warnings"] = list(deck.warnings)
    lines = [
        f"{deck.title or 'untitled'}; {deck.units.name} units",
        f"{count(len(deck.wells), 'well')}: {names([well.name for well in deck.wells])}",
        f"{count(len({step.end for step in deck.schedule}), 'report step')} from {deck.start:%d %b %Y} to day {days:g}",
    ]
    if isinstance(deck, Model):
        cells, phases = len(deck.grid.index), "oil, water and gas" if deck.fluid.has_gas else "oil and water"
        facts |= {"cells": cells, "phases": phases}
        pressure = span((deck.initial.pressure / deck.units.pressure).round())
        lines.insert(1, f"{count(cells, 'active cell')} of {' x '.join(map(str, deck.grid.shape))}")
        lines.insert(2, f"{phases}, initially at {pressure} {deck.units.pressure_label}")
    return facts, [("Deck", lines)]
