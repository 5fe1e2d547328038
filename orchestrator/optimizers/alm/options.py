"""Every constant of the default method, with the ground for its value.

Measured: that row of the table in docs/method.md, "What each heuristic earns", runs the method without it, or with
another value. Safeguard: it only keeps a degenerate case finite. Chen: Chen (2011). SciPy: the default of its trust
region or of its BFGS update, in `scipy.optimize`.

Lengths are in units of the variables' scales, and in the maximum norm.
"""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class AlmOptions:
    # The radius. A trial's quality is its gain in merit over the gain that the model predicted.
    first_radius: float = 0.3
    """Measured: "long first step"."""
    poor_quality: float = 0.1
    """Below this the radius shrinks. Measured, as the next three are: "lenient radius"."""
    good_quality: float = 0.5
    """Above this it may grow."""
    very_poor_quality: float = -3.0
    """Below this it shrinks by `hard_shrink`, and otherwise by `mild_shrink`."""
    mild_shrink: float = 0.5
    hard_shrink: float = 0.25
    """Also after a trial that could not be simulated. SciPy."""
    radius_growth: float = 2.0
    """Chen, eq. 2.55."""
    radius_after_stall: float = 0.01
    """The least radius under new multipliers, once the model has stalled. Safeguard."""

    # The Hessian.
    bfgs_memory: int = 20
    """Pairs. Measured: "long BFGS memory"."""
    least_curvature: float = 0.2
    """Powell's damping lifts a pair's curvature to this share of the model's. SciPy."""
    hessian_decay: float = 0.5
    """Multiplies the Hessian's scale after a step along which the merit is not concave. Measured: "Hessian decay"."""

    # The variables' scales follow their observed curvature. All measured together: "adaptive scales".
    pairs_to_adapt: int = 5
    pair_fading: float = 0.9
    """A pair's weight, over that of the next newer one."""
    gradient_change_offset: float = 0.01
    step_offset: float = 0.1
    """These two are added to squares whose mean is one, so that a variable that hardly moved keeps a usual scale."""
    least_relative_curvature: float = 0.5
    """Of a variable, over the median."""
    adaptation_exponent: float = 0.65
    """0 leaves the scales as they are."""

    # The first penalty.
    weight_factor: float = 10.0
    """A full weight, over the part of the objective that one limit guards. Measured: "light penalty"."""
    most_first_penalty: float = 0.1
    """The share of the objective that a full weight may cost at once. Measured: "cap on the penalty"."""
    longest_ramp: int = 30
    """The trials over which the weights grow to full. Measured, as the next two are: "soft start"."""
    ramp_share: float = 2 / 3
    """The most that the ramp takes of the evaluations before the endgame."""
    ramp_softness: float = 0.89
    """A weight's share of the full one, for each trial of the ramp that is still to come."""

    # The multiplier update.
    trials_per_update: int = 6
    """Measured: "frequent updates"."""
    broken_share: float = 0.5
    """A limit counts as broken past this share of the tolerance. Measured: "aim inside the tolerance"."""
    expected_shrink: float = 0.5
    """A broken limit is stubborn if more than this share of its violation is left since the last update."""
    stubborn_growth: float = 3.0
    """Multiplies the weight of a stubborn limit. Measured, as the one before and after are: "weights by limit"."""
    bystander_growth: float = 1.5
    """Multiplies the other weights, if any limit is stubborn."""
    heaviest_weight: float = 1e10
    """Times the objective, which no longer counts under such a weight. Safeguard."""

    # The endgame: the last evaluations, in which feasibility comes before value.
    endgame_evaluations: int = 15
    """Measured, as the two urgent constants are: "endgame"."""
    urgent_trials_per_update: int = 2
    urgent_growth: float = 4.0
    """Multiplies the weight of every broken limit."""
    last_activation: float = 0.5
    """Inactive variables stay so once this share of the endgame is left. Measured: "activation during the search"."""

    # Convergence. Gains are relative to the objective.
    precision: float = 1e-6
    """The gain between two multiplier updates below which the search has converged. Chen, appendix B."""
    stall_share: float = 0.1
    """The model has stalled when it predicts less than this share of `precision`. Safeguard."""
    settled_gain: float = 1e-4
    """Below this predicted gain, inactive switches go to their bounds before the endgame. Chen, eq. 2.57."""
    least_objective: float = 1e-3
    """The share of its scale that stands in for an objective near zero. Safeguard."""
    slope_share: float = 0.1
    """The objective's scale is at least this share of its change over all the variables' scales. Safeguard."""

    newest_sensitivity: float = 0.2
    """The newest point's weight in the multipliers' running average. Measured: docs/method.md, "Shadow prices"."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name != "very_poor_quality" and not getattr(self, field.name) >= 0:
                raise ValueError(f"{field.name} must be zero or more")
        if not self.very_poor_quality <= self.poor_quality <= self.good_quality < 1:
            raise ValueError("very_poor_quality, poor_quality and good_quality must rise in this order, to below 1")
        if not 0 < self.hard_shrink <= self.mild_shrink < 1 < self.radius_growth:
            raise ValueError("hard_shrink, mild_shrink, 1 and radius_growth must rise in this order, from above 0")
        if not min(self.first_radius, self.bfgs_memory, self.trials_per_update):
            raise ValueError("first_radius, bfgs_memory and trials_per_update must be above 0")
