"""The deck's own targets, as values of controls: `initial = "deck"`, and what `init` drafts from."""

from collections.abc import Sequence
from math import inf

import numpy as np

from simcore.model.arrays import Floats
from simcore.model.fluid import Phase
from simcore.model.units import DAY, Units
from simcore.model.wells import Target, WellSetting
from worker.plans import INSTANT_DAYS, Period

# The format's defaults, which stand for no limit: one atmosphere for producers, and about 100,000 psi for injectors.
_NO_FLOOR, _NO_CEILING = 101325.0, 6.8e8
_PHASES = {
    Target.OIL_RATE: [Phase.OIL],
    Target.WATER_RATE: [Phase.WATER],
    Target.GAS_RATE: [Phase.GAS],
    Target.LIQUID_RATE: [Phase.OIL, Phase.WATER],
}


def tidy(value: float, digits: int = 10) -> float:
    """Without the rounding error of the way to SI units and back."""
    return float(f"{value:.{digits}g}")


def volume_kind(target: Target, injects: Phase | None) -> str:
    """The field of `Units` that measures this rate's volume."""
    if target == Target.GAS_RATE or (target == Target.INJECTION_RATE and injects == Phase.GAS):
        return "gas"
    return "reservoir" if target == Target.RESERVOIR_RATE else "liquid"


def deck_target(setting: WellSetting, target: Target, units: Units) -> float | None:
    """In the deck's units: the well's target or limit of this kind or, in a history, its observed rate."""
    if target == Target.THP:
        return tidy(setting.thp_limit / units.pressure) if setting.thp_limit else None
    if target == Target.BHP:
        given = setting.bhp_limit != _NO_FLOOR and 0 < setting.bhp_limit < _NO_CEILING
        return tidy(setting.bhp_limit / units.pressure) if given else None
    rate = dict(setting.rate_limits).get(target, inf)
    if rate == inf and setting.history_rates and target in _PHASES:
        rate = sum(setting.history_rates[phase] for phase in _PHASES[target])
    if rate == inf or setting.stopped:
        return None
    return tidy(rate * DAY / getattr(units, volume_kind(target, setting.injects)))


def targets_by_step(periods: Sequence[Period], target: Target, days: Floats, units: Units) -> Floats | None:
    """(step,), from one well's periods since day 0. None if the deck never gives it such a target.

    A step has the target's average over the time that the well is open. A step without one takes the nearest step's.
    With none in any step, the last observed rate holds, or else the target that the well has while it is shut.
    """
    known = [(period, value) for period in periods if (value := deck_target(period.setting, target, units)) is not None]
    flowing = [(period, value) for period, value in known if period.setting.flowing]
    if (averages := _averages(flowing, days)) is not None:
        return averages
    if observed := [value for period, value in flowing if period.setting.historical]:
        return np.full(len(days) - 1, observed[-1])
    return _averages(known, days)


def _averages(values: Sequence[tuple[Period, float]], days: Floats) -> Floats | None:
    total, covered = np.zeros((2, len(days) - 1))
    for period, value in values:
        overlap = np.diff(np.clip(days, period.first_day, period.last_day))
        total += overlap * value
        covered += overlap
    (steps,) = np.nonzero(covered > INSTANT_DAYS)
    if not steps.size:
        return None
    nearest = (steps[np.abs(steps - step).argmin()] for step in range(len(total)))
    return np.array([tidy(total[step] / covered[step]) for step in nearest])
