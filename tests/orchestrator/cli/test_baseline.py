"""What a result is held against, and the profiles that come with it."""

import csv
import html
from dataclasses import replace

import numpy as np
import pytest
import resfo

import simcore
from deploy import Placement
from orchestrator import load_case, open_run
from orchestrator.results.baseline import simulate_baseline
from orchestrator.results.gain import find_gain
from orchestrator.results.profiles import to_dataset
from orchestrator.run.ensemble import open_ensemble
from simcore import InputError, Output

HISTORY = "WCONHIST\n 'PROD*' OPEN ORAT 100 0 0 /\n/\nTSTEP"


def npv_as_written(field, name):
    run = simcore.simulate(simcore.load_deck(field / "TINY.DATA", field / "realizations" / name))
    oil, water, injected = run.values[:, :, [Output.OIL, Output.WATER, Output.WATER_INJECTED]].sum(axis=1).T
    return np.sum((400 * oil - 40 * water - 20 * injected) * run.length / 1.08 ** (run.day / 365))


def baseline_of(path):
    case = load_case(path)
    with open_ensemble(case, Placement(workers=1)) as ensemble:
        return simulate_baseline(case, ["realization-1"], ensemble)


def test_the_gain_is_over_the_deck_and_not_the_start_also_on_held_out_realizations(command, tiny, edit, tmp_path):
    edit(edit(tiny, "initial = 160\n", ""), "initial = 150\n", "")
    edit(edit(tiny, "[model]", "[model]\nholdout = 1"), "max_evaluations = 15", "max_evaluations = 4")
    first_line = command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, status=(0, 3)).out.split("\n")[0]
    run = open_run(tmp_path / "run")
    result, deck = run.result, [npv_as_written(tiny.parent, f"realization-{n}") for n in (1, 2, 3)]
    assert list(result["baseline"]["npv"]["by_realization"].values()) == pytest.approx(deck[:2], rel=1e-6)
    assert result["npv"]["initial_mean"] < 0.97 * np.mean(deck[:2]) and not result["baseline"]["feasible"]
    assert f"{result['npv']['mean'] / np.mean(deck[:2]) - 1:+.1%}" in first_line and "deck's own" in first_line
    assert (result["evaluations"], result["simulations"]) == (4, 8)

    edit(tiny, "holdout = 1", "use = ['realization-3']")
    alone = command("simulate", tiny, "--controls", run.path / "controls.csv", "--json").json
    assert {key: result["holdout"][key] for key in alone} == alone
    assert result["holdout"]["violating"] == (not alone["feasible"])
    assert result["holdout"]["baseline_mean"] == pytest.approx(deck[2], rel=1e-6)
    assert "that the search never saw" in (run.path / "report.html").read_text("utf-8")
    decks = command("export", run.path, "--out", tmp_path / "all", "--realization", "all", "--json").json["decks"]
    assert list(decks.values()) == [str(tmp_path / f"all/realization-{n}/TINY.DATA") for n in (1, 2, 3)]
    assert len({path.read_text() for path in tmp_path.glob("all/*/TINY.DATA")}) == 3


@pytest.mark.parametrize(
    ("holdout", "message"), [("3", "Leave at least 1"), ("['realization-9']", "no realization"), ("-1", "give a count")]
)
def test_a_holdout_that_cannot_be_is_refused(tiny, edit, holdout, message):
    with pytest.raises(InputError, match=message):
        load_case(edit(tiny, "[model]", f"[model]\nholdout = {holdout}"))


@pytest.mark.parametrize(
    ("schedule", "start_day", "has_baseline", "note"),
    [
        ("TSTEP", 2160, False, "no forecast"),
        (HISTORY, 1080, False, "no forecast"),
        (HISTORY, 0, True, ""),
        ("TSTEP", 1080, True, "ends on day 2160"),
    ],
)
def test_a_history_is_not_run_on_as_a_forecast(tiny, edit, schedule, start_day, has_baseline, note):
    edit(tiny.with_name("TINY.DATA"), "TSTEP", schedule)
    baseline = baseline_of(edit(tiny, "[schedule]", f"[schedule]\nstart_day = {start_day}"))
    assert (baseline.point is not None) == has_baseline
    assert note in baseline.note and bool(note) == bool(baseline.note)


