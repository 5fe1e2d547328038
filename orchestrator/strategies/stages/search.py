"""The stage that optimizes: one search, over some of the steps and some of the realizations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from orchestrator.case import Case
from orchestrator.case.tasks import find_realization, limits
from orchestrator.optimizers.search import SearchState
from orchestrator.strategies.assessment import gather
from orchestrator.strategies.chance import breaches, excuse, has_chances
from orchestrator.strategies.methods import default_smoothing, make_search
from orchestrator.strategies.shadow_prices import shadow_prices
from orchestrator.strategies.stages.bookkeeping import failures, note_start, note_trial, successes
from orchestrator.strategies.stages.interface import Batch
from orchestrator.strategies.state import Ending, Progress, State
from orchestrator.strategies.subproblem import Smoothing, Subproblem
from worker.tasks import Goal, Outcome, Success

_LEAST_SLACK = 1e-12
"""So that rounding cannot put a point below the floor that it set itself."""
_SWING_COST = 1e-3
"""The share of the initial NPV that it costs if every control swings once by its scale, at a `smoothing` of 1."""


@dataclass(frozen=True, eq=False)
class SearchStage:
    case: Case
    name: str
    goal: Goal
    """The steps that are searched, and those that are paid for."""
    objective: str
    nominal: bool = False
    """Optimize the nominal realization, and not the chosen ones."""
    keeps_floor: bool = False
    """No realization's life-cycle NPV may fall below `State.floors`."""
    raises_floor: bool = False
    """At its end, lift each realization's floor to its NPV less the slack."""
    follows_budget = True

    def ask(self, state: State) -> Batch:
        subproblem = self.subproblem(state)
        requests = make_search(subproblem).ask(_search_state(state, subproblem))
        return tuple(subproblem.tasks(request) for request in requests)

    def tell(self, state: State, outcomes: Sequence[Outcome]) -> State:
        subproblem, succeeded = self.subproblem(state), successes(outcomes)
        if state.under_way is None:
            state = note_start(self.case, state, self.name, subproblem.names, outcomes, self.nominal)
            if state.error:
                return state
            if not state.breaches:
                state = note_breaches(self.case, state, self.subproblem(state).names, succeeded)
            return self._take_in(self._begin(state, succeeded), succeeded)

        request = make_search(subproblem).ask(state.under_way.search)[0]
        ran = subproblem.names_in(request)
        state = note_trial(self.case, state, self.name, ran, outcomes)
        if lost := failures(ran, outcomes):
            name = next(iter(lost))
            return self._take_in(state.with_progress(last_failure=f"{name}: {lost[name].reason}"), None)
        return self._take_in(state, succeeded)

    def close(self, state: State) -> State:
        subproblem, progress = self.subproblem(state), state.under_way
        assert progress is not None
        on_budget = not make_search(subproblem).method_has_stopped(progress.search)
        ending = Ending(on_budget, progress.search.trials, progress.last_failure)
        state = replace(state, endings=state.endings | {state.stage: ending})
        if not self.keeps_floor and progress.search.sensitivity is not None:
            shape = len(limits(self.case)), self.case.steps
            prices = np.zeros(shape) if state.shadow_prices is None else state.shadow_prices.copy()
            prices[:, subproblem.window] = shadow_prices(subproblem, progress)
            state = replace(state, shadow_prices=prices)
        if self.raises_floor:
            assert state.life_cycle is not None
            slack = max(self.case.optimizer.long_term_slack, _LEAST_SLACK)
            floors = state.life_cycle - slack * np.abs(state.life_cycle)
            state = replace(state, floors=floors if state.floors is None else np.maximum(floors, state.floors))
        return state

    def subproblem(self, state: State) -> Subproblem:
        names = state.chosen
        if self.nominal:
            named = self.case.optimizer.nominal_realization
            names = (named and find_realization(self.case, named) or state.names[0],)
        floors = state.floors if self.keeps_floor else None
        excused = None
        if state.breaches:
            excused = excuse(self.case, names, np.array([state.breaches[name] for name in names]))
        smoothing = self._smoothing(state, names)
        return Subproblem(self.case, self.goal, self.objective, names, state.controls, floors, excused, smoothing)

    def _smoothing(self, state: State, names: tuple[str, ...]) -> Smoothing | None:
        progress, strength = state.under_way, self.case.optimizer.smoothing
        if progress is None or state.initial_npv is None:
            return None
        if strength is None:
            strength = progress.smoothing
        searched = set(names)
        initial_npv = state.initial_npv[[name in searched for name in state.names]]
        cost = strength * _SWING_COST * float(np.abs(initial_npv).mean()) / len(self.case.controls)
        return Smoothing(cost, progress.scaling.scale) if cost else None

    def _begin(self, state: State, first: Sequence[Success]) -> State:
        subproblem = self.subproblem(state)
        search, smoothing = _search_state(state, subproblem), default_smoothing(self.case, len(subproblem.names))
        progress = Progress(state.stage, search, subproblem.scaling(first), np.zeros(0), smoothing=smoothing)
        return replace(state, progress=progress)

    def _take_in(self, state: State, outcomes: Sequence[Success] | None) -> State:
        """None says that the trial failed."""
        subproblem, progress = self.subproblem(state), state.under_way
        assert progress is not None
        search = make_search(subproblem)
        evaluation = None if outcomes is None else subproblem.evaluation(search.ask(progress.search)[0], outcomes)
        told = search.tell(subproblem.problem(progress.scaling), progress.search, evaluation)
        state = state.with_progress(search=told)
        return adopt_best(state, subproblem, outcomes) if outcomes is not None and told.just_improved else state


