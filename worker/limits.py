"""Limited quantities from a run's rates: their true violations, smooth residuals and derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simcore.model.arrays import Floats
from simcore.runs import Output
from worker.tasks import Limit

CUMULATIVE = "cumulative_"
FIELD_PRESSURE = "field_pressure"
"""The one quantity that is no well's. The name of the top group, FIELD, stands in its `wells`."""
RATES = {
    "injection_rate": [Output.WATER_INJECTED, Output.GAS_INJECTED],
    "water_injection_rate": [Output.WATER_INJECTED],
    "gas_injection_rate": [Output.GAS_INJECTED],
    "oil_rate": [Output.OIL],
    "water_rate": [Output.WATER],
    "gas_rate": [Output.GAS],
    "liquid_rate": [Output.OIL, Output.WATER],
    "reservoir_rate": [Output.RESERVOIR_PRODUCED, Output.RESERVOIR_INJECTED],
}
RATIOS = {
    "wor": ([Output.WATER], [Output.OIL]),
    "water_cut": ([Output.WATER], [Output.OIL, Output.WATER]),
    "gor": ([Output.GAS], [Output.OIL]),
    "voidage_ratio": ([Output.RESERVOIR_INJECTED], [Output.RESERVOIR_PRODUCED]),
}

# Shares of the average well's flow. Below the first a well counts as shut: that is the solver's noise.
# Around the second a ratio's residual fades out, so that an optimizer can see shutting in as a way to comply.
_SHUT = 1e-6
_FADE = 0.1


@dataclass(frozen=True, eq=False)
class Measurement:
    """One limit's arrays, by step."""

    quantity: Floats
    violation: Floats
    residual: Floats
    slope: Floats
    columns: list[int]
    by_own: Floats
    """(step, Output): a residual's derivative by the same step's average of each of the limit's wells."""
    by_field: Floats
    """(step, Output): its derivative by the average over all steps and wells."""
    lengths: Floats | None = None
    """For a cumulative limit, whose `by_own` is by the volume so far: the days that each step adds to it."""
    by_field_pressure: Floats | None = None
    """(step,), for a limit on the field's pressure: the derivative by that, at the step's end."""


class Steps(NamedTuple):
    """A run, by control step."""

    wells: Sequence[str]
    averages: Floats
    """(step, well, Output)."""
    overall: Floats
    """(Output,): their mean over all steps and wells."""
    lengths: Floats
    """Each step's days before abandonment."""
    field_pressure: Floats
    """At each step's end, or at abandonment."""


def measure(limit: Limit, steps: Steps) -> Measurement:
    wells, averages, overall, lengths, field_pressure = steps
    operating = lengths > 0
    columns = [] if limit.quantity == FIELD_PRESSURE else [wells.index(name) for name in limit.wells]
    own = averages[:, columns].sum(axis=1)
    limit = replace(limit, bound=np.where(operating, limit.bound[: len(own)], np.inf))
    if limit.quantity == FIELD_PRESSURE:
        found = _measure_field_pressure(limit, field_pressure)
    elif not limit.quantity.startswith(CUMULATIVE):
        found = _measure(limit, own, overall, columns)
    else:
        limit = replace(limit, quantity=limit.quantity.removeprefix(CUMULATIVE))
        # A ratio's fading compares its wells with the field's usual rate, so its volumes are spread over the days.
        per_day = 1 / np.maximum(np.cumsum(lengths), _SHUT)[:, None] if limit.quantity in RATIOS else 1.0
        found = _measure(limit, per_day * np.cumsum(own * lengths[:, None], axis=0), overall, columns)
        found = replace(found, by_own=per_day * found.by_own, lengths=lengths)
    return replace(found, quantity=np.where(operating, found.quantity, np.nan))


