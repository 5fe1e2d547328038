"""Repeatability, restarts, closures, the plan of steps, and bad arguments."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simcore import Control, Controls, ConvergenceError, InputError, Output, Settings, Target, simulate
from simcore.linear import coarsening, ordering
from simcore.model.units import DAY
from simcore.model.wells import EconomicLimits, ReportStep
from simcore.simulator import Simulator
from simcore.solve import newton
from simcore.solve.time_steps import plan_steps
from tests.simcore.boxes import flood

CONTROLS = Controls(
    (Control("I1", Target.INJECTION_RATE), Control("P1", Target.BHP)),
    np.array([60.0, 100, 200, 360]),
    np.array([[80.0, 180], [20, 190], [150, 170]]),
)


@pytest.mark.parametrize("live", [False, True])
def test_a_restarted_run_equals_the_whole_one_bit_for_bit(live):
    simulator = Simulator(flood(live=live))
    history = simulator.run(until_day=60)
    middle = simulator.run(CONTROLS, start=history.restart, until_day=200)
    simulator.run(replace(CONTROLS, values=CONTROLS.values * 0.9), start=middle.restart)
    rest = simulator.run(CONTROLS, start=middle.restart)
    joined = np.concatenate([run.values for run in (history, middle, rest)])
    np.testing.assert_array_equal(joined, simulator.run(CONTROLS).values)


@pytest.mark.parametrize("live", [False, True])
def test_results_do_not_depend_on_the_number_of_threads(monkeypatch, live):
    monkeypatch.setattr(ordering, "CELLS_PER_PART", 200)
    monkeypatch.setattr(coarsening, "SERIAL_NODES", 100)
    model, found = flood((30, 10, 3), live=live), []
    for threads in (1, 2, 3):
        simulator = Simulator(model, Settings(threads=threads))
        run = simulator.run(CONTROLS, until_day=100, record=True)
        found.append((run.values.tobytes(), simulator.gradient(run, np.ones_like(run.values)).tobytes()))
    assert simulator._reservoir.parts == 4
    assert found[0] == found[1] == found[2]


def test_a_step_that_never_converges_names_its_day(monkeypatch):
    monkeypatch.setattr(newton, "MOST_ITERATIONS", 0)
    with pytest.raises(ConvergenceError, match="on day"):
        simulate(flood(), settings=Settings(tolerance=1e-9))


def water_cut(run, well):
    oil, water = run.values[:, well, [Output.OIL, Output.WATER]].T
    return water / np.maximum(oil + water, 1e-30)


def test_a_producer_past_its_water_oil_ratio_is_shut_for_good():
    controls = replace(CONTROLS, days=np.array([0.0, 100, 200, 900]))
    run = Simulator(flood()).run(controls, shut_in_wor={"P1": np.full(3, 1.0)})
    last = np.flatnonzero(run.values[:, 2, Output.OIL])[-1]
    assert water_cut(run, 2)[last] > 0.5 >= water_cut(run, 2)[:last].max()
    assert last + 1 < len(run.day) and not run.values[last + 1 :, 2].any()


def limited(limits, reopen_at=np.inf):
    model = flood(days=range(30, 1201, 30))
    i1, i2, p1, p2 = model.schedule[0].wells
    settings = [replace(p1, economic_limits=limits, openings=count) for count in (0, 1)]
    steps = (replace(step, wells=(i1, i2, settings[step.end > reopen_at * DAY], p2)) for step in model.schedule)
    return simulate(replace(model, schedule=tuple(steps)))


def test_an_economic_limit_shuts_a_well_until_the_deck_reopens_it():
    run = limited(EconomicLimits(max_water_cut=0.3), reopen_at=900)
    flowing = run.values[:, 2, Output.OIL] > 0
    first = np.argmax(water_cut(run, 2) > 0.3)
    assert flowing[: first + 1].all() and list(run.day[first + 1 :][flowing[first + 1 :]]) == [930]


def test_a_least_oil_rate_shuts_a_well():
    oil = limited(EconomicLimits(min_oil_rate=20 / DAY)).values[:, 2, Output.OIL]
    assert ((oil > 0) & (oil < 20)).sum() == 1 and oil[-1] == 0


def test_a_workover_closes_one_connection_at_a_time():
    run = limited(EconomicLimits(max_water_cut=0.3, workover="CON"))
    assert (water_cut(run, 2) > 0.3).sum() == 3 and not run.values[-1, 2].any()


lengths = st.lists(st.floats(0.01, 500), min_size=1, max_size=12).map(np.cumsum)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(lengths, lengths, st.none() | st.floats(5, 100))
def test_planned_steps_tile_the_run_and_meet_every_boundary(reports, days, cap):
    steps = plan_steps([ReportStep(day * DAY, ()) for day in reports], list(days), 0.0, days[-1], cap)
    starts, ends = np.array(steps)[:, :2].T
    assert starts[0] == 0 and ends[-1] == days[-1] and list(starts[1:]) == list(ends[:-1])
    assert (ends - starts).min() > 0 and (ends - starts).max() <= (cap or 365) + 1e-5 and ends[0] <= 1 + 1e-5
    assert all(np.abs(ends - day).min() < 1e-5 for day in (*days, *reports[reports < days[-1]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"controls": (Control("X", Target.BHP), Control("P1", Target.BHP))}, "no well 'X'"),
        ({"controls": (Control("P1", Target.OIL_RATE), Control("P1", Target.BHP))}, "two controls"),
        ({"controls": (Control("P2", Target.INJECTION_RATE), Control("P1", Target.BHP))}, "a producer"),
        ({"controls": (Control("I1", Target.OIL_RATE), Control("P1", Target.BHP))}, "a water injector"),
        ({"values": np.ones((2, 2))}, "one row for each of 3 steps"),
        ({"values": np.full((3, 2), np.nan)}, "not finite"),
        ({"days": np.array([0.0, 50, 40, 90])}, "rise"),
    ],
)
def test_bad_controls_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        simulate(flood(), replace(CONTROLS, **change))