def test_flow_gives_the_same_baseline_and_field_pressure(tiny, edit, flow):
    ours = baseline_of(edit(tiny, "[model]", "[model]\nuse = 1\nmax_step_days = 20"))
    theirs = baseline_of(edit(tiny, "[model]", "[model]\nsimulator = 'flow'"))
    assert theirs.point.npv == pytest.approx(ours.point.npv, rel=0.002)
    (own,), (flows,) = ours.production, theirs.production
    assert np.ptp(flows.pressure) > 20
    assert own.pressure[own.day % 60 == 0] == pytest.approx(flows.pressure[flows.day % 60 == 0], abs=0.5)


def test_rounding_is_no_gain(tiny_run):
    run = open_run(tiny_run)
    best = run.outcome.best
    same = replace(run.checkpoint.baseline, point=replace(best, npv=best.npv * (1 - 1e-15)))
    assert find_gain(run.outcome, same).spread == "from +0 to +0; 0 of the 3 realizations gain"


def test_without_a_forecast_or_limits_a_run_claims_neither(command, tiny, edit, tmp_path):
    text = tiny.read_text()
    tiny.write_text(text[: text.index("[[constraints]]")] + "[optimizer]\nmax_evaluations = 2")
    edit(edit(tiny, "[schedule]", "[schedule]\nstart_day = 2160"), "[model]", "[model]\nuse = 1")
    said = command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1).out
    assert open_run(tmp_path / "run").result["baseline"] is None
    assert "over the initial controls" in said and "has no forecast" in said
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert "has no forecast" in page and "All hold" not in page


def test_the_profiles_are_those_of_the_result_in_all_three_forms(command, tiny_run, tmp_path):
    field = tiny_run.with_name("field")
    command("simulate", field / "case.toml", "--controls", tiny_run / "controls.csv", "--csv", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tiny_run / "profiles.csv").read_bytes()
    command("simulate", field / "TINY.DATA", "--csv", tmp_path / "deck.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert list(rows[0]) == ["realization", "date", *(tmp_path / "deck.csv").read_text().split("\n")[0].split(",")]
    (row,) = [row for row in rows if (row["realization"], row["date"]) == ("realization-2", "2031-06-25")]
    assert row["day"] == "540.0"

    profiles = open_run(tiny_run).profiles
    assert profiles.WOPT.dims == ("realization", "time", "well")
    then = profiles.sel(realization="realization-2", time="2031-06-25", well="PROD3")
    assert pytest.approx([float(row[k]) for k in ("WOPT:PROD3", "WBHP:PROD3", "FWIT")]) == [
        then.WOPT,
        then.WBHP,
        then.FWIT,
    ]
    assert (profiles.FOPR * np.diff(profiles.day, prepend=0)).sum("time").values == pytest.approx(profiles.FOPT[:, -1])

    names = np.char.strip(dict(resfo.read(tiny_run / "summaries/REALIZATION-2.SMSPEC"))["KEYWORDS"]).tolist()
    last = resfo.read(tiny_run / "summaries/REALIZATION-2.UNSMRY")[-1][1]
    assert last[names.index(b"FOPT")] == pytest.approx(float(profiles.FOPT[1, -1]), rel=1e-6)


def test_realizations_with_their_own_time_steps_meet_on_common_days(tiny_run):
    run = open_run(tiny_run)
    detail = run.details.profiles["realization-1"]
    rates = np.array([10.0, 40, 7])[:, None, None] * np.ones_like(detail.values[:3])
    own = replace(detail, day=np.array([1.0, 3, 5]), values=rates, field_pressure=None)
    other = replace(own, day=np.array([3.0, 4, 5]))
    profiles = to_dataset({"a": own, "b": other}, run.case.start, run.case.units).sel(well="PROD1")
    assert profiles.day.values.tolist() == [3, 5]
    assert profiles.WOPR.values.tolist() == [[30, 7], [10, 23.5]]


def test_a_run_shows_itself_in_a_notebook(tiny_run):
    shown = open_run(tiny_run)._repr_html_()
    summary, frame = shown.split("<iframe")
    assert "over the deck's own schedule" in html.unescape(summary)
    assert "<style" not in frame and (tiny_run / "report.html").read_text("utf-8") in html.unescape(frame)
