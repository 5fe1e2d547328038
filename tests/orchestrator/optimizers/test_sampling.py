"""Sampling on ensembles whose optimum is known."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import sparse

from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request
from orchestrator.optimizers.region import Region
from orchestrator.optimizers.risk import mean_less_spread, worst_share
from orchestrator.optimizers.sampling.method import Sampler
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.smoothing import total_variation

SIZE, VARIABLES = 40, 6
BOX = Region.box(np.full(VARIABLES, -2.0), np.full(VARIABLES, 2.0))


@dataclass
class Bowls:
    """Realization i earns 10 - |x - centres[i]|^2, and must keep the first two variables under caps[i]."""

    seed: int
    region: Region = BOX

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.centres = 1 + 0.2 * random.standard_normal((SIZE, VARIABLES))
        self.caps = random.uniform(0.5, 1.5, (SIZE, 2))
        self.problem = Problem(self.region, np.ones(VARIABLES), np.zeros(2, bool), 0.01)
        self.optimum = np.append(self.caps.min(axis=0), self.centres.mean(axis=0)[2:])

    def evaluate(self, request):
        x, members = request.x, slice(None) if request.sample is None else request.sample
        values, residuals = 10 - ((x - self.centres[members]) ** 2).sum(axis=1), x[:2] - self.caps[members]
        shares, mean, worst = np.full(len(values), 1 / len(values)), values.mean(), max(residuals.max(), 0)
        point = Evaluation(x, mean, values, shares, residuals, residuals, mean, worst, x, sample=request.sample)
        if request.penalty is None:
            return point
        cost = np.pad(request.penalty.multiplier_estimates(self.problem, residuals).sum(axis=0), (0, VARIABLES - 2))
        jacobian = None if request.rows is None else np.eye(VARIABLES)[request.rows[:, 1]]
        gradient = 2 * shares @ (self.centres[members] - x) - cost
        return replace(point, gradient=gradient, cost_gradient=cost, jacobian=jacobian)

    def solve(self, passes, fails=lambda request: False, **options):
        """The last state, and every request."""
        sampler = Sampler(
            passes * SIZE,
            lambda values: mean_less_spread(values, 0.0)[2],
            self.seed,
            options=SamplingOptions(**options),
        )
        first = self.evaluate(Request(np.zeros(VARIABLES), Penalty.uniform((SIZE, 2), 1.0)))
        state, requests = sampler.start(self.problem, first, SIZE), []
        while request := sampler.ask(state):
            requests.append(request)
            state = sampler.tell(self.problem, state, None if fails(request) else self.evaluate(request))
        return state, requests


@pytest.mark.parametrize("seed", range(5))
def test_it_ends_on_a_feasible_pass_near_the_optimum_within_its_budget(seed):
    bowls = Bowls(seed)
    state, requests = bowls.solve(30)
    end = bowls.evaluate(requests[-1])
    assert state.over and end.is_whole and bowls.problem.is_feasible(end)
    assert end.value > 0.99 * bowls.evaluate(Request(bowls.optimum)).value
    assert state.spent == SIZE + sum(SIZE if r.sample is None else len(r.sample) for r in requests) <= 30 * SIZE


def test_the_multipliers_add_up_to_the_slope_at_the_optimum():
    def price_over_slope(bowls):
        slope = 2 * (bowls.centres.mean(axis=0) - bowls.optimum)[:2]
        return bowls.solve(30)[0].steps.prices.multipliers.sum(axis=0) / slope

    errors = np.array([price_over_slope(Bowls(seed)) for seed in range(8)]) - 1
    assert abs(np.median(errors)) < 0.15 and np.quantile(np.abs(errors), 0.75) < 1 / 3


def test_without_limits_a_short_budget_goes_to_the_steps_but_for_two_passes():
    sampler = Sampler(6 * 20, shares=None)
    assert sampler.plan((20, 0), spent=20) == (40, 2)
    assert sampler.plan((20, 1), spent=20) == (20, 2)


def test_a_limit_that_no_gradient_leads_back_to_is_shut_off_and_its_feeder_stopped():
    """An outlet, x[1], lets through what x[0] feeds in, at a ratio that breaks its limit unless nothing flows."""
    box = Region.box(np.zeros(2), np.ones(2))
    problem = Problem(box, np.ones(2), np.zeros(1, bool), 0.01, shut_offs={0: (1, 0.0)}, feeders=np.array([1, 0], bool))

    def evaluate(request):
        x, size = request.x, SIZE if request.sample is None else len(request.sample)
        residuals, values = np.full((size, 1), 0.15 * x.any()), np.full(size, x.sum())
        rows = None if request.rows is None else np.zeros((len(request.rows), 2))
        figures = x.sum(), values, values, residuals, residuals, x.sum(), residuals.max(), x
        return Evaluation(x, *figures, gradient=np.ones(2), jacobian=rows, sample=request.sample)

    sampler = Sampler(30 * SIZE, lambda values: np.full(SIZE, 1 / SIZE))
    state = sampler.start(problem, evaluate(Request(np.full(2, 0.5))), SIZE)
    while request := sampler.ask(state):
        state = sampler.tell(problem, state, seen := evaluate(request))
    assert seen.is_whole and problem.is_feasible(seen) and not seen.x.any()


def test_a_variable_that_only_the_realization_past_a_limit_ignores_is_throttled():
    """All earn x. The first realization must keep min(x, 0.5) under 0.3, and the search starts on the flat."""
    problem = Problem(Region.box(np.zeros(1), np.ones(1)), np.ones(1), np.zeros(1, bool), 0.01)

    def evaluate(request):
        x, members = request.x, np.arange(SIZE) if request.sample is None else request.sample
        residuals, values = np.where(members == 0, min(x[0], 0.5) - 0.3, -1.0)[:, None], np.full(len(members), x[0])
        slopes = ((members == 0) & (x[0] < 0.5)).astype(float)[:, None]
        pushes = request.penalty.multiplier_estimates(problem, residuals) if request.penalty else 0.0
        point = Evaluation(x, x[0], values, values, residuals, residuals, x[0], residuals.max(), x)
        return replace(
            point,
            gradient=1 - (pushes * slopes).sum(axis=0),
            jacobian=None if request.rows is None else slopes[request.rows[:, 0]],
            sample=request.sample,
            throttled=np.array([0.5]) if 0 in members and x[0] > 0.5 else None,
        )

    sampler = Sampler(30 * SIZE, lambda values: np.full(SIZE, 1 / SIZE))
    state, passes = sampler.start(problem, evaluate(Request(np.ones(1))), SIZE), []
    while request := sampler.ask(state):
        state = sampler.tell(problem, state, seen := evaluate(request))
        passes += [seen.value] if seen.is_whole and problem.is_feasible(seen) else []
    assert max(passes) == pytest.approx(0.3, abs=0.02)


def test_each_polish_gains_where_the_steps_stopped_short_and_no_limit_is_near():
    bowls = Bowls(3)
    bowls.caps += 5
    requests = bowls.solve(30, first_length=1e-3)[1]
    passes = [bowls.evaluate(request).value for request in requests if request.sample is None]
    assert len(passes) > 2 and (np.diff(passes) > 0).all()


def test_a_round_of_steps_visits_each_realization_once():
    visited = np.concatenate([request.sample for request in Bowls(0).solve(10)[1][: SIZE // 2]])
    assert sorted(visited) == list(range(SIZE))


def test_a_sum_of_variables_holds_in_every_request_and_is_shared_out_best():
    bowls = Bowls(1, BOX.with_rows(sparse.csr_array([[0, 0, 0, 0, 1.0, 1.0]]), [-np.inf], [1.0]))
    requests = bowls.solve(30)[1]
    assert all(bowls.region.contains(request.x) for request in requests)
    wanted = bowls.optimum[4:]
    assert requests[-1].x[4:] == pytest.approx(wanted - (wanted.sum() - 1) / 2, abs=0.05)


def test_it_steps_back_from_points_that_cannot_be_simulated():
    bowls = Bowls(2)
    state, requests = bowls.solve(30, lambda request: request.x[5] > 1.2)
    assert any(request.x[5] > 1.2 for request in requests)
    assert state.over and bowls.problem.is_feasible(end := bowls.evaluate(requests[-1])) and end.is_whole


@pytest.mark.parametrize(("measure", "setting"), [(mean_less_spread, 1.5), (worst_share, 0.3)])
def test_a_weight_of_two_is_a_value_listed_twice(measure, setting):
    values = np.array([3.0, 1.0, 1.05, 7.0])
    *weighted, shares = measure(values, setting, np.array([1, 2, 1, 1]) / 5)
    *twice, each = measure(values[[0, 1, 2, 3, 1]], setting)
    assert weighted == pytest.approx(twice) and shares == pytest.approx(np.bincount([0, 1, 2, 3, 1], each))


def test_the_total_variation_adds_up_the_swings_and_has_their_slope():
    values, scale = np.array([[0.0, 5.0], [10.0, 5.0], [4.0, 5.0]]), np.array([2.0, 1.0])
    size, slope = total_variation(values, scale)
    assert size == pytest.approx((10 + 6) / 2, rel=0.01)
    assert slope == pytest.approx(np.array([[-0.5, 0], [1, 0], [-0.5, 0]]), abs=1e-4)
