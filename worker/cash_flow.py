"""A run's money and limits, and the derivative of its augmented Lagrangian by the run's rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcore.errors import ConvergenceError
from simcore.model.arrays import Flags, Floats, Ints
from simcore.runs import Output
from worker.economics import compounding, prices_in, until_peak, well_costs_in
from worker.limits import Steps, measure, pull_back
from worker.tasks import Detail, GradientRequest, Response, Success, Task


@dataclass(frozen=True, eq=False)
class Series:
    """A run's time steps, from either simulator. The fields are those of `simcore.runs.Run`."""

    wells: tuple[str, ...]
    day: Floats
    length: Floats
    control_step: Ints
    values: Floats
    field_pressure: Floats | None = None


def join(parts: Sequence[Series]) -> Series:
    """Consecutive runs as one."""
    pressures = [part.field_pressure for part in parts if part.field_pressure is not None]
    return Series(
        parts[0].wells,
        np.concatenate([part.day for part in parts]),
        np.concatenate([part.length for part in parts]),
        np.concatenate([part.control_step for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate(pressures) if pressures else None,
    )


class CashFlow:
    """One run's discounted cash and limited quantities, by control step."""

    def __init__(self, task: Task, series: Series) -> None:
        self._task, self._series = task, series
        goal, steps = task.goal, task.goal.last_step
        self._counted = (series.control_step >= 0) & (series.control_step < steps)
        self._step = step = series.control_step[self._counted]
        length, values = series.length[self._counted], series.values[self._counted]

        paid = self._count_cash(series.day[self._counted], length, values)

        # A pressure is averaged over the time that its well is open; a rate over the whole control step.
        duration = np.broadcast_to((length * paid)[:, None, None], values.shape).copy()
        duration[:, :, Output.BHP] *= values[:, :, Output.BHP] > 0
        starts = np.searchsorted(step, np.arange(steps))
        self._share = duration / np.maximum(np.add.reduceat(duration, starts), 1e-300)[step]
        self.averages = np.add.reduceat(self._share * values, starts)

        lengths = np.add.reduceat(length * paid, starts)
        # The place in the series of each control step's last time step that is paid.
        self._ends = np.maximum.reduceat(np.flatnonzero(self._counted) * paid, starts)
        pressures = np.full(steps, np.nan) if series.field_pressure is None else series.field_pressure[self._ends]
        by_step = Steps(series.wells, self.averages, self.averages.mean(axis=(0, 1)), lengths, pressures)
        self._measurements = [measure(limit, by_step) for limit in task.limits]
        self.quantities, self.violations, self.slopes, residuals = (
            np.array([getattr(measurement, name) for measurement in self._measurements]).reshape(-1, steps)
            for name in ("quantity", "violation", "slope", "residual")
        )
        shortfall = [(goal.floor[0] - self.cash.sum()) / goal.floor[1]] if goal.floor else []
        self.residuals = np.append(residuals[:, goal.first_step :], shortfall)

    def _count_cash(self, day: Floats, length: Floats, values: Floats) -> Flags:
        """Returns the time steps that count: all, or those before abandonment."""
        economics, goal, start = self._task.economics, self._task.goal, self._task.controls.days[0]
        prices, fixed_cost = prices_in(economics, self._step, day, length)
        well_costs = well_costs_in(economics, self._series.wells, values)
        rates = values[:, :, : Output.RESERVOIR_PRODUCED].sum(axis=1)
        discounted_length = length / compounding(economics, day - start)
        discounted_prices = prices * discounted_length[:, None]
        costs = fixed_cost * discounted_length + well_costs / compounding(economics, day - length - start)
        earned = (discounted_prices * rates).sum(axis=1) - costs
        paid = until_peak(earned) if economics.abandon else np.ones(len(earned), bool)

        self._discounted_prices = discounted_prices * paid[:, None]
        self.cash = np.bincount(self._step, earned * paid, minlength=goal.last_step).astype(float)
        self.objective = float(self.cash[goal.first_step : goal.paid_until].sum())
        by_stream = (prices * rates * length[:, None])[paid].sum(axis=0)
        self._undiscounted = np.append(by_stream, -(fixed_cost * length + well_costs)[paid].sum())
        self._last_day = float(day[paid].max(initial=start))
        return paid

    def summarize(self, response: Response, oil_saturation: Floats | None = None) -> Success:
        if not np.isfinite(self.averages).all():
            raise ConvergenceError("the run gave rates that are not finite")
        limited = self.quantities, self.violations, self.slopes, self.residuals
        series = self._series
        money = self._undiscounted, self._last_day
        detail = Detail(series.wells, series.day, series.values, oil_saturation, *money, series.field_pressure)
        return Success(self.cash, self.objective, *limited, response, detail=detail if self._task.detail else None)

    def multiplier_estimates(self, request: GradientRequest) -> Floats:
        """(residual,): multiplier + weight * residual, which is the penalty's derivative by each residual."""
        goal = self._task.goal
        equality = np.repeat([limit.sense == "equals" for limit in self._task.limits], goal.last_step - goal.first_step)
        estimates = request.multipliers + request.weights * self.residuals
        return np.where(np.append(equality, [False] * bool(goal.floor)), estimates, np.maximum(estimates, 0.0))

    def sensitivity(self, share: float, estimates: Floats) -> Floats:
        """The derivative of share * objective - sum(estimates * residuals) by the series' values."""
        goal, step = self._task.goal, self._step
        counted = -self._share * pull_back(self._measurements, self._by_limit(estimates), len(self._series.wells))[step]

        paid = share * ((step >= goal.first_step) & (step < goal.paid_until))
        if goal.floor:
            paid += estimates[-1] / goal.floor[1]
        counted[:, :, : Output.RESERVOIR_PRODUCED] += (paid[:, None] * self._discounted_prices)[:, None]
        sensitivity = np.zeros_like(self._series.values)
        sensitivity[self._counted] = counted
        return sensitivity

    def pressure_sensitivity(self, estimates: Floats) -> Floats:
        """The same, by the series' field pressure."""
        sensitivity = np.zeros(len(self._series.day))
        for measurement, estimate in zip(self._measurements, self._by_limit(estimates), strict=True):
            if measurement.by_field_pressure is not None:
                np.subtract.at(sensitivity, self._ends, estimate * measurement.by_field_pressure)
        return sensitivity

    def _by_limit(self, estimates: Floats) -> Floats:
        """(limit, step), with zeros in the fixed past."""
        by_limit = np.zeros(self.violations.shape)
        window = by_limit[:, self._task.goal.first_step :]
        window[:] = estimates[: window.size].reshape(window.shape)
        return by_limit
