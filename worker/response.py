"""How far each control acted on its well, which tells an optimizer the scale of a control and where it is idle."""

import numpy as np

from simcore.model import Floats, LiveOil, Model, Target
from simcore.runs import Controls, Run
from simcore.units import DAY
from worker.limits import RATES
from worker.tasks import Response


def respond(model: Model, controls: Controls, run: Run) -> Response:
    ends = np.array([step.end for step in model.schedule]) / DAY
    reports = np.minimum(np.searchsorted(ends, run.day - run.length / 2), len(ends) - 1)
    used, position = np.unique(reports, return_inverse=True)
    steps, starts = np.unique(run.control_step, return_index=True)
    effective, efficiency = controls.values.copy(), np.ones_like(controls.values)
    drawdown = np.zeros(len(controls.controls))

    for column, control in enumerate(controls.controls):
        well = run.wells.index(control.well)
        settings = [model.schedule[report].wells[well] for report in used]
        factor = np.array([setting.efficiency if setting else 1.0 for setting in settings])[position]
        efficiency[steps, column] = np.add.reduceat(factor * run.length, starts) / np.add.reduceat(run.length, starts)
        values = run.values[:, well]
        if control.target == Target.BHP:
            # Darcy's law with the connection factors and a plain mobility: good to a factor of a few.
            conductance = max((sum(c.factor for c in s.connections) for s in settings if s), default=0.0)
            rate = np.average(values[:, RATES["reservoir_rate"]].sum(axis=1), weights=run.length)
            if conductance > 0:
                pascals = rate * model.units.reservoir / DAY * _viscosity(model) / conductance
                drawdown[column] = pascals / model.units.pressure
        else:
            reached = values[:, RATES[control.target.name.lower()]].sum(axis=1) / np.maximum(factor, 1e-300)
            held = np.logical_or.reduceat(run.mode[:, well] == control.target, starts)
            wanted = controls.values[steps, column]
            effective[steps, column] = np.where(held, wanted, np.minimum(np.maximum.reduceat(reached, starts), wanted))
    return Response(effective, efficiency, drawdown)


def assume_response(values: Floats) -> Response:
    """All that can be said of a black box."""
    return Response(values, np.ones_like(values), np.zeros(values.shape[1]))


def _viscosity(model: Model) -> float:
    """Of the oil and the water together, as a stand-in for the inverse of the total mobility."""
    region = model.fluid.pvt[0]
    oil = region.oil.branches[-1] if isinstance(region.oil, LiveOil) else region.oil
    return float(np.mean(oil.viscosity)) + region.water.viscosity
