"""The last evaluation, spent on a step that begins with every producer closed."""

from dataclasses import replace

import numpy as np
import pytest

from orchestrator import strategies
from worker import evaluation
from worker.tasks import Failure


@pytest.fixture
def stalling(field):
    """The producers' targets rise from 150 to 290 bar at the third step."""

    def make(budget):
        case = field(max_evaluations=budget, smoothing=0.0)
        initial = case.initial.copy()
        initial[2:, 5:] = 290
        return replace(case, realizations=case.realizations[:1], initial=initial, constraints=case.constraints[1:])

    return make


def last_evaluation(case):
    """The state before it, its task and that task's outcome."""
    state = strategies.start(case)
    while True:
        ((task,),) = strategies.ask(case, state)
        outcome = evaluation.evaluate(task)
        if not strategies.ask(case, after := strategies.tell(case, state, [outcome])):
            return state, task, outcome
        state = after


def test_the_last_evaluation_lowers_the_targets_of_a_stalled_step_and_the_later_ones_together(stalling):
    case = stalling(3)
    before, task, outcome = last_evaluation(case)
    stall = evaluation.evaluate(strategies.assessment_tasks(case, before.controls)[0]).response.stall
    drop = before.controls - task.controls.values
    assert before.evaluations == 2 and stall.any() and not outcome.response.stall.any()
    assert not drop[:, :5].any() and not drop[:2].any() and drop[3].any()
    assert drop[drop > 0] == pytest.approx(drop.max()) and drop.max() > stall.max()


@pytest.mark.parametrize(
    ("share", "violation", "taken"), [(0.999, 0.0, True), (0.997, 0.0, False), (1.1, 0.02, False), (None, 0.0, False)]
)
def test_it_is_taken_if_it_is_feasible_and_nearly_as_good(stalling, share, violation, taken):
    case = stalling(3)
    before, task, outcome = last_evaluation(case)
    if share is None:
        outcome = Failure("no convergence")
    else:
        violations = np.full_like(outcome.violations, violation)
        outcome = replace(outcome, objective=share * before.best.npv[0], violations=violations)
    after = strategies.tell(case, before, [outcome])
    assert np.array_equal(after.best.controls, task.controls.values if taken else before.controls)
    assert strategies.summarize(case, after).status == "budget"


def test_a_search_that_converges_early_is_relieved_too(stalling):
    case = stalling(30)
    lower = case.initial.copy()
    lower[2, 5:] = 150
    worthless = replace(case.economics, prices=0 * case.economics.prices)
    case = replace(case, lower=lower, upper=case.initial, economics=worthless)
    before, task, outcome = last_evaluation(case)
    after = strategies.tell(case, before, [outcome])
    assert strategies.summarize(case, after).status == "converged" and after.evaluations < 10
    assert (after.best.controls[2, 5:] < before.controls[2, 5:]).any()
