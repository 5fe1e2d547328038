"""The default method's rules, one at a time, against values worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from orchestrator.optimizers.alm.acceptance import accept_step, accept_update
from orchestrator.optimizers.alm.hessian import update_hessian
from orchestrator.optimizers.alm.multipliers import update_penalty
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm.radius import next_radius
from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem
from orchestrator.optimizers.region import Region

OPTIONS = AlmOptions()
PROBLEM = Problem(Region.box(np.zeros(2), np.ones(2)), np.ones(2), np.zeros(2, bool), tolerance=0.01)
PENALTY = Penalty.uniform((1, 2), 10.0)


def point(value, residuals=(-1.0, -1.0), x=(0.5, 0.5), gradient=(0.0, 0.0)):
    x, residuals = np.array(x), np.array([residuals])
    values, worst = np.array([value]), max(residuals.max(), 0)
    return Evaluation(x, value, values, np.ones(1), residuals, residuals, value, worst, x, np.array(gradient))


def standing_at(here, **changes):
    return replace(AlmState(1.0, here, PENALTY, here.gradient, here, Curvature.empty(2), 1.0, 0.3, 0), **changes)


@pytest.mark.parametrize(("gain", "radius"), [(0.9, 0.4), (0.3, 0.3), (0.05, 0.1), (-5.0, 0.05)])
def test_the_radius_follows_the_step_taken_and_its_quality(gain, radius):
    assert next_radius(OPTIONS, radius=0.3, length=0.2, gain=gain, predicted_gain=1.0) == pytest.approx(radius)


@pytest.mark.parametrize(("value", "accepted"), [(6.0, True), (5.1, False)])
def test_a_trial_must_gain_more_than_its_violation_costs(value, accepted):
    moved = accept_step(PROBLEM, standing_at(point(5.0)), point(value, (0.2, -1.0)))
    assert (moved and moved.point.value) == (value if accepted else None)


@pytest.mark.parametrize(("value", "residual", "accepted"), [(4.9, 0.1, True), (4.0, 0.0, True), (4.0, 0.1, False)])
def test_new_multipliers_ride_on_a_trial_unless_it_is_worse_under_the_old_and_the_new(value, residual, accepted):
    new = Penalty(np.array([[20.0, 0.0]]), PENALTY.weights)
    state = standing_at(point(5.0, (0.1, -1.0)), next_penalty=new, predicted_gain=0.2)
    moved = accept_update(PROBLEM, state, point(value, (residual, -1.0), x=(0.6, 0.5)))
    assert (moved and moved.penalty) is (new if accepted else None)


@pytest.mark.parametrize(
    ("before", "urgent", "weights"), [(1.0, False, 10), (0.3, False, (30, 15)), (1.0, True, (40, 15))]
)
def test_a_weight_grows_when_its_violation_fails_to_halve_or_time_runs_out(before, urgent, weights):
    updated = update_penalty(OPTIONS, PROBLEM, PENALTY, point(1.0, (0.2, -1.0)), point(1.0, (before, -1.0)), urgent)
    assert updated.multipliers[0] == pytest.approx([10 * 0.2, 0])
    assert (updated.weights[0] == weights).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_model_stays_concave_whatever_the_gradients(seed):
    random, state = np.random.default_rng(seed), standing_at(point(0.0))
    for _ in range(8):
        state = update_hessian(OPTIONS, PROBLEM, state, point(0.0, x=random.random(2), gradient=random.normal(size=2)))
        hessian = state.curvature.hessian(np.full(2, state.hessian_scale))
        assert np.linalg.eigvalsh([hessian @ unit for unit in np.eye(2)]).min() > 0


@pytest.mark.parametrize("setting", [{"first_radius": 0}, {"poor_quality": 0.6}, {"mild_shrink": 1}, {"precision": -1}])
def test_options_that_make_no_sense_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        AlmOptions(**setting)
