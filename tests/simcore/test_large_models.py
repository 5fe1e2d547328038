"""What only a large model gets: patches, an order by columns, and an adjoint that carries its residual."""

from dataclasses import replace

import numpy as np
import pytest

from simcore import Control, Controls, Output, Settings, Target
from simcore.linear import ordering
from simcore.simulator import Simulator
from simcore.solve import newton, tuning
from simcore.solve.equations import Equations
from simcore.solve.patch import Patch
from tests.simcore.boxes import box_grid, flood, midway

CONTROLS = Controls((Control("P1", Target.BHP),), np.array([0, 90, 180.0]), np.array([[170.0], [160.0]]))


@pytest.fixture
def large(monkeypatch):
    """Makes every model count as large."""
    monkeypatch.setattr(tuning, "LARGE_MODEL", 300)
    monkeypatch.setattr(tuning, "PATCHED_MODEL", 0)
    monkeypatch.setattr(newton, "PATCH_SEEDS", 0.1)


@pytest.mark.parametrize("live", [False, True])
def test_a_patch_solves_its_cells_and_leaves_the_system_as_a_fresh_assembly_would(live):
    solved, entry = midway(flood((12, 10, 3), live=live))
    reservoir, state = solved.reservoir, entry.state
    conditions = entry.conditions._replace(old_content=solved.rows.residual[: reservoir.cells] * entry.conditions.dt)
    seeds = reservoir.place[[0, 55, 56, 200]]  # The first has a well, which the patch only linearizes.
    state.unknowns[seeds, 1] -= 0.03
    patched, fresh = Equations(reservoir, 1, is_amended=True), Equations(reservoir, 1)
    patched.assemble(state, conditions)
    before = np.abs(patched.rows.residual[seeds]).max()

    region = reservoir.regions.around(seeds)
    assert len(seeds) < region.is_inner.sum() < len(region.cells) < reservoir.cells / 2
    patch = Patch(patched, state, conditions, region)
    assert patch.solve(1e-9)
    patched.amend(conditions, patch.write_back)

    fresh.assemble(state, conditions)
    assert (np.abs(fresh.rows.residual[seeds]).max(axis=1) < before * np.array([0.1, 1e-6, 1e-6, 1e-6])).all()
    for found, expected in zip((*patched.rows, *patched.properties), (*fresh.rows, *fresh.properties), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11 * np.abs(expected).max(initial=0))


def oil_and_gradient(simulator):
    run = simulator.run(CONTROLS, record=True)
    weights = np.zeros_like(run.values)
    weights[:, :, Output.OIL] = run.length[:, None]
    return (weights * run.values).sum(), simulator.gradient(run, weights)


@pytest.mark.parametrize("live", [False, True])
def test_the_result_and_the_gradient_are_those_of_a_tight_run_without_any_of_this(large, monkeypatch, live):
    model = flood((20, 20, 3), live=live)
    oil, gradient = oil_and_gradient(simulator := Simulator(model))
    monkeypatch.setattr(tuning, "PATCHED_MODEL", 10**6)
    assert "regions" in vars(simulator._reservoir)  # Only a patch asks for them.
    monkeypatch.setattr(tuning, "LARGE_MODEL", 10**6)
    tight_oil, tight_gradient = oil_and_gradient(Simulator(model, Settings(tolerance=1e-4)))
    assert oil == pytest.approx(tight_oil, rel=1e-4)
    assert gradient == pytest.approx(tight_gradient, abs=1e-3 * np.linalg.norm(tight_gradient))


def test_a_patched_run_restarts_bit_for_bit(large):
    simulator = Simulator(flood((20, 20, 3), live=True))
    first = simulator.run(CONTROLS, until_day=90)
    joined = np.concatenate([first.values, simulator.run(CONTROLS, start=first.restart).values])
    np.testing.assert_array_equal(joined, simulator.run(CONTROLS).values)


def test_thin_cells_go_column_by_column_and_thick_ones_do_not():
    thin = box_grid((10, 10, 6))
    assert (np.diff(ordering.order_cells(thin).reshape(6, -1), axis=0) == 1).all()
    thick = replace(thin, transmissibility=box_grid((10, 10, 6), size=(5.0, 5.0, 30.0)).transmissibility)
    assert (np.diff(ordering.order_cells(thick).reshape(6, -1), axis=0) != 1).any()
