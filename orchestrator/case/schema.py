"""The keys of a case file, and what each may hold. Nothing here needs the deck."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError

from orchestrator.case.document import Document, suggest
from simcore.errors import InputError
from simcore.model.wells import Target
from simcore.runs import INJECTED_PHASES
from worker.limits import FIELD_PRESSURE

MAX_STEPS = 10_000
MAX_CONTROLS = 1_000_000
_LARGEST = 1e15
_MOST_MONTHS = 12_000

TARGETS = tuple(target.name.lower() for target in Target)
RATIOS = ("wor", "water_cut", "gor", "voidage_ratio")
INJECTION_RATES = ("injection_rate", "water_injection_rate", "gas_injection_rate")


def _choice(*options: str) -> PlainValidator:
    spellings = {option.replace("-", "_"): option for option in options}

    def choose(value: Any) -> str:
        try:
            return spellings[str(value).strip().lower().replace("-", "_").replace(" ", "_")]
        except KeyError:
            raise ValueError(f"{value!r} is not known. {suggest(str(value), options)}") from None

    return PlainValidator(choose)


def _series(*, signed: bool = False, absent: float | None = None) -> PlainValidator:
    """A number, or one for each control step. In a list, `absent` stands for no value in that step."""

    def check(value: Any) -> float | list[float]:
        listed = isinstance(value, list)
        if value == []:
            raise ValueError("the list is empty. Give a number, or a list with one for each control step.")
        for number in value if listed else [value]:
            if isinstance(number, bool) or not isinstance(number, int | float):
                raise ValueError(f"{number!r} is not a number. Give one, without quotes, or a list of them.")
            if listed and number == absent:
                continue
            if not abs(number) <= _LARGEST:
                raise ValueError(f"{number} cannot be used. Give a finite number, no larger than {_LARGEST:g}.")
            if number < 0 and not signed:
                raise ValueError(f"{number} is negative. Rates, pressures, ratios and days are given as 0 or more.")
        return [float(number) for number in value] if listed else float(value)

    return PlainValidator(check)


def _names(value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError('give a name or a glob in quotes, or a list of them, such as "INJ*" or ["P1", "P2"].')
    return [name.strip() for name in names]


def _use(value: Any) -> int | str | list[str]:
    if isinstance(value, str) or (type(value) is int and value > 0):
        return value
    if isinstance(value, list) and value and all(type(name) in (str, int) for name in value):
        return [str(name).strip() for name in value]
    raise ValueError('give a count of 1 or more, a list of names, or "percentiles:11".')


def _date(value: Any) -> datetime:
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.fromisoformat(value.strip())
    if not isinstance(value, date):
        raise ValueError(f"{value!r:.60} is not a date. Write it as 2030-07-01, without quotes.")
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day)
    if value.tzinfo:
        raise ValueError("a deck's dates have no time zone. Leave it out.")
    return value


def _dates(value: Any) -> list[datetime]:
    if value == []:
        raise ValueError("the list is empty. List the date on which each control step ends.")
    return [_date(item) for item in (value if isinstance(value, list) else [value])]


def _months(value: Any) -> int | list[int]:
    counts = value if isinstance(value, list) else [value]
    if not counts or not all(type(count) in (int, float) and 1 <= count <= _MOST_MONTHS for count in counts):
        raise ValueError(f"give a number of months from 1 to {_MOST_MONTHS:,}, or a list with one for each step.")
    if any(count % 1 for count in counts):
        raise ValueError("give whole months. For other lengths, use step_days or dates.")
    return [int(count) for count in counts] if isinstance(value, list) else int(value)


def _initial(value: Any) -> float | list[float] | str:
    if not isinstance(value, str):
        return _series().func(value)  # type: ignore[call-arg]
    if value.strip().lower() != "deck":
        raise ValueError(f'{value!r:.60} is not a number. Give one, without quotes, a list of them, or "deck".')
    return "deck"


def _price(value: Any) -> float | list[float] | dict[datetime, float]:
    if not isinstance(value, dict):
        return _series(signed=True).func(value)  # type: ignore[call-arg]
    by_date = {_date(key): _one_number(number, signed=True) for key, number in value.items()}
    if not value or len(by_date) < len(value):
        raise ValueError("give each date once, with its value, as in { 2030-01-01 = 400, 2032-07-01 = 350 }.")
    return dict(sorted(by_date.items()))


def _well_cost(value: Any) -> float | dict[str, float]:
    if isinstance(value, dict):
        return {well: _one_number(cost, signed=False) for well, cost in value.items()}
    return _one_number(value, signed=False)


def _weights(value: Any) -> list[float] | dict[str, float]:
    if not isinstance(value, list | dict):
        raise ValueError("give a list with a number for each realization, or a table of them by name.")
    for weight in value.values() if isinstance(value, dict) else value:
        if _one_number(weight, signed=True) <= 0:
            raise ValueError(f"{weight} is no weight. Give more than 0, or leave the realization out with `use`.")
    return value


def _one_number(value: Any, signed: bool) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
        raise ValueError(f"{value!r:.60} cannot be used. Give one finite number, without quotes.")
    if value < 0 and not signed:
        raise ValueError(f"{value} is negative. Costs are written as positive numbers.")
    return float(value)


def _holdout(value: Any) -> int | list[str]:
    if type(value) is int and value >= 0:
        return value
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list) and all(type(name) in (str, int) for name in names):
        return [str(name).strip() for name in names]
    raise ValueError("give a count, or a list of names.")


Numbers = float | list[float]
Amount = Annotated[Numbers, _series()]
Price = Annotated[Numbers | dict[datetime, float], PlainValidator(_price)]
Names = Annotated[list[str], PlainValidator(_names)]
Positive = Annotated[float, Field(gt=0, le=_LARGEST)]
Count = Annotated[int, Field(ge=1, le=10**9)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class ModelTable(_Table):
    deck: str | None = None
    realizations: str | None = None
    use: Annotated[int | str | list[str] | None, PlainValidator(_use)] = None
    holdout: Annotated[int | list[str], PlainValidator(_holdout)] = 0
    weights: Annotated[list[float] | dict[str, float] | None, PlainValidator(_weights)] = None
    max_step_days: Annotated[float, Field(ge=1e-3)] | None = None
    simulator: Annotated[str, _choice("builtin", "flow")] = "builtin"


class EconomicsTable(_Table):
    oil_price: Price = 0.0
    gas_price: Price = 0.0
    water_production_cost: Price = 0.0
    water_injection_cost: Price = 0.0
    gas_injection_cost: Price = 0.0
    fixed_cost: Price = 0.0
    well_cost: Annotated[float | dict[str, float], PlainValidator(_well_cost)] = 0.0
    abandon: bool = False
    discount_rate: Annotated[float, Field(gt=-1, le=100)] = 0.0


class ScheduleTable(_Table):
    start_day: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS)] | None = None
    step_days: Amount | None = None
    start_date: Annotated[datetime | None, PlainValidator(_date)] = None
    step_months: Annotated[int | list[int] | None, PlainValidator(_months)] = None
    dates: Annotated[list[datetime] | None, PlainValidator(_dates)] = None


class ControlTable(_Table):
    wells: Names
    target: Annotated[str, _choice(*TARGETS)]
    min: Amount
    max: Amount
    initial: Annotated[Numbers | str | None, PlainValidator(_initial)] = None
    opens: Annotated[str, _choice("always", "deck")] = "always"
    phase: Annotated[str | None, _choice(*INJECTED_PHASES)] = None
    max_change: Annotated[float, Field(ge=0)] | None = None
    bhp_limit: Positive | None = None
    thp_limit: Positive | None = None


class ConstraintTable(_Table):
    quantity: Annotated[str, _choice(*TARGETS, *INJECTION_RATES, *RATIOS, FIELD_PRESSURE)]
    wells: Names | None = None
    combine: Annotated[str, _choice("each", "sum")] = "each"
    cumulative: bool = False
    min: Annotated[Numbers | None, _series(absent=-math.inf)] = None
    max: Annotated[Numbers | None, _series(absent=math.inf)] = None
    equals: Amount | None = None
    probability: Annotated[float, Field(gt=0, le=1)] = 1.0


class OptimizerTable(_Table):
    """The defaults are those of `records.Optimizer`."""

    strategy: Annotated[
        str | None, _choice("robust", "nominal", "reactive", "short-after-long", "lastopt", "ssopt")
    ] = None
    method: Annotated[str | None, _choice("alm", "alm-2011", "enopt", "spsa", "grg")] = None
    objective: Annotated[str | None, _choice("mean", "mean-std", "cvar")] = None
    risk_weight: Annotated[float, Field(ge=0, le=1e6)] | None = None
    cvar_level: Annotated[float, Field(gt=0, le=1)] | None = None
    max_evaluations: Count | None = None
    tolerance: Annotated[float, Field(gt=0, lt=1)] | None = None
    long_term_slack: Annotated[float, Field(ge=0, lt=1)] | None = None
    short_term_steps: Count | None = None
    nominal_realization: str | int | None = None
    restarts: Annotated[int, Field(ge=0, le=10_000)] | None = None
    batch: Count | None = None
    smoothing: Annotated[float, Field(ge=0, le=1e6)] | None = None
    scouts: Annotated[int, Field(ge=0, le=1000)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    min_realizations: Count | None = None
    warm_start: str | None = None
    initial_penalty: Positive | None = None
    initial_multipliers: Annotated[str | None, _choice("zero", "estimate")] = None
    scale_constraints: bool | None = None
    perturbations: Annotated[int, Field(ge=1, le=10_000)] | None = None
    perturbation_size: Annotated[float, Field(gt=0, le=1)] | None = None
    correlation_steps: Count | None = None
    bound_handling: Annotated[str | None, _choice("truncate", "log")] = None


class CaseFile(_Table):
    model: ModelTable
    economics: EconomicsTable = EconomicsTable()
    schedule: ScheduleTable
    controls: Annotated[list[ControlTable], Field(min_length=1)]
    constraints: list[ConstraintTable] = []
    optimizer: OptimizerTable = OptimizerTable()


TABLES: dict[str, type[_Table]] = {
    "model": ModelTable,
    "economics": EconomicsTable,
    "schedule": ScheduleTable,
    "controls": ControlTable,
    "constraints": ConstraintTable,
    "optimizer": OptimizerTable,
}


def validate(document: Document) -> CaseFile:
    """Raises one InputError that lists every problem."""
    try:
        return CaseFile.model_validate(document.data)
    except ValidationError as error:
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        # A misspelt key is also a missing one; once is enough.
        misspelt = {problem["loc"][:-1] for problem in problems if problem["type"] == "extra_forbidden"}
        messages = [
            document.say(problem["loc"], _describe(problem))
            for problem in problems
            if not (problem["type"] == "missing" and problem["loc"][:-1] in misspelt)
        ]
        raise InputError("\n".join(messages[:20]), obstacles=messages) from None


def _describe(problem: Mapping[str, Any]) -> str:
    place, kind = problem["loc"], problem["type"]
    key = str(place[-1])
    if kind == "extra_forbidden":
        homes = [name for name, table in TABLES.items() if key in table.model_fields]
        if homes:
            return f"this key belongs in the {homes[0]} table. Move it there."
        known = TABLES[place[0]].model_fields if len(place) > 1 else TABLES
        return f"unknown {'key' if len(place) > 1 else 'table'}. {suggest(key, known, most=30)}"
    if kind in ("missing", "too_short"):
        return "is missing. Add it; `wellopt init DECK` prints a whole case."
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "list_type":
        return f"head each of these tables with double brackets: [[{key}]]."
    if kind == "model_type":
        return "must be a table of `key = value` lines. Only controls and constraints take double brackets."
    wanted = (
        problem["msg"]
        .replace("Input should be", "Give")
        .replace("a valid ", "")
        .replace("Give number", "Give a number")
    )
    wanted = wanted.replace("Give greater", "Give a number greater").replace("Give less", "Give a number less")
    wanted = wanted.replace("integer", "a whole number").replace("string", "text in quotes")
    return f"{problem['input']!r:.60} cannot be used. {wanted.replace('boolean', 'true or false')}."