@dataclass(frozen=True, eq=False)
class AroundSearch:
    """A stage that spends some of a search's budget on evaluations of its own, and passes the rest on to it."""

    inner: "SearchStage | AroundSearch"
    key: ClassVar[str]
    """Of its record in `Progress.extras`. Checkpoints hold it, so it never changes."""
    follows_budget = True

    @property
    def name(self) -> str:
        return self.inner.name

    def close(self, state: State) -> State:
        return self.inner.close(state)

    def subproblem(self, state: State) -> Subproblem:
        return self.inner.subproblem(state)

    def ask(self, state: State) -> Batch:
        return self.inner.ask(state)

    def tell(self, state: State, outcomes: Sequence[Outcome]) -> State:
        return self.inner.tell(state, outcomes)

    def recall(self, state: State) -> Any:
        """Its record; None if it has kept none in this search."""
        return state.under_way.extras.get(self.key) if state.under_way else None

    def keep(self, state: State, record: Any) -> State:
        assert state.under_way is not None
        return state.with_progress(extras=state.under_way.extras | {self.key: record})


def adopt_best(state: State, subproblem: Subproblem, outcomes: Sequence[Success]) -> State:
    """Make the search's best point, which gave these outcomes, the run's."""
    assert state.progress is not None and state.progress.search.best is not None
    controls = subproblem.expand(state.progress.search.best.x)
    state = state.with_progress(slopes=np.array([outcome.slopes for outcome in outcomes]))
    state = replace(state, controls=controls)
    if subproblem.goal.last_step < subproblem.case.steps or subproblem.names != state.chosen:
        return state
    point = gather(subproblem.case, subproblem.names, controls, outcomes)
    return replace(state, life_cycle=point.npv, best=point if state.chosen == state.names else state.best)


def note_breaches(case: Case, state: State, names: tuple[str, ...], outcomes: Sequence[Success]) -> State:
    """Let these outcomes decide anew who is excused."""
    if not has_chances(case):
        return state
    sizes = breaches(case, np.array([outcome.violations for outcome in outcomes]))
    return replace(state, breaches=state.breaches | dict(zip(names, sizes, strict=True)))


def _search_state(state: State, subproblem: Subproblem) -> SearchState:
    return state.under_way.search if state.under_way else make_search(subproblem).start(subproblem.start)
