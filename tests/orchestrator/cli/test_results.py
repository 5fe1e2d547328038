"""`demo`, `compare`, `export`, `verify`, and Flow as a black box."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from orchestrator import open_run
from orchestrator.examples import write_example
from simcore.errors import InputError
from tests.flow_reference import FlowRun


def npv_of_deck(command, deck):
    """At the tiny example's prices."""
    command("simulate", deck, "--csv", deck.with_suffix(".csv"))
    day, oil, water, _, injected = np.loadtxt(deck.with_suffix(".csv"), delimiter=",", skiprows=1).T[:5]
    return np.diff(400 * oil - 40 * water - 20 * injected, prepend=0) @ 1.08 ** (-day / 365)


def test_the_demo_gains_under_a_binding_limit(command, tmp_path):
    result = command("demo", "--out", tmp_path / "run", "--json").json
    assert result["feasible"] and result["npv"]["mean"] > 1.05 * result["baseline"]["npv"]["mean"]
    assert 'class="binding"' in (tmp_path / "run/report.html").read_text("utf-8")


def test_compare_sets_a_run_on_fewer_realizations_on_them_all(command, tiny_run, tiny, edit, tmp_path):
    edit(edit(tiny, "[model]", "[model]\nuse = 1"), "max_evaluations = 15", "max_evaluations = 3\nshort_term_steps = 1")
    command("optimize", tiny, "--out", tmp_path / "one", status=(0, 3))
    arguments = "compare", tiny_run, tmp_path / "one", "--workers", 1
    robust, one = command(*arguments, "--json", "--plot", tmp_path / "npv.png").json["runs"]

    edit(tiny, "use = 1", "")
    alone = command("simulate", tiny, "--controls", tmp_path / "one/controls.csv", "--workers", 1, "--json").json
    assert one["npv"]["by_realization"] == pytest.approx(alone["npv"]["by_realization"])
    kept = json.loads((tiny_run / "result.json").read_text())
    assert robust["npv"]["p50"] == pytest.approx(np.median(list(kept["npv"]["by_realization"].values())))
    assert 0 < robust["short_term_npv"]["mean"] < robust["npv"]["mean"]
    assert (robust["simulations"], (tmp_path / "npv.png").read_bytes()[:4]) == (kept["simulations"], b"\x89PNG")


def test_compare_warns_of_other_prices(command, tiny_run, tiny, edit, tmp_path):
    edit(edit(tiny, "oil_price = 400.0", "oil_price = 500.0"), "max_evaluations = 15", "max_evaluations = 1")
    command("optimize", tiny, "--out", tmp_path / "dear", "--workers", 1, status=(0, 3))
    answer = command("compare", tiny_run, tmp_path / "dear")
    assert "differ in prices," in answer.err and "P90" in answer.out


def test_an_exported_deck_stands_alone_and_earns_the_runs_npv(command, tiny_run, tmp_path):
    command("export", tiny_run, "--out", tmp_path / "out", "--realization", "REALIZATION-2")
    npv = npv_of_deck(command, tmp_path / "out/TINY.DATA")
    assert npv == pytest.approx(open_run(tiny_run).result["npv"]["by_realization"]["realization-2"], rel=1e-3)
    assert max(map(len, (tiny_run / "schedule.inc").read_text().split("\n"))) <= 132
    assert "already holds" in command("export", tiny_run, "--out", tmp_path / "out", status=2).err


def test_an_export_closes_a_producer_while_its_pressure_target_does(command, tiny, edit, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 1")
    edit(edit(tiny, "initial = 150", "initial = [150, 2000, 150, 150]"), "max = 300", "max = 2000")
    command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, status=(0, 3))
    deck = Path(command("export", tmp_path / "run", "--out", tmp_path / "out", "--json").json["deck"])
    assert deck.read_text().count("WELOPEN") == 1
    npv = npv_of_deck(command, deck)
    assert npv == pytest.approx(open_run(tmp_path / "run").result["npv"]["by_realization"]["realization-1"], rel=1e-3)


def test_export_refuses_a_model_that_has_changed(command, tiny, edit, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 1")
    command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, status=(0, 3))
    edit(tiny.with_name("TINY.DATA"), "*0.22", "*0.3")
    assert "TINY.DATA has changed" in command("export", tmp_path / "run", "--out", tmp_path / "out", status=2).err
    assert not (tmp_path / "out").exists()


def test_flow_confirms_the_result(command, tiny_run, flow):
    found = command("verify", tiny_run, "--workers", 1, "--json").json
    assert found["flow"]["npv"]["by_realization"] == pytest.approx(found["wellopt"]["npv"]["by_realization"], rel=0.01)
    assert found["flow"]["npv"] != found["wellopt"]["npv"]
    assert "realization-1" not in command("verify", tiny_run, "--realization", "realization-3").out


def test_flow_confirms_the_schedule_of_many_segments_that_close_and_open(command, data, flow, tmp_path):
    """The best schedule here would close every producer for a day, after which Flow leaves them shut."""
    deck = shutil.copytree(data / "channels", tmp_path / "model", copy_function=shutil.copyfile) / "CHANNELS.DATA"
    (tmp_path / "case.toml").write_text(
        "[model]\ndeck = 'model/CHANNELS.DATA'\n[economics]\noil_price = 12.72\nwater_production_cost = 3.18\n"
        "[schedule]\nsteps = 5\nstep_days = 190\n[optimizer]\nmax_evaluations = 40\n"
        "[[controls]]\nwells = 'INJ*'\ntarget = 'injection_rate'\nmin = 0\nmax = 300\ninitial = 60\n"
        "[[controls]]\nwells = 'PRO*'\ntarget = 'bhp'\nmin = 3500\nmax = 6000\ninitial = 5780\n"
        "[[constraints]]\nquantity = 'injection_rate'\nwells = 'INJ*'\ncombine = 'sum'\nequals = 2700\n"
    )
    result = command("optimize", tmp_path / "case.toml", "--out", tmp_path / "run", "--json").json
    wells = deck.read_text().partition("WCONINJE")[0]
    text = re.sub(r"(?ms)^SUMMARY.*^SCHEDULE", "SUMMARY\nFOPT\nFWPT\nSCHEDULE", wells)
    (tmp_path / "model/REPLAY.DATA").write_text(text + (tmp_path / "run/schedule.inc").read_text())
    found = FlowRun(flow, tmp_path / "model/REPLAY.DATA").summary
    assert 12.72 * found["FOPT"][-1] - 3.18 * found["FWPT"][-1] == pytest.approx(result["npv"]["mean"], rel=0.01)


