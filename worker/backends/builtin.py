"""A task on the built-in simulator: one forward run, and one adjoint run for the NPV and all limits together."""

from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from simcore.errors import ConvergenceError
from simcore.model.arrays import Floats
from simcore.runs import Run, Settings
from worker.cash_flow import CashFlow
from worker.heartbeat import OnDay
from worker.models import extend, find_simulator, recall_past
from worker.response import respond
from worker.tasks import GradientRequest, Success, Task

if TYPE_CHECKING:
    from simcore.simulator import Simulator


def run(task: Task, on_day: OnDay) -> Success:
    """Raises ConvergenceError."""
    settings = Settings(task.source.max_step_days, task.tolerance, task.threads)
    controls, request = task.controls, task.adjoint
    simulator = find_simulator(task.source, settings)
    # The shut-in rule acts on the past too, so that past is not the shared one.
    past = recall_past(task.source, simulator, controls, 0 if task.shut_in_wor else task.goal.first_step, on_day)
    began = perf_counter()
    forward = simulator.run(
        controls,
        start=past.restart if past else None,
        until_day=float(controls.days[task.goal.last_step]),
        shut_in_wor=task.shut_in_wor,
        record=request is not None,
        on_day=on_day,
    )
    simulated = perf_counter()
    cash_flow = CashFlow(task, extend(past, forward))
    oil_saturation = 1 - forward.final.water_saturation - forward.final.gas_saturation
    success = cash_flow.summarize(respond(simulator.model, controls, forward), oil_saturation)
    if request is not None:
        success = _differentiate(simulator, forward, cash_flow, request, success)
    return replace(success, forward_seconds=simulated - began, adjoint_seconds=perf_counter() - simulated)


def _differentiate(
    simulator: "Simulator", forward: Run, cash_flow: CashFlow, request: GradientRequest, success: Success
) -> Success:
    def backward(share: float, estimates: Floats) -> Floats:
        """The gradient of share * objective - sum(estimates * residuals)."""
        if not share and not estimates.any():
            return np.zeros_like(success.response.effective)
        by_values, by_pressure = cash_flow.sensitivity(share, estimates), cash_flow.pressure_sensitivity(estimates)
        gradient = simulator.gradient(forward, by_values[-len(forward.day) :], by_pressure[-len(forward.day) :])
        if not np.isfinite(gradient).all():
            raise ConvergenceError("the adjoint gave a gradient that is not finite")
        return gradient

    estimates = cash_flow.multiplier_estimates(request)
    rows = [backward(0.0, np.where(np.arange(len(estimates)) == row, -1.0, 0.0)) for row in request.rows]
    return replace(
        success,
        gradient=backward(1.0, estimates),
        penalty_gradient=backward(0.0, -estimates) if request.separate else None,
        jacobian=np.array(rows) if rows else None,
    )
