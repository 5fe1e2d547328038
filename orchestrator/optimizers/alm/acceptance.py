"""Whether the search moves to a trial. Each rule gives the state at the trial, or None to stay."""

from dataclasses import replace

from orchestrator.optimizers.alm.state import AlmState
from orchestrator.optimizers.problem import Evaluation, Problem


def accept_step(problem: Problem, state: AlmState, trial: Evaluation) -> AlmState | None:
    gains = trial.merit(problem, state.penalty) > state.point.merit(problem, state.penalty)
    return _move(state, trial) if gains else None


def accept_update(problem: Problem, state: AlmState, trial: Evaluation) -> AlmState | None:
    """For a trial that carries new multipliers, and has the only gradient under them.

    It is refused only if it is clearly worse under the old multipliers, and worse under the new ones too.
    """
    point, old, new = state.point, state.penalty, state.next_penalty
    assert new is not None
    in_place = (trial.x == point.x).all()
    harmless = in_place or trial.merit(problem, old) >= point.merit(problem, old) - state.predicted_gain
    if not harmless and trial.merit(problem, new) < point.merit(problem, new):
        return None
    return replace(_move(state, trial), penalty=new, point_at_update=point, trials_since_update=0)


def _move(state: AlmState, trial: Evaluation) -> AlmState:
    assert trial.gradient is not None
    return replace(state, point=trial.without_gradients(), gradient=trial.gradient)
