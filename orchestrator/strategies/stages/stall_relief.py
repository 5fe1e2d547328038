"""A workaround for OPM Flow, on which the last evaluation of a search is spent.

A rise in the producers' pressure targets can close them all until injection has caught up: a stall. Flow may then leave
them shut for the whole control step. So if the best point has one, that step's targets are lowered together, and the
result is taken if it is feasible and nearly as good.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.optimizers.problem import Evaluation, Request
from orchestrator.strategies.methods import make_search
from orchestrator.strategies.stages.bookkeeping import failures, note_trial, successes
from orchestrator.strategies.stages.interface import Batch
from orchestrator.strategies.stages.search import AroundSearch, adopt_best
from orchestrator.strategies.state import State
from orchestrator.strategies.subproblem import Subproblem
from simcore.model.arrays import Floats
from simcore.model.wells import Target
from worker.tasks import Outcome, Success

_MARGIN = 1.1
"""The drop in the targets, over the least at which the producers flow at once."""
_MOST_LOSS = 0.002
"""The share of the objective that the result may give up."""


@dataclass(frozen=True, eq=False)
class Relief:
    x: Floats
    """(variable,): the search's best point without its stalls."""
    due_after: int | None = None
    """The count of the search's evaluations after which it is tried."""


class StallRelief(AroundSearch):
    """Only for methods with gradients: the others send out batches, so their last evaluation is already under way."""

    key = "stall relief"

    def ask(self, state: State) -> Batch:
        request = self._request(state)
        return self.inner.ask(state) if request is None else (self.subproblem(state).tasks(request),)

    def tell(self, state: State, outcomes: Sequence[Outcome]) -> State:
        if request := self._request(state):
            return self._look_for_stalls(self._judge(state, request, outcomes), outcomes)
        state = self.inner.tell(state, outcomes)
        return state if state.error else self.review(state, outcomes)

    def review(self, state: State, outcomes: Sequence[Outcome]) -> State:
        """After an evaluation that the search has taken in."""
        return self._schedule(self._look_for_stalls(state, outcomes))

    def is_due(self, state: State) -> bool:
        return self._request(state) is not None

    def _look_for_stalls(self, state: State, outcomes: Sequence[Outcome]) -> State:
        assert state.progress is not None
        search = state.progress.search
        if search.best is None or not search.just_improved:
            return state
        x = _without_stalls(self.subproblem(state), search.best, successes(outcomes))
        return self.keep(state, None if x is None else Relief(x))

    def _schedule(self, state: State) -> State:
        """Claim the next evaluation, if it is the last of the budget or the search has no use for it."""
        relief, subproblem = self.recall(state), self.subproblem(state)
        assert state.progress is not None and state.progress.search.best is not None
        search, options = state.progress.search, subproblem.case.optimizer
        restarting = search.leg_start == search.spent
        if relief is None or restarting or state.progress.search.best.violation > options.tolerance:
            return state
        left = options.max_evaluations - search.spent
        due = left == 1 or (left > 1 and not make_search(subproblem).ask(search))
        return self.keep(state, replace(relief, due_after=search.spent)) if due else state

    def _request(self, state: State) -> Request | None:
        """None unless the relief is due."""
        relief, progress = self.recall(state), state.under_way
        if relief is None or progress is None or relief.due_after != progress.search.spent:
            return None
        subproblem = self.subproblem(state)
        if progress.search.spent >= subproblem.case.optimizer.max_evaluations:  # The budget has been lowered since.
            return None
        problem = subproblem.problem(progress.scaling)
        x = problem.region.project(relief.x, problem.scale)
        return None if x is None else Request(x)

    def _judge(self, state: State, request: Request, outcomes: Sequence[Outcome]) -> State:
        subproblem = self.subproblem(state)
        assert state.progress is not None and state.progress.search.best is not None
        search, score = state.progress.search, state.progress.search.best.score
        state = note_trial(subproblem.case, state, self.name, subproblem.names, outcomes)
        if not failures(subproblem.names, outcomes):
            relieved = subproblem.evaluation(request, successes(outcomes))
            feasible = relieved.violation <= subproblem.case.optimizer.tolerance
            if feasible and relieved.score >= score - _MOST_LOSS * abs(score):
                state = state.with_progress(search=search.spent_elsewhere(relieved))
                return adopt_best(state, subproblem, successes(outcomes))
        return state.with_progress(search=search.spent_elsewhere())


def _without_stalls(subproblem: Subproblem, point: Evaluation, outcomes: Sequence[Success]) -> Floats | None:
    """None if the point has none. The differences between the targets, which share out the flow, stay."""
    case, window = subproblem.case, subproblem.window
    stall = np.max([outcome.response.stall[window] for outcome in outcomes], axis=0)
    producers = [control.target == Target.BHP and control.well in case.producers for control in case.controls]
    targets = point.x.reshape(len(stall), -1)
    flowing = (point.effective == point.x).reshape(targets.shape) & producers
    room = np.min(targets - case.lower[window], axis=1, where=flowing, initial=np.inf)
    # A step that is lowered makes the rise into the next one larger, so the later steps follow it down.
    drop, lowered = np.zeros(targets.shape), 0.0
    for step in range(len(stall)):
        lowered = min(lowered + _MARGIN * stall[step], room[step])
        drop[step] = flowing[step] * lowered
    return point.x - drop.ravel() if drop.any() else None
