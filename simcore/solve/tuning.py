"""How closely a model's equations are solved. The choice follows from the model alone."""

from typing import NamedTuple

import numpy as np

from simcore.solve.reservoir import Reservoir

LOCAL_TOLERANCE = 3e-4
"""The largest residual of a cell over the step, as a share of its pore volume."""
BALANCE_TOLERANCE = 1e-5
"""The largest imbalance of a phase, as a share of what the wells move."""
ADJOINT_TOLERANCE = 1e-5
"""The estimated error of each step's multipliers before the last iteration, as a share of their size."""
LARGE_MODEL = 3_000
MOST_SLACK = 10.0
"""Past `LARGE_MODEL` cells one matters less to the wells, and Newton's tolerances grow in proportion, up to this
factor. At twice as much, Drogon's gradient is off by 1e-3."""
ADJOINT_SLACK = 40.0
"""A large model's adjoint carries its residual from step to step, and may leave this much more."""
PATCHED_MODEL = 15_000
"""With fewer cells, to set up a patch costs what it saves."""


class Forcing(NamedTuple):
    """How much of its residual a linear solve may leave."""

    aim: float
    loose: float
    tight: float
    """It aims at `aim` times the tolerance, and leaves a share between `loose` and `tight`."""
    most_left: float
    """But no more than this share of a cell's pore volume. A face that opens puts hundreds of pore volumes into the
    residual, and a hundredth of that would throw the saturations off."""


CLOSE = Forcing(aim=0.3, loose=0.05, tight=0.01, most_left=np.inf)
"""For a small, smooth model, where an iteration's fixed cost is high, and one more of the linear solver saves it."""
LOOSE = Forcing(aim=0.5, loose=0.2, tight=0.05, most_left=0.1)
"""Measured on Drogon, Norne, Brugge, Egg and SPE9."""


class Tuning(NamedTuple):
    local: float
    balance: float
    adjoint: float
    """The three tolerances."""
    forcing: Forcing
    is_rough: bool
    """Whether flows turn sharply with the pressure: among barriers and streaks, at thresholds, or in segments."""
    is_large: bool
    is_patched: bool


def tune(reservoir: Reservoir, tolerance: float) -> Tuning:
    """`tolerance` is that of `Settings`."""
    is_large, slack = reservoir.cells > LARGE_MODEL, min(max(1, reservoir.cells / LARGE_MODEL), MOST_SLACK)
    is_rough = reservoir.has_pressure_kinks or not reservoir.hierarchy.even
    return Tuning(
        local=LOCAL_TOLERANCE * tolerance * slack,
        balance=BALANCE_TOLERANCE * tolerance * slack,
        adjoint=ADJOINT_TOLERANCE * tolerance * (ADJOINT_SLACK if is_large else 1.0),
        forcing=LOOSE if is_large or is_rough else CLOSE,
        is_rough=is_rough,
        is_large=is_large,
        is_patched=reservoir.cells > PATCHED_MODEL,
    )
