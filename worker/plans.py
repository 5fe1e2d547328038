"""What a deck plans for its wells between two days, in a form that is small enough to compare across an ensemble."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from math import inf
from operator import is_

from simcore.deck import Outline
from simcore.deck.schedule.well_state import LEAST_BHP
from simcore.model import Model
from simcore.model.fluid import Phase
from simcore.model.units import DAY
from simcore.model.wells import EconomicLimits, ReportStep, Target, WellSetting, history_end

INSTANT_DAYS = 1e-6


@dataclass(frozen=True)
class Period:
    """The days for which one setting of a well holds."""

    first_day: float
    last_day: float
    setting: WellSetting


@dataclass(frozen=True)
class WellPlan:
    roles: frozenset[Phase | None]
    """The phases that the well is set to inject, and None if it is set to produce. Empty until it is drilled."""
    flowing_roles: frozenset[Phase | None]
    """The same, while the deck has it open."""
    rate_limits: frozenset[Target]
    has_economic_limits: bool
    closed_from: float | None
    """The first day on which it could flow, but the deck has it shut or stopped."""
    has_group_limits: bool = False
    lacks_pressure_floor: bool = False
    """Whether it ever produces with no limit on its pressures but the atmosphere, as after a history."""


@dataclass(frozen=True)
class Plans:
    history_end: float
    """The last day on which a well follows WCONHIST or WCONINJH."""
    wells: dict[str, WellPlan]
    forecast_end: float | None
    """The deck's last day, if it has a schedule of its own for these days that is more than a history run on."""


def _steps_between(deck: Outline | Model, first_day: float, last_day: float) -> list[tuple[float, float, ReportStep]]:
    """The report steps that touch these days, cut to them. The deck's last step goes on for ever."""
    ends = [step.end / DAY for step in deck.schedule]
    return [
        (max(start, first_day), min(end, last_day), step)
        for step, start, end in zip(deck.schedule, [0.0, *ends], [*ends[:-1], inf], strict=False)
        if end > first_day + INSTANT_DAYS and start < last_day - INSTANT_DAYS
    ]


def periods_between(deck: Outline | Model, first_day: float, last_day: float) -> dict[str, list[Period]]:
    """By well, its settings in these days."""
    steps = _steps_between(deck, first_day, last_day)
    return {
        well.name: [Period(start, end, setting) for start, end, step in steps if (setting := step.wells[column])]
        for column, well in enumerate(deck.wells)
    }


def longest_time_step(deck: Outline | Model, first_day: float, last_day: float) -> float:
    """In days: the most that TUNING allows anywhere in these days."""
    return max((step.max_step / DAY for _, _, step in _steps_between(deck, first_day, last_day)), default=inf)


def plans_between(deck: Outline | Model, first_day: float, last_day: float) -> Plans:
    deck = replace(deck, schedule=_changes(deck.schedule))
    limited = _under_group_limits(deck, first_day, last_day)
    return Plans(
        history_end(deck.schedule) / DAY,
        {
            well: replace(_plan(periods), has_group_limits=well in limited)
            for well, periods in periods_between(deck, first_day, last_day).items()
        },
        _forecast_end(deck, first_day, last_day),
    )


def _changes(schedule: tuple[ReportStep, ...]) -> tuple[ReportStep, ...]:
    """Of each run of report steps with the same wells and groups, the last, which then stands for them all."""
    return tuple(
        step
        for step, following in zip_longest(schedule, schedule[1:])
        if following is None or not all(map(is_, step.wells, following.wells)) or step.groups != following.groups
    )


def _under_group_limits(deck: Outline | Model, first_day: float, last_day: float) -> set[str]:
    """The wells with a group above them that limits their kind of rate in these days."""
    found = set()
    for _, _, step in _steps_between(deck, first_day, last_day):
        if not any(group.controls for group in step.groups):
            continue
        groups = {group.name: group for group in step.groups}
        for well, setting in zip(deck.wells, step.wells, strict=True):
            name = setting.membership.group if setting else None
            while setting and name in groups:
                if any(control.limits and control.injects == setting.injects for control in groups[name].controls):
                    found.add(well.name)
                name = groups[name].parent
    return found


def _forecast_end(deck: Outline | Model, first_day: float, last_day: float) -> float | None:
    end = deck.schedule[-1].end / DAY if deck.schedule else 0.0
    if end < first_day + INSTANT_DAYS:
        return None
    periods = (period for own in periods_between(deck, first_day, min(end, last_day)).values() for period in own)
    producing = [period.setting for period in periods if period.setting.flowing and period.setting.injects is None]
    covers_all = end > last_day - INSTANT_DAYS
    return end if any(covers_all or not setting.historical for setting in producing) else None


def _plan(periods: list[Period]) -> WellPlan:
    settings = [period.setting for period in periods]
    closed = (period.first_day for period in periods if period.setting.connections and not period.setting.flowing)
    return WellPlan(
        roles=frozenset(setting.injects for setting in settings),
        flowing_roles=frozenset(setting.injects for setting in settings if setting.flowing),
        rate_limits=frozenset(target for s in settings for target, rate in s.rate_limits if 0 < rate < inf),
        has_economic_limits=any(map(_may_be_closed, settings)),
        closed_from=next(closed, None),
        lacks_pressure_floor=any(map(_lacks_pressure_floor, settings)),
    )


def _lacks_pressure_floor(setting: WellSetting) -> bool:
    return setting.injects is None and setting.flowing and setting.bhp_limit <= LEAST_BHP and not setting.thp_limit


def _may_be_closed(setting: WellSetting) -> bool:
    limits = setting.economic_limits
    return setting.injects is None and limits is not None and limits != EconomicLimits(workover=limits.workover)
