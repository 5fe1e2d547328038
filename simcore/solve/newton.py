"""Newton's method for one time step."""

from itertools import count
from typing import NamedTuple

import numpy as np

from simcore.carried.interface import Conditions
from simcore.model.arrays import Floats
from simcore.physics.state import State
from simcore.physics.updates import list_unconverged, measure_errors, update
from simcore.solve.equations import Equations
from simcore.solve.patch import Patch
from simcore.solve.tuning import Tuning
from simcore.wells.terms import CHOOSE, CHOOSE_STEADILY

IDLE_SHARE = 1e-3
"""When wells move less than this share of the pore volume in a step, imbalances are measured against it."""
ROUNDING = 1e-14
"""The share of the pore volume below which an imbalance cannot be told from rounding."""
MOST_ITERATIONS, MOST_IF_ROUGH = 20, 40
DAMP_AFTER = 7
"""From this iteration on, a saturation's change is halved where it turns."""
SHORTEN_AFTER, SHORTEST, PROGRESS = 10, 0.125, 0.9
"""On a rough model a late correction is halved, again and again, unless the error is this share of its least."""
TIGHTEST = 1e-5
"""Of a linear solve."""
PATCHES, PATCH_SEEDS, PATCH_AIM = 3, 0.01, 0.03
"""The most patches in an iteration; the largest share of the cells that one is laid around; and the share of the local
tolerance that it aims at."""


class _Standing(NamedTuple):
    error: float
    imbalance: float
    """The larger of the two errors, and that of the balance alone, as multiples of their tolerances."""
    largest: float
    """The largest residual of a cell, in its pore volumes."""
    settled: bool
    """Whether the wells' modes are final."""


class Newton:
    def __init__(self, equations: Equations, tuning: Tuning, tolerance: float) -> None:
        self.equations, self.iterations, self._tuning, self._tolerance = equations, 0, tuning, tolerance
        self._correction, self._previous = np.zeros((2, equations.solver.length))
        self._unconverged = np.zeros(int(PATCH_SEEDS * equations.reservoir.cells), np.int64)

    def solve(self, state: State, conditions: Conditions, guess: Floats) -> bool:
        """Move `state` to the step's end, starting with the correction `guess`. Returns whether it converged."""
        equations, tuning = self.equations, self._tuning
        most_iterations, least_error, length = MOST_IF_ROUGH if tuning.is_rough else MOST_ITERATIONS, np.inf, 1.0
        self._update(state, conditions, guess, 1.0)
        nearly = False
        for iteration in count():
            choice = CHOOSE_STEADILY if iteration else CHOOSE
            standing = self._measure(conditions.dt, *equations.assemble(state, conditions, choice))
            if tuning.is_patched and 0 < iteration < SHORTEN_AFTER:
                standing = self._patch(state, conditions, standing)
            error, _, largest, settled = standing
            if error <= 1 and settled:
                return True
            if error * self._tolerance <= 1 and not nearly:  # So a tight run cuts the same steps as any other.
                nearly, most_iterations = True, most_iterations + MOST_ITERATIONS * (self._tolerance < 1)
            if iteration == most_iterations or error == np.inf:
                break
            self.iterations += 1
            self._correction.fill(0.0)
            equations.solver.solve(equations.residual, self._correction, self._forcing(error, largest))
            if tuning.is_rough and iteration >= SHORTEN_AFTER:
                length = min(2 * length, 1.0) if error < PROGRESS * least_error else max(length / 2, SHORTEST)
                self._correction *= length
            # After shortened corrections, any fall from the last error counts as progress.
            least_error = error if iteration < DAMP_AFTER or length == SHORTEST else min(least_error, error)
            self._update(state, conditions, self._correction, 0.5 if iteration >= DAMP_AFTER else 1.0)
        return False

    def _patch(self, state: State, conditions: Conditions, standing: _Standing) -> _Standing:
        """If only a few cells have not converged, iterate on those."""
        equations, reservoir, tolerance = self.equations, self.equations.reservoir, self._tuning.local
        for _ in range(PATCHES):
            if not tolerance < standing.largest < np.inf:
                break
            errors = reservoir.width, reservoir.inverse_volume, equations.residual
            found = equations.threads.alone(list_unconverged, *errors, tolerance / conditions.dt, self._unconverged)
            if found <= 0:
                break
            patch = Patch(equations, state, conditions, reservoir.regions.around(self._unconverged[:found]))
            if not patch.solve(PATCH_AIM * tolerance):
                break
            standing = self._measure(conditions.dt, *equations.amend(conditions, patch.write_back))
            if standing.imbalance > 1:  # No patch mends that, and the iteration that does will stir these cells again.
                break
        return standing

    def _forcing(self, error: float, largest: float) -> float:
        """The share of its residual that a linear solve may leave."""
        forcing = self._tuning.forcing
        wanted = max(forcing.tight, forcing.aim / max(error, ROUNDING))
        return min(forcing.loose, wanted, max(TIGHTEST, forcing.most_left / max(largest, ROUNDING)))

    def _measure(self, dt: float, throughput: float, settled: bool) -> _Standing:
        equations, reservoir = self.equations, self.equations.reservoir
        local, balance = equations.threads.run(
            measure_errors, reservoir.width, reservoir.inverse_volume, equations.residual
        )
        moved = max(throughput * dt, IDLE_SHARE * reservoir.total_volume)
        allowed = max(self._tuning.balance * moved, ROUNDING * reservoir.total_volume)
        imbalance = balance * dt / allowed
        return _Standing(max(local * dt / self._tuning.local, imbalance), imbalance, local * dt, settled)

    def _update(self, state: State, conditions: Conditions, correction: Floats, relaxation: float) -> None:
        equations, reservoir = self.equations, self.equations.reservoir
        equations.threads.run(
            update,
            reservoir.width,
            reservoir.fluid,
            conditions.memory,
            reservoir.damping[conditions.report_step],
            equations.unknown_seeds,
            correction,
            self._previous,
            relaxation,
            state,
        )
