"""The quadratic programs and their ingredients, against SciPy and dense algebra."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, minimize

from orchestrator.optimizers.alm_2011 import projected_step
from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.region import Hessian, Region


def random_program(seed, size=8):
    """Rows of every kind around a point that meets them all, a fixed variable, and a BFGS Hessian."""
    random = np.random.default_rng(seed)
    lower = random.uniform(-2, 0, size)
    upper = lower + random.uniform(0.1, 3, size) * (np.arange(size) > 0)
    inside = random.uniform(lower, upper)
    rows = random.normal(size=(4, size)) * (random.random((4, size)) < 0.6)
    sums = rows @ inside
    region = Region(lower, upper, sparse.csr_array(rows), sums - [0, np.inf, 0.1, 0.2], sums + [0, 0.1, np.inf, 0.3])
    root = random.normal(size=(size, size))
    steps = random.normal(size=(3, size))
    hessian = Curvature(steps, steps @ (root @ root.T)).hessian(random.uniform(0.5, 2, size))
    return region, inside, 3 * random.normal(size=size), hessian


def gain(gradient, hessian, step):
    return step @ (gradient - hessian @ step / 2)


@pytest.mark.parametrize("seed", range(25))
def test_the_quadratic_program_agrees_with_slsqp(seed):
    region, x, gradient, hessian = random_program(seed)
    point, _ = region.maximize(x, gradient, hessian)
    rows = region.rows.toarray()
    parts = [LinearConstraint(rows[part], region.row_lower[part], region.row_upper[part]) for part in ([0], [1, 2, 3])]
    bounds = list(zip(region.lower, region.upper, strict=True))
    reference = minimize(
        lambda y: -gain(gradient, hessian, y - x), x, method="SLSQP", bounds=bounds, constraints=parts, tol=1e-12
    )
    assert region.contains(point)
    assert gain(gradient, hessian, point - x) == pytest.approx(-reference.fun, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_rows_price_is_the_gain_from_raising_its_limits(seed):
    region, x, gradient, hessian = random_program(seed)
    point, prices = region.maximize(x, gradient, hessian)
    for row, shift in enumerate(1e-5 * np.eye(4)):
        raised = Region(region.lower, region.upper, region.rows, region.row_lower + shift, region.row_upper + shift)
        moved, _ = raised.maximize(x, gradient, hessian)
        difference = gain(gradient, hessian, moved - x) - gain(gradient, hessian, point - x)
        assert prices[row] == pytest.approx(difference / 1e-5, rel=1e-2, abs=1e-3)


def test_projection_lands_exactly_on_bounds_and_sums_even_when_a_limit_is_repeated():
    twice = sparse.csr_array(np.ones((2, 3)))
    region = Region.box(np.zeros(3), np.full(3, 10.0)).with_rows(twice, np.full(2, 12.0), np.full(2, 12.0))
    point = region.project(np.array([30.0, 5, -4]), np.ones(3))
    assert point[0] == 10 and point[2] == 0
    assert point[1] == pytest.approx(2, abs=1e-12)


@pytest.mark.parametrize(("low", "high"), [([7, -np.inf], [np.inf, np.inf]), ([4, -np.inf], [np.inf, 3])])
def test_an_empty_region_has_no_projection(low, high):
    region = Region.box(np.zeros(3), np.full(3, 2.0)).with_rows(sparse.csr_array(np.ones((2, 3))), low, high)
    assert region.project(np.ones(3), np.ones(3)) is None


def test_thousands_of_controls_keep_their_sums_and_their_changes():
    steps, wells, random = 40, 84, np.random.default_rng(0)
    sums = sparse.kron(sparse.eye_array(steps * 28), np.ones((1, 3)))
    changes = sparse.kron(sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(39, 40)), sparse.eye_array(wells))
    region = Region.box(np.zeros(steps * wells), np.full(steps * wells, 3000.0))
    region = region.with_rows(sums, np.full(1120, -np.inf), np.full(1120, 3000.0))
    region = region.with_rows(changes, np.full(3276, -200.0), np.full(3276, 200.0))
    pairs = random.normal(size=(20, steps * wells))
    hessian = Curvature(pairs, pairs * random.uniform(0.1, 5, steps * wells)).hessian(np.ones(steps * wells))
    point, _ = region.maximize(np.full(steps * wells, 700.0), random.normal(500, 900, steps * wells), hessian)
    assert (sums @ point).max() == pytest.approx(3000, abs=1e-7)
    assert np.abs(changes @ point).max() == pytest.approx(200, abs=1e-7)


def test_the_pairs_give_the_dense_bfgs_matrix():
    random = np.random.default_rng(1)
    root, steps, dense = random.normal(size=(6, 6)), random.normal(size=(4, 6)), np.eye(6)
    curvature = Curvature.empty(6)
    for number, step in enumerate(steps):
        change = root @ root.T @ step
        curvature = curvature.add(step, change, memory=3)
        if number:
            pushed = dense @ step
            dense = dense + np.outer(change, change) / (change @ step) - np.outer(pushed, pushed) / (step @ pushed)
    assert np.array([curvature.hessian(np.ones(6)) @ unit for unit in np.eye(6)]) == pytest.approx(dense)


@pytest.mark.parametrize("seed", range(10))
def test_the_printed_step_is_no_worse_than_the_first_peak_of_the_projected_gradient_path(seed):
    region, x, gradient, hessian = random_program(seed)
    path = [np.clip(x + t * gradient, region.lower, region.upper) - x for t in np.geomspace(1e-4, 100, 600)]
    gains = np.array([gain(gradient, hessian, step) for step in path])
    peak = gains[np.argmax(np.append(np.diff(gains), -1) < 0)]
    step = projected_step(region, x, gradient, hessian)
    assert (x + step >= region.lower - 1e-12).all() and (x + step <= region.upper + 1e-12).all()
    assert gain(gradient, hessian, step) >= peak - 1e-9


def test_the_printed_step_is_newtons_where_no_bound_is_near():
    box, gradient = Region.box(np.full(2, -9.0), np.full(2, 9.0)), np.array([1e-6, 4e-6])
    assert projected_step(box, np.zeros(2), gradient, Hessian.plain(np.array([1.0, 8]))) == pytest.approx([1e-6, 5e-7])
