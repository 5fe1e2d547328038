import numpy as np
import pytest

from orchestrator.optimizers.risk import mean_less_spread, worst_share

VALUES = np.array([7.0, 1, 9, 3, 5, 10, 8, 2, 6, 4])


@pytest.mark.parametrize(("level", "expected"), [(0.2, 1.5), (0.25, 1.8), (0.05, 1.0), (1.0, 5.5)])
def test_cvar_is_the_mean_of_the_worst_share(level, expected):
    exact, smooth, _ = worst_share(VALUES, level)
    assert exact == pytest.approx(expected)
    assert smooth == pytest.approx(expected, abs=0.15 * VALUES.std())


def test_mean_std_subtracts_the_weighted_deviation():
    assert mean_less_spread(VALUES, 2.0)[0] == pytest.approx(5.5 - 2 * np.sqrt(8.25))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("measure", "setting"), [(worst_share, 0.2), (worst_share, 0.55), (mean_less_spread, 1.5)])
def test_the_shares_are_the_derivative(measure, setting, seed):
    values = np.random.default_rng(seed).normal(100, 5, 12)
    differences = [
        (measure(values + h, setting)[1] - measure(values - h, setting)[1]) / 2e-5 for h in 1e-5 * np.eye(12)
    ]
    assert measure(values, setting)[2] == pytest.approx(differences, abs=1e-6)


@pytest.mark.parametrize("measure", [worst_share, mean_less_spread])
@pytest.mark.parametrize("count", [1, 3])
def test_equal_values_share_alike(measure, count):
    exact, smooth, shares = measure(np.full(count, 4.0), 0.2)
    assert (exact, smooth, *shares) == pytest.approx((4, 4, *[1 / count] * count))
