"""The stage that samples the ensemble, between a search's first evaluation and its trust region on all realizations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from orchestrator.optimizers.problem import Evaluation
from orchestrator.optimizers.sampling.state import SamplingState
from orchestrator.strategies.methods import make_sampler, make_search, samples
from orchestrator.strategies.stages.bookkeeping import failures, note_trial, successes
from orchestrator.strategies.stages.interface import Batch
from orchestrator.strategies.stages.search import AroundSearch, adopt_best, note_breaches
from orchestrator.strategies.stages.stall_relief import StallRelief
from orchestrator.strategies.state import SAMPLING, State
from worker.tasks import Outcome

_LAST_EXCUSE = 0.6
"""The share of the steps after which it is settled who is excused from a constraint with a probability."""


@dataclass(frozen=True, eq=False)
class Sampled(AroundSearch):
    """Its record is a `SamplingState`. The search waits until that is over."""

    inner: StallRelief
    key = SAMPLING

    def ask(self, state: State) -> Batch:
        record, subproblem = self.recall(state), self.subproblem(state)
        if record is None or record.over:
            return () if record and self._would_only_repeat(state) else self.inner.ask(state)
        request = make_sampler(subproblem).ask(record)
        if request is None:
            return ()
        # A pass may well be the result, whose profiles then need no simulations of their own.
        detail = request.sample is None and subproblem.is_life_cycle
        return (tuple(replace(task, detail=detail) for task in subproblem.tasks(request)),)

    def tell(self, state: State, outcomes: Sequence[Outcome]) -> State:
        record = self.recall(state)
        if record is not None and not record.over:
            return self._take_in(state, record, outcomes)
        # Format 1 scouted here. A run that was stopped while it did so samples instead.
        begins = state.under_way is None or (record is None and state.under_way.extras.get("scouting"))
        state = self.inner.tell(state, outcomes)
        return self._begin(state) if begins and not state.error else state

    def _would_only_repeat(self, state: State) -> bool:
        """The trust region begins with the gradient at a pass, which is of no use as the last evaluation."""
        assert state.under_way is not None
        search, budget = state.under_way.search, self.subproblem(state).case.optimizer.max_evaluations
        return search.leg_start + 1 == search.spent == budget - 1 and not self.inner.is_due(state)

    def _begin(self, state: State) -> State:
        subproblem, progress = self.subproblem(state), state.under_way
        assert progress is not None and progress.search.best is not None
        search, first = progress.search, progress.search.best
        state = state.with_progress(extras=progress.extras | {"scouting": False})
        if not samples(subproblem.case, len(subproblem.names)) or make_search(subproblem).method_has_stopped(search):
            return state
        spent = search.spent * len(subproblem.names)
        return self.keep(state, make_sampler(subproblem).start(subproblem.problem(progress.scaling), first, spent))

    def _take_in(self, state: State, record: SamplingState, outcomes: Sequence[Outcome]) -> State:
        subproblem, progress = self.subproblem(state), state.under_way
        assert progress is not None
        sampler, problem, search = make_sampler(subproblem), subproblem.problem(progress.scaling), progress.search
        request = sampler.ask(record)
        assert request is not None
        ran = subproblem.names_in(request)
        state = note_trial(subproblem.case, state, self.name if request.sample is None else SAMPLING, ran, outcomes)
        seen = None
        if lost := failures(ran, outcomes):
            name = next(iter(lost))
            state = state.with_progress(last_failure=f"{name}: {lost[name].reason}")
        else:
            seen = subproblem.evaluation(request, successes(outcomes))
            if record.steps.taken < _LAST_EXCUSE * record.steps.planned and self._is_first(state):
                state = note_breaches(subproblem.case, state, ran, successes(outcomes))
        record = sampler.tell(problem, record, seen)
        search = replace(
            search,
            spent=math.ceil(record.spent / len(subproblem.names)),
            trials=search.trials.with_failure() if seen is None else search.trials.with_success(),
        )
        state = self.keep(state.with_progress(search=search), record)
        if seen is not None and seen.is_whole:
            return self._after_pass(state, record, seen, outcomes)
        # Where failures have ended the sampling, the search goes on as if there had been none.
        return state.with_progress(search=replace(search, leg_start=search.spent - 1)) if record.over else state

    def _is_first(self, state: State) -> bool:
        """Later searches must keep the limits in the same realizations."""
        return all(stage == state.stage for stage in state.endings)

    def _after_pass(self, state: State, record: SamplingState, seen: Evaluation, outcomes: Sequence[Outcome]) -> State:
        subproblem, progress = self.subproblem(state), state.under_way
        assert progress is not None
        problem = subproblem.problem(progress.scaling)
        search = progress.search.offered(problem, seen)
        if record.over:
            assert search.best is not None
            start = search.best if problem.is_feasible(search.best) else seen
            method_state = make_sampler(subproblem).hand_over(problem, record, start)
            search = replace(search, next_start=None, method_state=method_state, leg_start=search.spent - 1)
        if not search.just_improved:
            return state.with_progress(search=search)
        state = state.with_progress(search=replace(search, sensitivity=record.steps.prices))
        return self.inner.review(adopt_best(state, subproblem, successes(outcomes)), outcomes)
