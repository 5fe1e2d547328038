"""Flow must run an exported deck as we run the original under the same controls."""

import numpy as np
import pytest

from simcore import Control, Controls, Target, load_deck
from simcore.deck import export_deck, format_schedule
from tests.simcore.deck.decks import BLACK_OIL, CONTROLS, WELLS, corner_points, deck

THIRD_WELL = "WELSPECS\n 'p 2' 'north' 3 2 1* OIL /\n/\nCOMPDAT\n 'p 2' 2* 1 2 OPEN 2* 0.2 /\n/\n"
HISTORY = "WCONHIST\n P1 OPEN LRAT 90 110 /\n/\nWCONINJH\n I1 WATER OPEN 230 /\n/\nDATES\n 21 JAN 2030 /\n/\n"
FORECAST = (
    f"{CONTROLS}GRUPTREE\n 'north' 'top' /\n/\nWLIST\n '*own' NEW 'p 2' /\n/\nWCONPROD\n '*own' OPEN LRAT 3* 40 /\n/\n"
    "TSTEP\n 2*20 /\nWELOPEN\n P1 SHUT /\n/\nWEFAC\n 'i1' 0.8 /\n/\nWELTARG\n 'p 2' LRAT 70 /\n/\nTSTEP\n 2*20 /\n"
)
FIELD = {"wells": WELLS + THIRD_WELL, "schedule": HISTORY + FORECAST}
PLAN = Controls(
    (Control("P1", Target.BHP), Control("I1", Target.INJECTION_RATE, 300.0)),
    np.array([20.0, 47.5, 80.0, 130.0]),
    np.array([[185.0, 400.0], [175.0, 500.0], [170.0, 450.0]]),
)


@pytest.mark.parametrize("physics", [{}, BLACK_OIL], ids=["oil and water", "black oil"])
def test_flow_runs_history_controls_and_other_wells(save, run_flow, assert_same_run, tmp_path, physics):
    save(" ".join(corner_points(throw=3.0).split()).replace("/ ", "/\n").replace("D ", "D\n"), "grid/all.inc")
    path = save(deck(**physics, **FIELD, geometry="INCLUDE\n 'grid\\ALL.inc' /\n").lower().replace("p 2", "P 2"))
    plan = Controls((Control("p1", Target.BHP), Control("i1", Target.INJECTION_RATE, 300.0)), PLAN.days, PLAN.values)
    exported = export_deck(path, None, plan, tmp_path / "out")
    assert max(map(len, exported.read_text().split("\n"))) <= 132
    assert_same_run(load_deck(path), run_flow(exported), plan)


def test_names_keep_the_case_of_their_definition(save, run_flow, assert_same_run, tmp_path):
    faults = "FAULTS\n 'west' 2 2 1 4 1 4 x /\n/\nMULTFLT\n 'WEST' 0.3 /\n/\n"
    path = save(deck(**FIELD, grid=faults))
    assert_same_run(load_deck(path), run_flow(export_deck(path, None, PLAN, tmp_path / "out")), PLAN)


def test_schedule_replaces_the_forecast(save, run_flow, assert_same_run):
    path = save(deck(**FIELD))
    save(format_schedule(path, None, PLAN), "schedule.inc")
    joined = save(deck(wells=FIELD["wells"], schedule=HISTORY + "INCLUDE\n 'schedule.inc' /\n"), "JOINED.DATA")
    assert_same_run(load_deck(path), run_flow(joined), PLAN)


def test_a_well_shut_at_its_water_oil_ratio_stays_shut(save, run_flow, tmp_path):
    schedule = HISTORY + FORECAST.replace("WELOPEN\n P1 SHUT /\n/\n", "")
    path = save(deck(wells=FIELD["wells"], schedule=schedule, solution="EQUIL\n 2000 200 2013 0 4* 0 /\n"))
    plan = Controls(PLAN.controls, PLAN.days, np.array([[175.0, 400.0], [175.0, 500.0], [175.0, 450.0]]))
    exported = export_deck(path, None, plan, tmp_path / "out", shut_in_wor={"P1": np.array([0.1, 50.0, 50.0])})
    found = run_flow(exported).summary
    oil = np.interp([20, 30, 130], found["TIME"], found["WOPT:P1"])
    assert oil[0] < oil[1] == oil[2]


def test_realization_and_unsupported_keywords_are_carried(save, tmp_path):
    aquifer = "AQUFETP\n 1 2020 200 1e8 1e-4 50 /\n/\n"
    save("NTG\n 80*1 /\n", "net.inc")
    override = save("NTG\n 80*0.625 /\n", "r1/net.inc")
    path = save(deck(**FIELD, grid="INCLUDE\n net.inc /\n", regions=aquifer))
    text = export_deck(path, override.parent, PLAN, tmp_path / "out").read_text()
    assert "80*0.625" in text and "INCLUDE" not in text and "AQUFETP\n1 2020 200 1e8 1e-4 50 /\n/\n" in text
