"""Every constant of sampling. docs/method.md, "Sampling", says how they were measured.

Lengths are in units of the variables' scales. A pass is one simulation of every realization.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SamplingOptions:
    # The budget.
    steps_share: float = 0.7
    """The most that the steps take of it."""
    least_reserve: float = 3.0
    """The passes that they leave at least: one to find what is broken, one to mend it, and one to confirm."""
    most_reserve: float = 0.75
    """But they leave no more than this share of a very short budget."""
    least_handover: int = 4
    """Without limits there is no repair. The steps then leave one pass, unless their share leaves this many."""
    most_steps: int = 1000
    """More gain nothing. The default batch grows only past this: the noise of a small one finds better optima."""

    first_revisit: float = 0.5
    """The share of the steps after which half of each batch goes to the realizations that bind."""

    # The steps: Adam (Kingma and Ba 2015), with a length that falls along a cosine.
    first_length: float = 0.25
    momentum: float = 0.8
    square_memory: float = 0.95
    least_square: float = 1e-4
    """Of the mean over the variables: one that hardly matters does not wander at full speed."""
    failure_shrink: float = 0.7
    """Multiplies all later steps, when one could not be simulated."""
    retreat: float = 0.2
    """The share of the way back to the origin, where the end of the steps cannot be simulated in some realization."""
    most_failures: int = 8
    """In a row. Sampling then gives up."""
    idle_visits: int = 20
    """A variable is inactive once so many simulations in a row, or a pass, have not felt it."""

    # The penalty, whose weight grows geometrically.
    first_weight: float = 0.7
    """Over the part of the objective that one limit of one realization guards."""
    last_weight: float = 2.0
    """Over the full weight of the trust region on the whole ensemble."""
    multiplier_step: float = 0.5
    """The share of the way to its estimate that a multiplier moves on each visit."""
    most_hidden_violation: float = 0.1
    """The most that a violation may stand in for its smaller residual."""
    priced_share: float = 0.4
    """The last part of the steps, over which the multipliers are averaged."""

    # Shutting off. Far past its limit a ratio's residual levels out, and its gradient no longer leads back.
    far_residual: float = 0.2
    first_shut_off: float = 0.4
    """The share of the steps before which nothing is shut off or throttled."""
    mostly_unfelt: float = 0.5
    """A variable is off in most realizations once this share of the recent simulations have not felt it."""
    expected_shrink: float = 0.7
    """The repair has stalled on a limit if a step leaves more than this share of its worst violation."""
    most_stalls: int = 2
    """The limit is then out of the gradient's reach."""

    # The repair.
    radius: float = 0.1
    margin: float = 0.005
    """How far below zero a broken residual is aimed. It grows by as much whenever that one is found broken again."""
    near: float = 0.01
    """A limit binds once its violation is above minus this."""
    bound_stiffness: float = 30.0
    """The cost of moving a variable off its bound, where the objective presses it, over that of moving a free one."""
    most_rows: int = 6
    """The residuals of one simulation whose gradients are taken, at one adjoint each."""
    last_check: float = 0.5
    """Before the last pass that the budget allows, this share of the spare simulations looks for broken limits."""
    most_cuts: int = 200
    most_rounds: int = 60
    """The repair then gives up."""

    # The polish.
    polish_members: int = 8
    polish_steps: int = 3
    polish_length: float = 0.025
    """Of a variable with a usual gradient. No variable moves more than twice as far."""
    polish_shrink: float = 0.7
    """Multiplies the length at each further step, and at each further polish."""
    polish_near: float = 0.3
    """As `near`."""
    least_relative_gradient: float = 0.1
    most_polishes: int = 4

    # The trust region on the whole ensemble, which spends what is left.
    handover_radius: float = 0.02
