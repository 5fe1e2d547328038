"""Each kernel against its plain twin, or against differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from simcore.linear import coarsening, ordering
from simcore.model.fluid import CellState
from simcore.model.units import DAY, GRAVITY
from simcore.physics.state import PRESSURE_UNIT, State
from simcore.solve.equations import Equations
from simcore.solve.reservoir import Reservoir
from tests.simcore import twins
from tests.simcore.boxes import BAR, box_grid, box_model, flood, midway


def test_the_cells_equations_are_those_of_the_plain_twin():
    grid, rng = box_grid((4, 3, 3), spread=1), np.random.default_rng(0)
    p, sg = rng.uniform(190, 230, 36) * BAR, rng.uniform(0, 0.3, 36) * (rng.random(36) < 0.5)
    rs = np.where(sg > 0, np.interp(p, [100 * BAR, 200 * BAR, 400 * BAR], [50, 95, 170]), rng.uniform(30, 85, 36))
    state = CellState(p, rng.uniform(0.25, 0.6, 36), sg, rs, 0 * rs)
    model = replace(box_model(grid, {}, [1], live=True, capillary=BAR), initial=state)
    reservoir = Reservoir(model)
    equations = Equations(reservoir, 1)
    equations.assemble(reservoir.initial, equations.bare_conditions(DAY, 0, reservoir.wells.idle()))
    residual = equations.residual[:108].reshape(36, 3)[reservoir.place] * [1, 1, reservoir.gas_unit]
    np.testing.assert_allclose(residual, twins.balances(model, state, DAY), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("live", [False, True])
def test_the_jacobian_with_its_wells_eliminated_matches_differences(live):
    equations, entry = midway(flood((4, 3, 2), live=live))
    a, unknowns = twins.to_scipy(equations.solver.pattern, equations.solver.matrix).toarray(), entry.state.unknowns
    n, units = unknowns.size, [PRESSURE_UNIT, 1, 1][: unknowns.shape[1]]
    direction = np.random.default_rng(0).normal(size=unknowns.shape)
    residuals = []
    for step in (1e-7, -1e-7):
        equations.assemble(State(unknowns + step * direction * units, entry.state.phases), entry.conditions)
        residuals.append(equations.residual[:n].copy())
    expected = (residuals[0] - residuals[1]) / 2e-7
    found = (a[:n, :n] - a[:n, n:] @ np.linalg.solve(a[n:, n:], a[n:, :n])) @ direction.ravel()
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6 * np.abs(expected).max())


def test_an_injectors_head_is_that_of_a_column_of_water():
    _, entry = midway(flood())
    density = 1020 / 1.01 * (1 + 4e-10 * (entry.wells.bhp[0] - 200 * BAR))
    np.testing.assert_allclose(entry.conditions.head[:3], density * GRAVITY * np.array([0, 5, 10]), rtol=1e-3)


@pytest.fixture(params=[(live, transposed) for live in (False, True) for transposed in (False, True)])
def system(request, monkeypatch):
    """A solver with four parts and three levels, its matrix in SciPy's form, and a right-hand side."""
    live, transposed = request.param
    monkeypatch.setattr(ordering, "CELLS_PER_PART", 30)
    monkeypatch.setattr(coarsening, "SERIAL_NODES", 10)
    monkeypatch.setattr(coarsening, "DENSE_NODES", 5)
    solver = midway(flood((12, 6, 2), live=live))[0].solver
    a = twins.to_scipy(solver.pattern, solver.matrix)
    if transposed:
        solver.transpose()
    rhs = np.zeros(solver.length)
    rhs[: a.shape[0]] = a.diagonal() * np.random.default_rng(0).normal(size=a.shape[0])
    assert len(solver.hierarchy.bounds) > 2
    return solver, a.T.tocsr() if transposed else a, rhs, transposed


def test_the_solver_agrees_with_a_direct_solve(system):
    solver, a, rhs, transposed = system
    x, n = np.zeros_like(rhs), a.shape[0]
    assert solver.solve(rhs.copy(), x, 1e-11, transposed=transposed) <= 1e-11
    np.testing.assert_allclose(x[:n], spsolve(a, rhs[:n]), atol=1e-6 * np.abs(x).max())
    left = rhs.copy()
    solver.subtract_product(x / 2, left)
    np.testing.assert_allclose(left, rhs / 2, atol=1e-9 * np.abs(rhs).max())


def test_the_first_direction_is_that_of_the_plain_preconditioner(system):
    solver, a, rhs, transposed = system
    n, b = a.shape[0], len(solver.matrix.width)
    solver.solve(rhs.copy(), np.zeros_like(rhs), 0.1, transposed=transposed)
    z, q = solver._basis[0][0, :, :n]
    expected = twins.cpr(a.toarray(), b, solver.weights[:n], solver.hierarchy, rhs[:n], transposed)
    np.testing.assert_allclose(z, expected, atol=1e-6 * np.abs(expected).max())
    np.testing.assert_allclose(q, a @ z, atol=1e-9 * np.abs(q).max())
