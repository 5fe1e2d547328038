"""What one search optimizes. It turns a method's requests into tasks, and their outcomes into evaluations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from orchestrator.case import Case
from orchestrator.case.tasks import limits, make_task
from orchestrator.optimizers.problem import Evaluation, Problem, Request
from orchestrator.optimizers.risk import mean_less_spread, worst_share
from orchestrator.optimizers.smoothing import total_variation
from orchestrator.strategies.assessment import worst_change
from orchestrator.strategies.space import Scaling, allowed_region, control_scales, shut_ins
from orchestrator.strategies.throttles import throttled
from simcore.model.arrays import Flags, Floats
from simcore.model.wells import Target
from worker.tasks import Goal, GradientRequest, Success, Task

_FLOOR_MARGIN = 0.1
"""How far above the floor its residual aims, in its own units: a penalty closes in on its limit from outside."""
_FLOOR_UNIT = 2
"""The shortfall that makes a residual of one, in multiples of the slack."""
_LEAST_SLACK = 1e-3
"""For that unit alone."""


@dataclass(frozen=True, eq=False)
class Smoothing:
    cost: float
    """In money, of one swing by a control's whole scale."""
    scale: Floats
    """(control,)."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Its variables are the controls of the goal's steps, flattened. Its residuals are those of `Success`."""

    case: Case
    goal: Goal
    objective: str
    """As the case's key of that name."""
    names: tuple[str, ...]
    controls: Floats
    """(step, control): the start, whose steps outside the goal's stay as they are."""
    floors: Floats | None = None
    """(realization,): the least life-cycle NPV."""
    excused: Flags | None = None
    """(realization, limit): those that need not hold."""
    smoothing: Smoothing | None = None

    @property
    def window(self) -> slice:
        return slice(self.goal.first_step, self.goal.last_step)

    @property
    def is_life_cycle(self) -> bool:
        """Whether it searches every step, and is paid for all."""
        return self.goal.first_step == 0 and self.goal.paid_until == self.case.steps

    @property
    def start(self) -> Floats:
        return self.controls[self.window].ravel()

    @property
    def shape(self) -> tuple[int, int]:
        """(realization, residual)."""
        return len(self.names), len(self._equality)

    def expand(self, x: Floats) -> Floats:
        controls = self.controls.copy()
        controls[self.window] = x.reshape(-1, controls.shape[1])
        return controls

    def scaling(self, first: Sequence[Success]) -> Scaling:
        scaling = Scaling(control_scales(self.case, first), first[0].response.efficiency)
        problem = self.problem(scaling)
        # Targets that cannot keep a limit may still give rates that do, since wells have pressure limits too.
        attainable = problem.region.project(self.start, problem.scale) is not None
        return scaling if attainable and self.case.optimizer.method != "alm-2011" else replace(scaling, efficiency=None)

    def problem(self, scaling: Scaling) -> Problem:
        first, last = self.goal.first_step, self.goal.last_step
        steps = last - first
        region = allowed_region(self.case, self.controls, first, last, scaling.efficiency)
        # A pressure target is inactive only while it keeps its well closed.
        switches = np.tile([control.target == Target.BHP for control in self.case.controls], steps)
        scale = np.tile(scaling.scale, steps)
        tolerance, shut_offs = self.case.optimizer.tolerance, shut_ins(self.case, first, last)
        feeders = np.tile([control.well in self.case.injectors for control in self.case.controls], steps)
        return Problem(region, scale, self._equality, tolerance, steps, switches, shut_offs, feeders)

    def names_in(self, request: Request) -> tuple[str, ...]:
        return tuple(self.names[member] for member in self._members(request))

    def tasks(self, request: Request) -> tuple[Task, ...]:
        tasks = []
        for row, member in enumerate(self._members(request)):
            controls = self.expand(request.x if request.x.ndim == 1 else request.x[row])
            goal = replace(self.goal, floor=self._floor(member))
            tasks.append(make_task(self.case, self.names[member], controls, goal, self._adjoint(request, row)))
        return tuple(tasks)

    def evaluation(self, request: Request, outcomes: Sequence[Success]) -> Evaluation:
        """The objective is taken over the request's realizations alone."""
        x = request.x
        values = np.array([outcome.objective for outcome in outcomes])
        if self.smoothing is not None:
            values = values - [self._swings(own)[0] for own in np.atleast_2d(x)]
        score, value, shares = self.measure(values, self.names_in(request))
        shares = shares if request.shares is None else request.shares
        residuals = np.array([outcome.residuals for outcome in outcomes])
        violations = np.array([outcome.violations[:, self.window].ravel() for outcome in outcomes])
        if self.floors is not None:
            # The tolerance forgives the margin and no more: a feasible point keeps the promise whole.
            shortfall = self.case.optimizer.tolerance + residuals[:, -1] - _FLOOR_MARGIN
            violations = np.column_stack([violations, shortfall])
        if self.excused is not None:
            waived = self._waived[self._members(request)]
            residuals, violations = np.where(waived, 0.0, residuals), np.where(waived, 0.0, violations)
        violation, effective, lowered = float(violations.max(initial=0.0)), x, None
        if x.ndim == 1:
            change = worst_change(self.case, self.expand(x), self.goal.first_step, self.goal.last_step)
            violation = max(violation, change.relative if change else 0.0)
            edges = self._by_variable([outcome.response.effective for outcome in outcomes])
            effective = edges[np.abs(edges - x).argmin(axis=0), np.arange(len(x))]
            lowered = self._throttled(x, edges, violations)
        point = Evaluation(x, value, values, shares, residuals, violations, score, violation, effective)
        point = replace(point, sample=request.sample, throttled=lowered)
        if request.penalty is None:
            return point
        point = self._with_gradients(point, request, outcomes)
        assert point.gradient is not None
        return point if self.smoothing is None else replace(point, gradient=point.gradient - self._swings(x)[1])

    def _throttled(self, x: Floats, edges: Floats, violations: Floats) -> Floats | None:
        controls = x.reshape(-1, len(self.case.controls))
        of_limits = violations if self.floors is None else violations[:, :-1]
        by_step = edges.reshape(-1, *controls.shape), of_limits.reshape(len(edges), -1, len(controls))
        lowered = throttled(self.case, self.window, controls, *by_step).ravel()
        return None if np.array_equal(lowered, x) else lowered

    def _swings(self, x: Floats) -> tuple[float, Floats]:
        """Their cost, and its gradient. The swing from the fixed past counts too."""
        assert self.smoothing is not None
        size, slope = total_variation(self.expand(x)[: self.goal.last_step], self.smoothing.scale)
        return self.smoothing.cost * size, self.smoothing.cost * slope[self.window].ravel()

    @cached_property
    def _waived(self) -> Flags:
        """(realization, residual). A floor holds for all."""
        assert self.excused is not None
        by_step = np.repeat(self.excused, self.goal.last_step - self.goal.first_step, axis=1)
        return np.pad(by_step, ((0, 0), (0, int(self.floors is not None))))

    def _members(self, request: Request) -> Sequence[int]:
        return range(len(self.names)) if request.sample is None else request.sample.tolist()

    def _adjoint(self, request: Request, row: int) -> GradientRequest | None:
        if request.penalty is None:
            return None
        separate = request.separate or self.objective != "mean"
        # Chen (2011), eq. 5.2, takes the mean of the NPVs but the sum of the penalties. Gradients that hold both parts
        # are averaged, so each must carry its penalty as many times as there are realizations.
        members, shares = self._members(request), self._unequal_shares(request)
        count: float | Floats = 1 if separate else len(members) if shares is None else 1 / shares[row]
        if self.excused is not None:
            count = count * ~self._waived[members[row]]
        residuals = () if request.rows is None else tuple(map(int, request.rows[request.rows[:, 0] == row, 1]))
        multipliers, weights = request.penalty.multipliers[row], request.penalty.weights[row]
        return GradientRequest(count * multipliers, count * weights, separate=separate, rows=residuals)

    def _unequal_shares(self, request: Request) -> Floats | None:
        """Each realization's share in the mean; None if they are all the same."""
        return self.case.weights_of(self.names_in(request)) if request.shares is None else request.shares

    def _with_gradients(self, point: Evaluation, request: Request, outcomes: Sequence[Success]) -> Evaluation:
        gradients = self._by_variable([outcome.gradient for outcome in outcomes])
        if outcomes[0].penalty_gradient is None:
            shares = self._unequal_shares(request)
            point = replace(point, gradient=gradients.mean(axis=0) if shares is None else shares @ gradients)
        else:
            costs = self._by_variable([outcome.penalty_gradient for outcome in outcomes])
            cost = costs.sum(axis=0)
            point = replace(point, gradient=point.shares @ (gradients + costs) - cost, cost_gradient=cost)
        if request.rows is None:
            return point
        jacobian = np.zeros((len(request.rows), len(point.x)))
        for row, outcome in enumerate(outcomes):
            if outcome.jacobian is not None:
                jacobian[request.rows[:, 0] == row] = outcome.jacobian[:, self.window].reshape(-1, len(point.x))
        return replace(point, jacobian=jacobian)

    def _by_variable(self, arrays: Sequence[Floats | None]) -> Floats:
        """(realization, variable), from each realization's (step, control)."""
        return np.array([np.asarray(array)[self.window].ravel() for array in arrays])

    @cached_property
    def _equality(self) -> NDArray[np.bool_]:
        by_limit = np.array([limit.sense == "equals" for limit in limits(self.case)], dtype=bool)
        by_step = np.repeat(by_limit, self.goal.last_step - self.goal.first_step)
        return by_step if self.floors is None else np.append(by_step, False)

    def measure(self, values: Floats, names: Sequence[str]) -> tuple[float, float, Floats]:
        """As in `optimizers.risk`."""
        options, weights = self.case.optimizer, self.case.weights_of(names)
        if self.objective == "cvar":
            return worst_share(values, options.cvar_level, weights)
        return mean_less_spread(values, options.risk_weight if self.objective == "mean-std" else 0.0, weights)

    def floor_unit(self, floor: float) -> float:
        """The shortfall in money that makes a residual of one."""
        return max(abs(floor), 1.0) * _FLOOR_UNIT * max(self.case.optimizer.long_term_slack, _LEAST_SLACK)

    def _floor(self, member: int) -> tuple[float, float] | None:
        """As in `Goal`."""
        if self.floors is None:
            return None
        floor = float(self.floors[member])
        unit = self.floor_unit(floor)
        return floor + _FLOOR_MARGIN * unit, unit