def test_flow_confirms_a_black_oil_forecast_after_a_history(command, edit, tmp_path, flow):
    case = write_example("black-oil", tmp_path / "field")
    edit(edit(case, "[model]", "[model]\nuse = 1"), "[schedule]", "[schedule]\nstart_day = 100")
    command(
        "optimize", edit(case, "max_evaluations = 30", "max_evaluations = 4"), "--out", tmp_path / "run", status=(0, 3)
    )
    assert abs(command("verify", tmp_path / "run", "--json").json["npv_difference"]) < 0.01


def test_flow_shuts_the_wells_of_a_reactive_run_as_we_do(command, tiny, edit, tmp_path, flow):
    edit(edit(tiny, "[model]", "[model]\nuse = 1\nmax_step_days = 10"), "max_evaluations = 15", 'strategy = "reactive"')
    command("optimize", tiny, "--out", tmp_path / "run", status=(0, 3))
    assert "WECON" in (tmp_path / "run/schedule.inc").read_text()
    assert abs(command("verify", tmp_path / "run", "--json").json["npv_difference"]) < 0.01


def test_flow_is_held_to_the_decks_longest_time_step(command, tiny, edit, tmp_path, flow):
    edit(tiny.with_name("TINY.DATA"), "\nTSTEP", "\nTUNING\n 1* 10 /\n/\n/\nTSTEP")
    edit(edit(tiny, "[model]", "[model]\nuse = 1"), "max_evaluations = 15", "max_evaluations = 1")
    command("optimize", tiny, "--out", tmp_path / "run", status=(0, 3))
    assert abs(command("verify", tmp_path / "run", "--json").json["npv_difference"]) < 0.001


def test_verify_says_how_to_get_flow(command, tiny_run, monkeypatch):
    monkeypatch.setenv("WELLOPT_FLOW", "no-such-program")
    assert "OPM Flow was not found" in command("verify", tiny_run, "--workers", 1, status=2).err


def test_a_deck_beyond_our_physics_is_optimized_in_flow_and_resumes_after_a_kill(command, tiny, edit, tmp_path, flow):
    deck = edit(tiny.with_name("TINY.DATA"), "START", "NOGRAV\nSTART")
    assert "flow" in command("check", deck, status=2).err
    case = tmp_path / "case.toml"
    command("init", deck, "--out", case)
    edit(case, "max_evaluations = 300", "max_evaluations = 8\nperturbations = 3")
    edit(edit(case, 'initial = "deck"', "initial = 20"), "steps = 18\nstep_days = 120", "steps = 1\nstep_days = 360")
    whole = command("optimize", case, "--out", tmp_path / "whole", "--workers", 1, "--json").json
    assert whole["npv"]["mean"] > whole["npv"]["initial_mean"]

    arguments = [sys.executable, "-m", "orchestrator", "optimize", case, "--out", tmp_path / "cut", "--workers", "1"]
    with subprocess.Popen(arguments, cwd=Path(__file__).parents[3], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            time.sleep(0.1)
            with suppress(InputError):
                if open_run(tmp_path / "cut").result["evaluations"] >= 3:
                    process.kill()
    assert process.returncode == -signal.SIGKILL
    command("resume", tmp_path / "cut", "--workers", 1)
    assert (tmp_path / "cut/controls.csv").read_bytes() == (tmp_path / "whole/controls.csv").read_bytes()


def test_a_table_that_a_spreadsheet_holds_stops_no_run(command, tiny, edit, tmp_path, monkeypatch):
    """Windows refuses to replace a file that is open."""
    run, replace = tmp_path / "run", os.replace

    def as_on_windows(source, target):
        if Path(target).name == "controls.csv":
            raise PermissionError(13, "Access is denied", str(target))
        replace(source, target)

    edit(tiny, "max_evaluations = 15", "max_evaluations = 2")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        assert "held by another program" in command("optimize", tiny, "--out", run, "--workers", 1, status=(0, 3)).err
    table = (run / "controls.new.csv").read_text()
    (run / "controls.csv").write_text("an earlier table")
    command("resume", run, status=(0, 3))
    assert (run / "controls.csv").read_text() == table and not (run / "controls.new.csv").exists()


def test_the_schedule_file_holds_no_realizations_own_completions(command, tiny, edit, tmp_path):
    edit(tiny.with_name("TINY.DATA"), "WCONINJE", "INCLUDE\n 'WELLS.INC' /\nWCONINJE")
    for number, folder in enumerate([tiny.parent, *(tiny.parent / "realizations").iterdir()]):
        (folder / "WELLS.INC").write_text(f"COMPDAT\n PROD1 2* 1 1 OPEN 1* {number}7.125 /\n/\n")
    edit(tiny, "max_evaluations = 15", "max_evaluations = 1")
    command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, status=(0, 3))
    text = (tmp_path / "run/schedule.inc").read_text()
    assert "WELLS.INC" in text and "7.125" not in text
