"""How far each control acted on its well, which tells an optimizer the scale of a control and where it is idle."""

import numpy as np

from simcore.model import Model
from simcore.model.arrays import Floats, Ints
from simcore.model.units import DAY
from simcore.model.wells import Target, WellSetting
from simcore.runs import Control, Controls, Output, Run
from worker.cash_flow import Series
from worker.limits import RATES
from worker.tasks import Response


def respond(model: Model, controls: Controls, run: Run) -> Response:
    ends = np.array([step.end for step in model.schedule]) / DAY
    reports = np.minimum(np.searchsorted(ends, run.day - run.length / 2), len(ends) - 1)
    used, position = np.unique(reports, return_inverse=True)
    steps, starts = np.unique(run.control_step, return_index=True)
    in_force = [model.schedule[report].wells for report in used.tolist()]
    wells = [run.wells.index(control.well) for control in controls.controls]
    settings = [[of_step[well] for of_step in in_force] for well in wells]
    # Each is (time step, control).
    factor = _by_time_step([[s.efficiency if s else 1.0 for s in own] for own in settings], position)
    may_act = [[_may_act(control, s) for s in own] for control, own in zip(controls.controls, settings, strict=True)]
    acts = _by_time_step(may_act, position).astype(bool)
    targets = np.array([control.target for control in controls.controls], np.int64)
    held = np.logical_or.reduceat(run.mode[:, wells] == targets, starts) | ~np.logical_or.reduceat(acts, starts)

    effective, efficiency = controls.values.copy(), np.ones(controls.values.shape)
    acting_days = np.add.reduceat(acts * factor * run.length[:, None], starts)
    efficiency[steps] = acting_days / np.add.reduceat(run.length, starts)[:, None]
    wanted, across, drawdown = controls.values[steps], _pressure_across(run), np.zeros(len(wells))
    edge = wanted.copy()
    for target in {control.target for control in controls.controls}:
        alike = np.flatnonzero(targets == target)
        values = run.values[:, np.take(wells, alike)]
        if target == Target.BHP:
            # A well closed by its pressure reports the pressure at which it would begin to flow.
            lowest = np.minimum.reduceat(np.where(acts[:, alike], values[..., Output.BHP], np.inf), starts)
            highest = np.maximum.reduceat(np.where(acts[:, alike], values[..., Output.BHP], 0.0), starts)
            edge[:, alike] = np.clip(wanted[:, alike], lowest, highest)
            drawdown[alike] = [_drawdown(model, settings[column], wanted[:, column], across) for column in alike]
        elif target == Target.THP:
            drawdown[alike] = across
        else:
            reached = values[..., RATES[target.name.lower()]].sum(axis=2) / np.maximum(factor[:, alike], 1e-300)
            edge[:, alike] = np.minimum(np.maximum.reduceat(reached, starts), wanted[:, alike])
    effective[steps] = np.where(held, wanted, edge)
    return Response(effective, efficiency, drawdown, _stall(controls, run, steps, starts))


def _by_time_step(by_control: list[list[float]] | list[list[bool]], position: Ints) -> Floats:
    """From lists by report step. `position` is each time step's place in them."""
    return np.array(by_control, float).reshape(len(by_control), position.max() + 1).T[position]


def _drawdown(model: Model, settings: list[WellSetting | None], wanted: Floats, least: float) -> float:
    """From a well's cells at the start to its pressure targets."""
    cells = [connection.cell for setting in settings if setting for connection in setting.connections]
    if not cells:
        return 0.0
    reservoir = float(model.initial.pressure[cells].mean()) / model.units.pressure
    return max(float(np.abs(wanted - reservoir).mean()), least)


def _may_act(control: Control, setting: WellSetting | None) -> bool:
    """While the deck keeps the well shut, or on its other phase, the control is not idle: no value of it would act."""
    if control.opens == "deck" or control.phase:
        return setting is not None and control.acts_on(setting)
    return True


def assume_response(controls: Controls, series: Series) -> Response:
    """All that can be said of a black box: a control counts while its well is open, or injects its phase."""
    steps, efficiency = len(controls.values), np.ones_like(controls.values)
    inside = (series.control_step >= 0) & (series.control_step < steps)
    step, length = series.control_step[inside], series.length[inside]
    for column, control in enumerate(controls.controls):
        if control.opens == "deck" or control.phase:
            (sign,) = RATES[f"{control.phase}_injection_rate"] if control.phase else [Output.BHP]
            is_open = series.values[inside, series.wells.index(control.well), sign] > 0
            efficiency[:, column] = np.bincount(step, is_open * length, steps) / np.diff(controls.days)
    return Response(controls.values, efficiency, np.zeros(len(controls.controls)), np.zeros(steps))


def _stall(controls: Controls, run: Run, steps: Ints, starts: Ints) -> Floats:
    """`steps` are the run's control steps, and `starts` the first time step of each."""
    targets, stall = np.full((len(controls.values), len(run.wells)), -np.inf), np.zeros(len(controls.values))
    for column, control in enumerate(controls.controls):
        if control.target == Target.BHP:
            targets[:, run.wells.index(control.well)] = controls.values[:, column]
    produces = np.logical_or.reduceat(run.values[:, :, Output.RESERVOIR_PRODUCED] > 0, starts)
    excess = targets[steps] - [run.threshold[step] for step in steps]
    stall[steps] = excess.max(axis=1, where=produces, initial=0.0) * (excess > 0).all(axis=1, where=produces)
    return stall


def _pressure_across(run: Run) -> float:
    """From the injectors to the producers, each weighted by its flow; 0 without both."""
    flows = run.values[:, :, RATES["reservoir_rate"]] * run.length[:, None, None]
    if not flows.sum(axis=(0, 1)).all():
        return 0.0
    producers, injectors = (flows * run.values[:, :, [Output.BHP]]).sum(axis=(0, 1)) / flows.sum(axis=(0, 1))
    return float(abs(injectors - producers))
