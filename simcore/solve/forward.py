"""The forward run, one time step after another."""

from typing import NamedTuple

import numpy as np

from simcore.carried.interface import Conditions
from simcore.carried.voidage import MEAN_PRESSURE
from simcore.errors import ConvergenceError
from simcore.linear.solver import Snapshot
from simcore.model import Model
from simcore.model.arrays import Floats
from simcore.model.fluid import CellState
from simcore.model.units import DAY
from simcore.physics.state import PRESSURE, State
from simcore.physics.updates import find_trend
from simcore.runs import Counts, Settings
from simcore.solve.equations import Equations
from simcore.solve.newton import Newton
from simcore.solve.reservoir import Reservoir
from simcore.solve.tape import Entry, Tape
from simcore.solve.time_steps import TimeStep
from simcore.solve.tuning import tune
from simcore.wells.closures import Closures
from simcore.wells.operation import Operation
from simcore.wells.records import LINK_CELL, OperatingPoints
from simcore.wells.schedule import ControlledWells

CUT_PIECES = 3
MOST_CUTS = 100
"""Within one planned step."""
SHORTEST_STEP = 1e-6
"""In days."""
TREND_REACH = 3.0
"""A step's first guess continues the last step's change for at most this many times its length."""


class StepState(NamedTuple):
    """Where a run stands between two time steps."""

    cells: State
    carried: tuple[Floats, ...]
    """The values of `Equations.carried`."""
    wells: OperatingPoints
    closures: Closures
    trend: Floats
    """(cell, unknown): minus the expected change per second."""
    dt: float


class RestartState(NamedTuple):
    """What a `Restart` holds."""

    step: StepState
    solver: Snapshot
    cells: CellState


class Forward:
    """One run. It fills `steps`, `results`, `modes` and `field_pressures`, with an item for each time step taken."""

    def __init__(
        self,
        model: Model,
        reservoir: Reservoir,
        settings: Settings,
        controlled: ControlledWells | None,
        wor_limits: Floats | None,
        tape: Tape | None,
        start: RestartState | None,
    ) -> None:
        self.reservoir, self.tape, self._start = reservoir, tape, start
        self.operation = Operation(model, reservoir.wells, reservoir.gas_unit, controlled, wor_limits)
        self._tuning = tune(reservoir, settings.tolerance)
        self.equations = Equations(reservoir, settings.threads, is_amended=self._tuning.is_patched)
        self.newton = Newton(self.equations, self._tuning, settings.tolerance)
        self.steps: list[TimeStep] = []
        self.results: list[Floats] = []
        self.modes: list[np.ndarray] = []
        self.field_pressures: list[float] = []
        self.thresholds: dict[int, Floats] = {}
        """By control step, as `Run.threshold`."""
        self._cuts = 0
        if start is None:
            self.now = self._initial_state()
        else:
            self.now = start.step
            self.equations.operate_at(start.step.wells)
            self.equations.solver.restore(start.solver)

    def _initial_state(self) -> StepState:
        equations, cells = self.equations, self.reservoir.initial
        conditions = equations.bare_conditions(1.0, 0, self.reservoir.wells.idle())
        conditions = conditions._replace(memory=self.reservoir.initial_memory)
        equations.assemble(cells, conditions)
        equations.residual.fill(0.0)  # No step has been taken, so none has left an error.
        carried = equations.hand_on(cells, conditions)
        return StepState(cells, carried, equations.operating_points(), Closures(), np.zeros_like(cells.unknowns), 0.0)

    @property
    def field_pressure(self) -> float:
        """Weighted by hydrocarbon pore volume, or by pore volume where there is only water."""
        return float(self.now.carried[self.equations.field_means][MEAN_PRESSURE])

    def advance(self, step: TimeStep) -> None:
        """Take a planned step, in pieces if it fails."""
        pieces, allowed = [step], self._cuts + MOST_CUTS
        while pieces:
            piece = pieces.pop()
            if self._attempt(piece):
                continue
            if piece.end - piece.start < SHORTEST_STEP or self._cuts == allowed:
                length = piece.end - piece.start
                raise ConvergenceError(
                    f"the equations did not converge on day {piece.start:g}, in steps of {length:.1g} days"
                )
            self._cuts += 1
            pieces += reversed(piece.split(CUT_PIECES))

    def _attempt(self, step: TimeStep) -> bool:
        now, equations, dt = self.now, self.equations, (step.end - step.start) * DAY
        wells, control_unit = self.operation.settings(step.report_step, step.control_step, now.closures)
        conditions = equations.conditions(dt, step.report_step, wells, now.carried)
        equations.note_step_length(now.dt, dt)
        cells = State(now.cells.unknowns.copy(), now.cells.phases.copy())
        if not self.newton.solve(cells, conditions, now.trend.ravel() * min(dt, TREND_REACH * now.dt)):
            equations.solver.expire()
            equations.segments.unknowns[:] = now.wells.segments
            self.now = now._replace(dt=0.0)  # The trend may be what failed.
            return False
        points = equations.operating_points()
        closures = self.operation.closures_after(
            step.report_step, step.control_step, now.closures, conditions.wells, equations.wells
        )
        carried = equations.hand_on(cells, conditions)
        trend = np.empty(cells.unknowns.shape)
        # Pressure jumps with the controls, so its last change is a poor guide. On a rough model it is still the better
        # guess, since it tells which faces are open.
        equations.threads.run(find_trend, self.reservoir.width, now.cells, cells, dt, self._tuning.is_rough, trend)
        self.now = StepState(cells, carried, points, closures, trend, dt)
        if step.control_step >= 0 and step.control_step not in self.thresholds:
            self.thresholds[step.control_step] = self._threshold(now.cells, conditions)
        self.steps.append(step)
        self.results.append(equations.wells.result.copy())
        self.modes.append(points.mode)
        self.field_pressures.append(self.field_pressure)
        if self.tape is not None:
            self.tape.append(Entry(cells, conditions, points, control_unit))
        return True

    def _threshold(self, cells: State, conditions: Conditions) -> Floats:
        reservoir = self.reservoir
        potential = cells.unknowns[reservoir.connections.links[:, LINK_CELL], PRESSURE] - conditions.head
        threshold = np.zeros(len(conditions.wells.open))
        np.maximum.at(threshold, reservoir.wells.owner, potential * (conditions.wells.factor > 0))
        return threshold

    def restart_state(self) -> RestartState:
        if self._start is not None and not self.steps:
            return self._start
        cells = self.reservoir.unpack_state(self.now.cells, self.equations.properties)
        return RestartState(self.now, self.equations.solver.snapshot(), cells)

    def counts(self) -> Counts:
        return Counts(len(self.steps), self._cuts, self.newton.iterations, self.equations.solver.iterations)
