"""A case file held against its deck."""

import os
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from orchestrator.case.calendar import by_step, step_boundaries
from orchestrator.case.control_table import resample_controls
from orchestrator.case.deck_targets import targets_by_step
from orchestrator.case.document import Document, Place
from orchestrator.case.economics import read_economics
from orchestrator.case.realizations import find_realizations, folder_warnings, hold_out, locate, named, select, weigh
from orchestrator.case.records import Case, Constraint, Optimizer
from orchestrator.case.schema import (
    INJECTION_RATES,
    MAX_CONTROLS,
    ConstraintTable,
    ControlTable,
    Numbers,
    validate,
)
from orchestrator.case.tubing_head import keep_at_the_wells
from orchestrator.case.warnings import find_warnings
from orchestrator.case.well_names import match_wells
from simcore.deck import Outline, read_outline
from simcore.model.arrays import Floats
from simcore.model.fluid import Phase
from simcore.model.groups import FIELD
from simcore.model.wells import Target
from simcore.runs import INJECTED_PHASES, Control
from worker.limits import CUMULATIVE, FIELD_PRESSURE
from worker.plans import Period, Plans, periods_between, plans_between

_OF_INJECTORS = ("injection_rate", "reservoir_rate", "bhp", "thp")
_OF_PRODUCERS = ("oil_rate", "water_rate", "gas_rate", "liquid_rate", "wor", "water_cut", "gor")


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a case file and the wells of its deck. Raises InputError, naming the line and the cure."""
    document = Document(Path(path))
    file = validate(document)
    found = find_realizations(document, file.model)
    sources, percentiles = select(document, file.model.use, found)
    weights = weigh(document, file.model.weights, found, sources)
    sources, held_out = hold_out(document, file.model.holdout, sources, percentiles)
    outline = read_outline(sources[0].deck, sources[0].overrides)
    days = step_boundaries(document, file.schedule, outline.start)
    plans = plans_between(outline, days[0], days[-1])
    reader = _Reader(document, outline, days, plans)
    controls, lower, upper, initial, max_change = reader.controls(file.controls)

    options = {key: value for key, value in file.optimizer if value is not None}
    if "nominal_realization" in options:
        place = ("optimizer", "nominal_realization")
        options[place[1]] = named(document, place, str(options[place[1]]), sources)
    if "warm_start" in options:
        table = locate(document, ("optimizer", "warm_start"), options.pop("warm_start"))
        earlier = resample_controls(table / "controls.csv" if table.is_dir() else table, controls, days, outline.start)
        initial = np.where(np.isnan(earlier), initial, np.clip(earlier, lower, upper))
        options["warm"] = True

    case = Case(
        path=document.path.parent.resolve() / document.path.name,
        title=outline.title or sources[0].deck.stem,
        units=outline.units,
        injectors=tuple(reader.injectors),
        gas_injectors=tuple(well for well, plan in plans.wells.items() if Phase.GAS in plan.roles),
        producers=tuple(reader.producers),
        realizations=sources,
        percentiles=percentiles,
        economics=read_economics(document, file.economics, outline, days),
        days=days,
        controls=controls,
        lower=lower,
        upper=upper,
        initial=initial,
        max_change=max_change,
        constraints=tuple(reader.constraint(("constraints", n), table) for n, table in enumerate(file.constraints)),
        optimizer=Optimizer(**options),
        start=outline.start,
        held_out=held_out,
        weights=weights,
        on_calendar=bool(file.schedule.start_date or file.schedule.dates or file.schedule.step_months),
    )
    case = keep_at_the_wells(document, case, periods_between(outline, days[0], days[-1]))
    warnings = [*folder_warnings(file.model, sources), *reader.warnings, *find_warnings(file, case, plans)]
    return replace(case, warnings=tuple(document.say(place, message) for place, message in warnings))


class _Reader:
    """Turns tables into records, given the control steps and the deck's wells."""

    def __init__(self, document: Document, outline: Outline, days: Floats, plans: Plans) -> None:
        self.document, self.outline, self.days = document, outline, days
        self.steps = len(days) - 1
        self.plans, self.wells = plans, list(plans.wells)
        self.injectors = [well for well, plan in plans.wells.items() if plan.roles - {None}]
        self.producers = [well for well, plan in plans.wells.items() if None in plan.roles]
        self.warnings: list[tuple[Place, str]] = []

    def controls(self, tables: list[ControlTable]) -> tuple[tuple[Control, ...], Floats, Floats, Floats, Floats]:
        """The controls, with their lower bounds, upper bounds, initial values and largest changes."""
        controls: list[Control] = []
        taken: dict[str, set[str]] = defaultdict(set)
        columns, changes = [], []
        for number, table in enumerate(tables):
            place = ("controls", number)
            lower, upper, initial = self._ranges(place, table)
            target = Target[table.target.upper()]
            for well in self._controlled_wells(place, table):
                phases = {table.phase} if table.phase else set(INJECTED_PHASES)
                if taken[well] & phases:
                    raise self.document.error(
                        (*place, "wells"),
                        f"{well} is controlled twice. Keep one target, and make the other a constraint. "
                        "An alternating injector may have one table for each phase.",
                    )
                taken[well] |= phases
                controls.append(Control(well, target, table.bhp_limit, table.opens, table.phase, table.thp_limit))
                if table.initial == "deck":
                    initial = self._deck_initial((*place, "initial"), controls[-1], lower, upper)
                columns.append(np.array([lower, upper, initial]))
                changes.append(np.inf if table.max_change is None else table.max_change)
            if len(controls) * self.steps > MAX_CONTROLS:
                raise self.document.error(
                    place, f"makes more than the limit of {MAX_CONTROLS:,} controls. Use fewer steps."
                )
        lower, upper, initial = np.stack(columns, axis=-1)
        return tuple(controls), lower, upper, initial, np.array(changes)

    def _controlled_wells(self, place: Place, table: ControlTable) -> list[str]:
        """With a `phase`, a glob passes over the wells that never inject it."""
        if table.phase is None:
            return self._wells((*place, "wells"), table.wells, table.target, each=True)
        if table.target not in _OF_INJECTORS:
            raise self.document.error(
                (*place, "phase"), f"is for injectors. Use a target of {', '.join(_OF_INJECTORS)}."
            )
        return self._wells((*place, "wells"), table.wells, f"{table.phase}_injection_rate", each=False)

    def constraint(self, place: Place, table: ConstraintTable) -> Constraint:
        error, quantity = self.document.error, table.quantity
        given = {key: value for key in ("min", "max", "equals") if (value := getattr(table, key)) is not None}
        bounds = {key: self._by_step((*place, key), value) for key, value in given.items()}
        if not bounds:
            raise error(place, "sets no limit. Add min, max or equals.")
        if "equals" in bounds and len(bounds) > 1:
            raise error((*place, "equals"), "cannot stand beside min or max. Keep one or the other.")
        if len(bounds) == 2:
            self._in_order((*place, "min"), "min", bounds["min"], "max", bounds["max"])
        if quantity == "water_cut":
            for key, bound in bounds.items():
                if (bound[np.isfinite(bound)] > 1).any():
                    raise error((*place, key), "a water cut lies between 0 and 1. Write 90% as 0.9.")
        if quantity in ("bhp", "thp") and table.combine == "sum":
            raise error((*place, "combine"), 'pressures cannot be summed. Use combine = "each".')
        if quantity in ("bhp", "thp", FIELD_PRESSURE) and table.cumulative:
            raise error((*place, "cumulative"), "a pressure has no volume to add up. Remove this key.")
        if quantity == FIELD_PRESSURE:
            if table.wells not in (None, ["*"], [FIELD]):
                raise error((*place, "wells"), "the field's pressure belongs to no well. Remove this key, or use bhp.")
            return Constraint(quantity, (FIELD,), "each", probability=table.probability, **bounds)

        if table.wells is None:
            suited = self._suited(quantity) or self.wells
            patterns = [well for well in suited if well in self.injectors + self.producers]
        else:
            patterns = table.wells
        wells = self._wells((*place, "wells"), patterns, quantity, each=False)
        if quantity == "voidage_ratio":
            if table.combine == "each" and "combine" in table.model_fields_set:
                raise error((*place, "combine"), 'one well has no voidage ratio. Use combine = "sum".')
            if not (set(wells) & set(self.injectors) and set(wells) & set(self.producers)):
                raise error((*place, "wells"), 'a voidage ratio needs injectors and producers. Name both, or use "*".')
        combine = "sum" if quantity == "voidage_ratio" else table.combine
        quantity = CUMULATIVE * table.cumulative + quantity
        return Constraint(quantity, tuple(wells), combine, probability=table.probability, **bounds)

    def _deck_initial(self, place: Place, control: Control, lower: Floats, upper: Floats) -> Floats:
        well, target = control.well, control.target
        periods = [period for period in self._periods[well] if control.fits_phase(period.setting)]
        values = targets_by_step(periods, target, self.days, self.outline.units)
        if values is None:
            raise self.document.error(
                place,
                f"the deck gives {well} no {target.name.lower()} in the control steps, nor a history of it. "
                "Give a number, or control the well by a target that the deck has.",
            )
        initial = np.clip(values, lower, upper)
        if (outside := ~np.isclose(initial, values, rtol=1e-9, atol=0)).any():
            step = int(outside.argmax())
            message = f"the deck has {well} at {values[step]:g} in step {step + 1}, outside min and max"
            self.warnings.append((place, f"{message}, so it starts at {initial[step]:g}."))
        return initial

    @cached_property
    def _periods(self) -> dict[str, list[Period]]:
        return periods_between(self.outline, 0.0, self.days[-1])

    def _ranges(self, place: Place, table: ControlTable) -> Floats:
        """(3, step): lower, upper and initial, which is midway unless the table gives numbers."""
        lower, upper = self._by_step((*place, "min"), table.min), self._by_step((*place, "max"), table.max)
        self._in_order((*place, "min"), "min", lower, "max", upper)
        initial = (lower + upper) / 2
        if isinstance(table.initial, float | list):
            initial = self._by_step((*place, "initial"), table.initial)
        self._in_order((*place, "initial"), "min", lower, "initial", initial)
        self._in_order((*place, "initial"), "initial", initial, "max", upper)
        if table.target == "bhp" and table.bhp_limit is not None:
            raise self.document.error(
                (*place, "bhp_limit"), "is for rate targets. Remove it: min and max bound this pressure."
            )
        if table.target == "thp" and table.thp_limit is not None:
            raise self.document.error((*place, "thp_limit"), "is for other targets. Remove it: min and max bound this.")
        if table.target in ("bhp", "thp") and lower.min() <= 0:
            pressure = "bottom-hole" if table.target == "bhp" else "tubing-head"
            raise self.document.error((*place, "min"), f"a {pressure} pressure is absolute. Give more than 0.")
        return np.array([lower, upper, initial])

    def _suited(self, quantity: str) -> list[str] | None:
        if quantity in INJECTION_RATES:
            phase = Phase.__members__.get(quantity.partition("_")[0].upper())
            return [well for well in self.injectors if phase is None or phase in self.plans.wells[well].roles]
        return self.producers if quantity in _OF_PRODUCERS else None

    def _wells(self, place: Place, patterns: list[str], quantity: str, *, each: bool) -> list[str]:
        """The wells that have this quantity. Unless `each` must, a glob passes over those that do not."""
        if quantity in ("gas_rate", "gor") and not self.outline.has_gas:
            raise self.document.error(
                place[:-1], f"the deck has no gas, so it has no {quantity}. Choose another quantity."
            )
        wells = match_wells(self.document, place, patterns, self.wells)
        drilled = self.injectors + self.producers
        suited = drilled if (own := self._suited(quantity)) is None else own
        kept = [well for well in wells if well in suited]
        spelt_out = {pattern.upper() for pattern in patterns}
        for well in wells:
            if well in suited or (kept and not each and well.upper() not in spelt_out):
                continue
            if well not in drilled:
                message = f"{well} is not drilled until after the last control step. Leave it out, or add steps."
            elif quantity in INJECTION_RATES[1:]:
                message = f"{well} injects no {quantity.partition('_')[0]} in the control steps. Leave it out."
            elif well in self.injectors:
                message = f"{well} is an injector, and has no {quantity}. Use injection_rate, or leave it out."
            else:
                message = f"{well} is a producer, and has no {quantity}. Use liquid_rate, or leave it out."
            raise self.document.error(place, message)
        if not kept:
            raise self.document.error(place, f"no well of the deck has a {quantity}. Remove this table.")
        return kept

    def _by_step(self, place: Place, value: Numbers) -> Floats:
        return by_step(self.document, place, value, self.steps)

    def _in_order(self, place: Place, low_name: str, low: Floats, high_name: str, high: Floats) -> None:
        if (wrong := low > high).any():
            step = int(wrong.argmax())
            where = "" if wrong.all() else f" in step {step + 1}"
            message = f"{low_name} ({low[step]:g}) is above {high_name} ({high[step]:g}){where}. Change one of them."
            raise self.document.error(place, message)
