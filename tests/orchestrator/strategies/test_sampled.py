"""Searches that sample the ensemble; smoothing; and constraints that need only hold in most realizations."""

import math
from dataclasses import replace

import numpy as np
import pytest

from orchestrator import strategies
from orchestrator.strategies.chance import counted_violations
from worker import evaluation


def copies(case, count):
    return replace(case, realizations=tuple(replace(case.realizations[n % 3], name=str(n)) for n in range(count)))


def simulate(case, controls):
    tasks = strategies.assessment_tasks(case, controls)
    return strategies.assess(case, tasks, [evaluation.evaluate(task) for task in tasks])


def test_the_result_is_a_feasible_pass_within_the_budget_and_every_batch_keeps_the_controls_limits(field, solve):
    case, tried = replace(copies(field(max_evaluations=12), 9), max_change=np.full(9, 40.0)), []
    summary = solve(case, evaluate=lambda task: tried.append(task.controls.values) or evaluation.evaluate(task))
    assert summary.simulations == len(tried) <= 12 * 9 and summary.evaluations == math.ceil(len(tried) / 9)
    assert len(np.unique(tried, axis=0)) > 2 * summary.evaluations
    assert (
        np.abs(np.diff(tried, axis=1)).max() <= 40 + 1e-6 and np.array(tried)[..., :5].sum(axis=2).max() <= 900 + 1e-6
    )
    again = simulate(case, summary.best.controls)
    assert again.feasible and np.array_equal(again.npv, summary.best.npv)
    assert again.mean_npv > summary.initial_npv.mean()


@pytest.mark.parametrize(
    ("realizations", "settings", "size"),
    [
        (24, {}, 2),
        (24, {"max_evaluations": 250}, 4),
        (8, {"max_evaluations": 29}, 2),
        (23, {}, 23),
        (8, {"batch": 5}, 5),
        (3, {"batch": 50}, 3),
        (3, {"scouts": 3}, 2),
        (7, {"max_evaluations": 29}, 7),
        (24, {"scouts": 0}, 24),
        (8, {"max_evaluations": 3}, 2),
        (8, {"max_evaluations": 2}, 8),
        (24, {"method": "grg"}, 24),
    ],
)
def test_the_case_alone_decides_how_many_realizations_run_side_by_side(field, realizations, settings, size):
    case = copies(field(**settings), realizations)
    state = strategies.start(case)
    state = strategies.tell(case, state, [evaluation.evaluate(strategies.ask(case, state)[0][0])] * realizations)
    assert len(strategies.ask(case, state)[0]) == size


def test_the_first_pass_takes_no_gradient_and_no_evaluation_only_repeats_the_last_pass(field, solve):
    case, tasks = copies(field(max_evaluations=10), 9), []
    solve(replace(case, constraints=()), evaluate=lambda task: tasks.append(task) or evaluation.evaluate(task))
    assert not any(task.adjoint for task in tasks[:9]) and all(task.adjoint for task in tasks[9:-9])
    assert len({(task.source.name, task.controls.values.tobytes()) for task in tasks[-18:]}) == 18


def test_a_warm_start_samples_with_short_steps(field):
    def first_move(case):
        state = strategies.start(case)
        for _ in range(2):
            state = strategies.tell(case, state, [evaluation.evaluate(task) for task in strategies.ask(case, state)[0]])
        return np.abs(state.sampling.x - state.sampling.origin).max()

    assert 0 < first_move(field(batch=2, warm=True)) < first_move(field(batch=2)) / 3


def test_every_short_term_of_a_sampled_ssopt_ends_feasible(field, solve):
    case = field(strategy="ssopt", short_term_steps=1, batch=2, max_evaluations=20)
    tight = replace(case.constraints[0], max=np.full(4, 2.0))
    assert solve(replace(case, constraints=(tight,))).best.feasible


def test_a_budget_lowered_during_the_steps_is_kept_and_one_raised_after_them_is_used(field, drive):
    large, small = field(batch=2, max_evaluations=14), field(batch=2, max_evaluations=6)
    state = strategies.start(large)
    for _ in range(4):
        state = strategies.tell(large, state, [evaluation.evaluate(task) for task in strategies.ask(large, state)[0]])
    ended = drive(small, strategies.reopen(small, state))
    assert ended.simulations <= 6 * 3 and ended.last.stage == "long term"
    assert 12 * 3 < drive(large, strategies.reopen(large, ended)).simulations <= 14 * 3


@pytest.mark.parametrize("settings", [{"batch": 2}, {}])
def test_smoothing_removes_swings(field, solve, settings):
    rough, smooth = (solve(field(smoothing=strength, max_evaluations=20, **settings)).best for strength in (0, 100))
    assert np.abs(np.diff(smooth.controls, axis=0)).sum() < 0.5 * np.abs(np.diff(rough.controls, axis=0)).sum()


def test_a_probability_excuses_the_worst_realizations_whose_weights_fit(field):
    case = field()
    case = replace(case, constraints=(replace(case.constraints[0], probability=0.7), case.constraints[1]))
    violations = np.zeros((3, 5, 4))
    violations[0, 0, 1], violations[1, 2, 3], violations[1, 3, 0], violations[2, 4, 0] = 0.5, 0.4, 0.3, 0.1

    def left(**weights):
        return counted_violations(replace(case, weights=weights), "abc", violations).max(axis=(1, 2)).tolist()

    assert left(a=1, b=1, c=1) == [0.5, 0.4, 0.1]
    assert left(a=3, b=3, c=4) == [0, 0.4, 0.1]
    assert left(a=6, b=3, c=1) == [0.5, 0, 0.1]
    assert left(a=1, b=2, c=7) == [0, 0, 0.1]


@pytest.mark.parametrize("settings", [{"batch": 2}, {}])
def test_a_limit_that_need_only_hold_in_most_realizations_earns_more(field, solve, settings):
    case = field(**settings)
    wor = replace(case.constraints[0], max=np.full(4, 2.0))
    strict, lenient = (
        solve(replace(case, constraints=(replace(wor, probability=share), case.constraints[1]))).best
        for share in (1.0, 0.6)
    )
    assert strict.feasible and lenient.feasible and lenient.mean_npv > strict.mean_npv
    assert (np.nan_to_num(lenient.quantities[:, :4]) > 2.02).any(axis=(1, 2)).sum() == 1


def test_the_profiles_of_a_sampled_run_are_those_of_its_result(command, tiny, edit, tmp_path):
    text = tiny.read_text()
    tiny.write_text(text[: text.index("[[constraints]]")] + "[optimizer]\nbatch = 2\nmax_evaluations = 6")
    said = command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1).err
    assert "step 1 of 6, NPV about" in said
    command("simulate", tiny, "--controls", tmp_path / "run/controls.csv", "--csv", tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "run/profiles.csv").read_bytes()


def test_a_run_tells_of_the_workers_that_its_batch_leaves_idle(command, tiny, edit, tmp_path):
    edit(tiny, "max_evaluations = 15", "batch = 1\nmax_evaluations = 4")
    command("optimize", tiny, "--out", tmp_path / "run", "--workers", 2, status=(0, 3))
    log = "".join(path.read_text("utf-8") for path in (tmp_path / "run").glob("*.log"))
    assert log.count("1 of the 2 workers stand idle") == 1
