"""The forward run and its adjoint, in the deck's units."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from simcore.adjoint.backward import Backward
from simcore.earlier_steps import after_earlier_run, first_day
from simcore.errors import ConvergenceError, InputError
from simcore.model import Model
from simcore.model.arrays import Floats
from simcore.model.units import DAY
from simcore.physics.fluid import GAS, OIL, WATER
from simcore.physics.state import PRESSURE, State
from simcore.runs import Controls, Output, Restart, Run, Settings
from simcore.solve.forward import Forward
from simcore.solve.reservoir import Reservoir
from simcore.solve.tape import Tape
from simcore.solve.time_steps import TimeStep, plan_steps
from simcore.warm_up import warm_up
from simcore.wells.records import PRODUCER, RESULT_BHP, RESULT_VOIDAGE, RESULTS
from simcore.wells.schedule import ControlledWells

_SOURCE = [OIL, WATER, GAS, WATER, GAS, RESULT_VOIDAGE, RESULT_VOIDAGE, RESULT_BHP]
"""For each `Output`, the column of the kernels' well results that it comes from."""


class _Record(NamedTuple):
    tape: Tape
    controlled: ControlledWells
    scale: Floats


class Simulator:
    """One model, prepared for many runs. A run's result depends on its arguments alone."""

    def __init__(self, model: Model, settings: Settings | None = None) -> None:
        if not model.schedule:
            raise InputError("The deck's SCHEDULE has no report step. Add TSTEP or DATES.")
        warm_up(model.fluid.has_gas)
        self.model = model
        self.settings = settings or Settings()
        self._reservoir = Reservoir(model)
        self._plan = lru_cache(maxsize=2)(partial(plan_steps, model.schedule))
        self._source, self._produced_gas = list(_SOURCE), self._reservoir.gas_unit
        if gas := model.fluid.constant_gas:
            self._source[Output.GAS], self._produced_gas = OIL, gas.rs

    def run(
        self,
        controls: Controls | None = None,
        *,
        start: Restart | None = None,
        until_day: float | None = None,
        shut_in_wor: Mapping[str, Floats] | None = None,
        record: bool = False,
        on_day: Callable[[float], None] | None = None,
    ) -> Run:
        """Simulate the deck, with `controls` in force from their first boundary.

        The run covers the days after `start` (default: day 0) up to `until_day` (default: the end of the controls,
        or of the deck). Both are report steps or boundaries of `controls`, which are always given whole.
        `shut_in_wor` gives, by well and control step, the water-oil ratio past which a producer is shut for good.
        `record` keeps what `gradient` needs. `on_day` is told each day that is reached. Raises ConvergenceError.
        """
        model, reservoir = self.model, self._reservoir
        days = [float(day) for day in controls.days] if controls else []
        if days and not (days[0] >= 0 and (np.diff(days) > 0).all() and np.isfinite(days[-1])):
            raise InputError("The control steps' days must start at 0 or later, and rise.")
        last = days[-1] if days else model.schedule[-1].end / DAY
        last = last if until_day is None else min(until_day, last) if days else until_day
        first = start.day if start else first_day(model, min([last, *days]))
        controlled = ControlledWells(model, reservoir.gas_unit, controls) if controls else None
        tape = Tape(self.settings.tape_megabytes) if record and controlled else None
        wor_limits = None
        if shut_in_wor and controls:
            by_well = [np.broadcast_to(shut_in_wor.get(well.name, np.inf), len(days) - 1) for well in model.wells]
            wor_limits = np.column_stack(by_well)
        forward = Forward(model, reservoir, self.settings, controlled, wor_limits, tape, start.state if start else None)
        first_pressure = forward.field_pressure / model.units.pressure
        for step in self._plan(tuple(days), first, last, self.settings.max_step_days):
            forward.advance(step)
            self._check_bubble_point(forward.now.cells, step.end)
            if on_day:
                on_day(step.end)

        restart = forward.restart_state()
        steps = np.fromiter(chain.from_iterable(forward.steps), float).reshape(-1, len(TimeStep._fields))
        shape = len(steps), len(model.wells)
        scale = self._scale[steps[:, 2].astype(np.int64)]
        run = Run(
            wells=tuple(well.name for well in model.wells),
            day=steps[:, 1],
            length=steps[:, 1] - steps[:, 0],
            control_step=steps[:, 3].astype(np.int64),
            values=np.maximum(np.reshape(forward.results, (*shape, RESULTS))[..., self._source] * scale, 0.0) + 0.0,
            mode=np.maximum(np.reshape(forward.modes, shape), -1).astype(np.int64),
            threshold={step: pressures / model.units.pressure for step, pressures in forward.thresholds.items()},
            final=restart.cells,
            restart=Restart(last, restart),
            counts=forward.counts(),
            tape=_Record(tape, controlled, scale) if tape is not None and controlled else None,
            field_pressure=np.array(forward.field_pressures) / model.units.pressure,
        )
        return run if start else after_earlier_run(model, run, first_pressure)

    def _check_bubble_point(self, cells: State, day: float) -> None:
        gas = self.model.fluid.constant_gas
        if gas and cells.unknowns[:, PRESSURE].min() < gas.bubble_point:
            raise ConvergenceError(
                f"on day {day:g}, a cell fell below the bubble point of RSCONST. Raise the producers' pressure limits"
            )

    @cached_property
    def _scale(self) -> Floats:
        """(report step, well, Output): `Run.values` over the results that they come from."""
        settings = self._reservoir.wells.settings
        injects, efficiency = np.array([s.injects for s in settings]), np.array([s.efficiency for s in settings])
        units, produces = self.model.units, injects == PRODUCER
        liquid, gas, volume = 1 / units.liquid, self._reservoir.gas_unit / units.gas, 1 / units.reservoir
        rates = [produces * liquid, produces * liquid, produces * (self._produced_gas / units.gas)]
        rates += [(injects == WATER) * -liquid, (injects == GAS) * -gas, produces * volume, ~produces * -volume]
        scale = np.stack([*rates, efficiency], axis=-1) * DAY * efficiency[..., None]
        scale[..., Output.BHP] = 1 / units.pressure
        return scale

    def gradient(self, run: Run, sensitivity: Floats, by_field_pressure: Floats | None = None) -> Floats:
        """An objective's derivative by `Controls.values`, from those by `run.values` and by `run.field_pressure`.

        Rows of control steps outside the run are zero.
        """
        if run.tape is None:
            raise ValueError("A gradient needs a run with controls and record=True.")
        if np.shape(sensitivity) != run.values.shape:
            raise ValueError(f"The sensitivity has the shape {np.shape(sensitivity)}, not {run.values.shape}.")
        tape, controlled, scale = run.tape
        simulated = slice(len(run.day) - len(tape), None)  # The step of a RESTART's earlier run was not.
        sensitivity, modes, control_steps = sensitivity[simulated], run.mode[simulated], run.control_step[simulated]
        by_result = np.zeros((*scale.shape[:2], RESULTS))
        for output, column in enumerate(self._source):
            by_result[..., column] += sensitivity[..., output] * scale[..., output]
        backward = Backward(self._reservoir, self.settings)
        by_pressure = np.zeros(len(tape)) if by_field_pressure is None else by_field_pressure[simulated]
        by_target, units = backward.run(tape, by_result, by_pressure / self.model.units.pressure)
        run.counts.adjoint_linear += backward.equations.solver.iterations
        held = modes[:, controlled.wells] == controlled.targets
        gradient = np.zeros_like(controlled.values)
        if steps := [k for k, unit in enumerate(units) if len(unit)]:
            shares = (by_target[:, controlled.wells] * held)[steps] * [units[k] for k in steps]
            np.add.at(gradient, control_steps[steps], shares)
        return gradient
