"""The steps, the repair and the polish, within a budget of simulations. Only a pass can end them with a result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.optimizers.alm.multipliers import objective_scale, penalty_weight
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.inactive import activate, push_switches_to_bounds
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats, Ints
from orchestrator.optimizers.sampling import cuts, polish, repair, steps
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.state import Cuts, SamplingState, Steps


@dataclass(frozen=True)
class Sampler:
    budget: int
    """In simulations."""
    shares: Callable[[Floats], Floats]
    """The objective's derivative by each realization's value, given all the values."""
    seed: int = 0
    batch: int | None = None
    options: SamplingOptions = SamplingOptions()

    def plan(self, shape: tuple[int, int], spent: int) -> tuple[int, int]:
        """The number of steps, and their batch. `shape` is that of the residuals: (realization, residual)."""
        options, (size, residuals), left = self.options, shape, self.budget - spent
        for_repair = min(options.least_reserve * size, options.most_reserve * left)
        reserve = max((1 - options.steps_share) * left, for_repair, size)
        if not residuals and reserve < options.least_handover * size:
            reserve = size
        for_steps = max(int(left - reserve), 0)
        batch = min(self.batch or 2 * max(for_steps // (2 * options.most_steps), 1), size)
        return min(for_steps // batch, options.most_steps), batch

    def start(self, problem: Problem, first: Evaluation, spent: int) -> SamplingState | None:
        """From a pass. None if the budget has no room for a step."""
        size, variables = len(first.values), len(first.x)
        planned, batch = self.plan(first.residuals.shape, spent)
        activated = activate(problem, first, first.x, switches_too=True)
        x = problem.region.project(first.x if activated is None else activated, problem.scale)
        if planned < 1 or x is None:
            return None
        scale = objective_scale(AlmOptions(), problem, first.without_gradients())
        weight = penalty_weight(AlmOptions(), problem, replace(first, residuals=0 * first.residuals), scale)
        none, zeros = np.zeros(first.residuals.shape), np.zeros(variables)
        idle, prices = zeros.astype(np.int64), Sensitivity(none, zeros)
        return SamplingState(
            x=x,
            last_good=x,
            origin=x,
            spent=spent,
            violations=first.violations,
            steps=Steps(
                planned,
                batch,
                scale,
                weight,
                first.values,
                none,
                np.zeros(size),
                zeros,
                zeros,
                idle,
                zeros,
                prices,
            ),
            cuts=Cuts.none(variables),
            times_broken=none.astype(np.int64),
            unchecked=np.zeros(0, np.int64),
        )

    def ask(self, state: SamplingState) -> Request | None:
        """None once it is over, or the budget has no room for a pass. A sample always leaves room for one."""
        options, size = self.options, len(state.violations)
        spare = self.budget - state.spent - size
        if state.over or spare < 0:
            return None
        if state.steps.taken < state.steps.planned and spare >= state.steps.batch:
            return steps.request(options, state, self.seed, self.shares)
        if state.polish and spare >= len(state.polish.members):
            return cuts.request(options, state, state.polish.members, options.polish_near)
        if len(state.unchecked) and spare:
            worst_first = np.argsort(-state.violations[state.unchecked].max(axis=1), kind="stable")
            return cuts.request(options, state, np.sort(state.unchecked[worst_first[:spare]]), options.near)
        if spare < size and len(suspects := repair.suspects(options, state, spare)):
            return cuts.request(options, state, suspects, options.near)
        no_penalty = Penalty.uniform(state.violations.shape, 0.0)
        return Request(state.x, no_penalty if polish.has_room(options, state, spare) else None)

    def tell(self, problem: Problem, state: SamplingState, seen: Evaluation | None) -> SamplingState:
        """Take in what `ask` gave. None says that it could not be simulated."""
        asked = self.ask(state)
        assert asked is not None
        sample = np.arange(len(state.violations)) if asked.sample is None else asked.sample
        after = self._take_in(problem, state, asked, sample, seen)
        stays = seen is not None and np.array_equal(after.x, state.x)
        return replace(after, confirmed=tuple(sorted({*state.confirmed, *sample.tolist()})) if stays else ())

    def _take_in(
        self, problem: Problem, state: SamplingState, asked: Request, sample: Ints, seen: Evaluation | None
    ) -> SamplingState:
        options = self.options
        state = replace(state, spent=state.spent + len(sample), rounds=state.rounds + (asked.shares is None))
        if seen is None:
            return self._step_back(state, asked)
        takes_cuts = asked.rows is not None
        polishes = takes_cuts and state.polish is not None and np.array_equal(sample, state.polish.members)
        if takes_cuts and not polishes:
            state = repair.count_stalls(options, problem, state, seen)
        violations = state.violations.copy()
        violations[sample] = seen.violations
        state = replace(state, violations=violations, last_good=state.x, failed_in_a_row=0)
        if asked.sample is None:
            return self._after_pass(problem, state, seen)
        if asked.shares is not None:
            state = steps.take_step(options, problem, state, asked, seen)
            return replace(state, unchecked=repair.broken(problem, violations))
        if polishes:
            return polish.take_step(options, problem, state, asked, seen)
        state = repair.take_step(options, problem, state, asked, seen)
        return state if state.rounds < options.most_rounds else replace(state, unchecked=state.unchecked[:0])

    def _after_pass(self, problem: Problem, state: SamplingState, seen: Evaluation) -> SamplingState:
        state = replace(state, unchecked=repair.broken(problem, state.violations), polish=None)
        if not problem.is_feasible(seen):
            return replace(state, over=state.rounds > self.options.most_rounds)
        if seen.gradient is None or seen.value <= max(state.polished, default=-np.inf):
            return replace(state, over=True)
        return polish.start(self.options, problem, replace(state, rounds=1), seen)

    def hand_over(self, problem: Problem, state: SamplingState, best: Evaluation) -> AlmState:
        """The trust region on the whole ensemble, whose first trial takes the gradient at that pass."""
        prices, scale, radius = state.steps.prices, state.steps.objective_scale, self.options.handover_radius
        assert prices.gradient is not None
        penalty = Penalty(prices.multipliers, np.full(prices.multipliers.shape, state.steps.full_weight))
        steepest = max(float(np.sqrt(state.steps.square.max())), AlmOptions().precision * scale)
        point = push_switches_to_bounds(problem, best.without_gradients())
        return AlmState(
            objective_scale=scale,
            point=point,
            penalty=penalty,
            gradient=prices.gradient,
            point_at_update=point,
            curvature=Curvature.empty(len(point.x)),
            hessian_scale=steepest / radius,
            radius=radius,
            ramp_left=0,
            sensitivity=prices,
            trial=point.x,
            next_penalty=penalty,
        )

    def _step_back(self, state: SamplingState, asked: Request) -> SamplingState:
        """Halfway to the last point that could be simulated or, from that one itself, towards the origin."""
        moved = not np.array_equal(state.x, state.last_good)
        x = (state.x + state.last_good) / 2 if moved else state.x + self.options.retreat * (state.origin - state.x)
        failures = state.failed_in_a_row + 1
        return replace(
            state,
            x=x,
            last_good=state.last_good if moved else x,
            steps=replace(state.steps, taken=state.steps.taken + (asked.shares is not None)),
            reach=state.reach * self.options.failure_shrink,
            failed_in_a_row=failures,
            over=failures >= self.options.most_failures,
        )
