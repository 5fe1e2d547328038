"""All that the default method carries from one trial to the next."""

from dataclasses import dataclass

from orchestrator.optimizers.curvature import Curvature
from orchestrator.optimizers.problem import Evaluation, Penalty, Sensitivity
from orchestrator.optimizers.region import Floats


@dataclass(frozen=True, eq=False)
class AlmState:
    objective_scale: float
    point: Evaluation
    penalty: Penalty
    gradient: Floats
    """Of the merit under `penalty`, at `point`."""
    point_at_update: Evaluation
    """The point when the multipliers last changed."""
    curvature: Curvature
    hessian_scale: float
    """The scaled Hessian's diagonal, before the pairs."""
    radius: float
    ramp_left: int
    """Trials until the penalty has its full weight."""
    trials_since_update: int = 0
    sensitivity: Sensitivity | None = None
    """A running average: under a stiff penalty, each single point gives a noisy estimate."""
    trial: Floats | None = None
    """None once converged."""
    predicted_gain: float = 0.0
    """The trial's, by the model. Zero if the trial is there only to take in new multipliers."""
    next_penalty: Penalty | None = None
    """New multipliers ride along with a trial, whose gradient is taken under them: changing them costs no run."""