def _measure_field_pressure(limit: Limit, pressure: Floats) -> Measurement:
    """In the way of one well's bottom-hole pressure."""
    as_well = np.zeros((len(pressure), len(Output)))
    as_well[:, Output.BHP] = pressure
    found = _measure(replace(limit, quantity="bhp"), as_well, np.zeros(len(Output)), [])
    return replace(found, by_field_pressure=found.by_own[:, Output.BHP])


def _measure(limit: Limit, own: Floats, field: Floats, columns: list[int]) -> Measurement:
    """`own`, (step, Output), is the sum over the limit's wells, and `field`, (Output,), the mean of all."""
    limited = np.isfinite(limit.bound)
    bound = np.where(limited, limit.bound, 0.0)
    by_own, by_field = np.zeros(own.shape), np.zeros(own.shape)

    if limit.quantity in RATIOS:
        above, below = RATIOS[limit.quantity]
        top, bottom = own[:, above].sum(axis=1), own[:, below].sum(axis=1)
        on_top, on_bottom = _flow_weights(limit.quantity, bound)
        flow = on_top * top + on_bottom * bottom
        usual_flow = on_top * field[above].sum() + on_bottom * field[below].sum() + _SHUT
        size = flow + _FADE * usual_flow
        residual = (top - bound * bottom) / size
        slope = bottom / size
        by_own[:, above] += ((1 - residual * on_top) / size)[:, None]
        by_own[:, below] -= ((bound + residual * on_bottom) / size)[:, None]
        by_field[:, above] -= (residual * _FADE * on_top / size)[:, None]
        by_field[:, below] -= (residual * _FADE * on_bottom / size)[:, None]
        flowing = flow > _SHUT * usual_flow
        quantity = np.divide(top, np.maximum(bottom, _SHUT * top), out=np.full(len(own), np.nan), where=flowing)
    else:
        outputs = RATES.get(limit.quantity, [Output.BHP])
        quantity = own[:, outputs].sum(axis=1)
        slope = 1 / np.where(bound == 0, limit.typical, np.abs(bound))
        if limit.quantity == "bhp":
            slope = np.where(quantity > 0, slope, 0.0)
        residual = (quantity - bound) * slope
        by_own[:, outputs] = slope[:, None]
        if limit.quantity == "bhp":
            quantity = np.where(quantity > 0, quantity, np.nan)

    sign = np.where(limited, -1.0 if limit.sense == "min" else 1.0, 0.0)
    violation = sign * (quantity - bound) / np.where(bound == 0, 1.0, np.abs(bound))
    violation[np.isnan(violation)] = 0.0
    if limit.sense == "equals":
        violation = np.abs(violation)
    return Measurement(
        quantity, violation, sign * residual, limited * slope, columns, sign[:, None] * by_own, sign[:, None] * by_field
    )


def pull_back(measurements: Sequence[Measurement], estimates: Floats, wells: int) -> Floats:
    """The derivative of sum(estimates * residuals) by the averages. `estimates` is (limit, step)."""
    steps = estimates.shape[1]
    derivative = np.zeros((steps, wells, len(Output)))
    for measurement, estimate in zip(measurements, estimates, strict=True):
        by_own = estimate[:, None] * measurement.by_own
        if measurement.lengths is not None:
            # A step's rate adds to the volume at its own end, and at every later one.
            by_own = measurement.lengths[:, None] * np.cumsum(by_own[::-1], axis=0)[::-1]
        derivative[:, measurement.columns] += by_own[:, None]
        derivative += estimate @ measurement.by_field / (steps * wells)
    return derivative


def _flow_weights(quantity: str, bound: Floats) -> tuple[Floats, Floats]:
    """Weights of a ratio's two volumes in a measure of flow that equals bound * bottom at the limit.

    Dividing by it makes the residual the relative violation near the limit, and keeps it bounded far away.
    For water, the weights make it linear in the water cut.
    """
    share = {"wor": bound / (1 + bound), "water_cut": np.zeros_like(bound)}.get(quantity, np.full_like(bound, 0.5))
    return np.where(bound == 0, 1.0, share), np.where(bound == 0, 1.0, (1 - share) * bound)
