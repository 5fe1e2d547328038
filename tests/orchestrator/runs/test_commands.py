"""What `optimize`, `resume` and `status` print and write, and what they refuse."""

import csv
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from orchestrator import load_case, open_run, optimize, resume


def test_a_run_leaves_the_promised_files_and_figures(reference):
    assert {"state.zarr", "result.json", "controls.csv", "schedule.inc", "report.html", "run.log"} <= {
        path.name for path in reference.iterdir()
    }
    result = json.loads((reference / "result.json").read_text())
    npv, each = result["npv"], list(result["npv"]["by_realization"].values())
    assert list(npv["by_realization"]) == ["realization-1", "realization-2", "realization-3"]
    assert [npv[key] for key in ("mean", "std", "min", "max")] == [np.mean(each), np.std(each), min(each), max(each)]
    assert result["status"] in ("converged", "budget") and result["feasible"] and result["max_violation"] <= 0.01
    assert result["simulations"] == 3 * result["evaluations"] <= 45 and result["failed"] == []
    assert npv["mean"] > npv["initial_mean"]
    rows = list(csv.DictReader((reference / "controls.csv").read_text().splitlines()))
    assert list(rows[0]) == ["day_start", "day_end", "well", "target", "value"] and len(rows) == 4 * 9
    log = (reference / "run.log").read_text()
    assert log.count(" Evaluation ") == result["evaluations"] and "joined" in log


def test_status_and_resume_print_a_finished_runs_result_and_change_nothing(reference, wellopt):
    before = {path: path.stat().st_mtime_ns for path in reference.glob("[rcs]*") if path.name != "run.log"}
    for command in ("status", "resume"):
        assert wellopt(command, reference, "--json").end().json() == json.loads((reference / "result.json").read_text())
    assert "Mean NPV" in wellopt("status", reference).end().printed
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_a_larger_budget_reopens_a_run(tiny, edit, client, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 3\nshort_term_steps = 1")
    first = optimize(load_case(tiny), tmp_path / "run", client)
    assert (first.status, first.result["evaluations"]) == ("budget", 3)
    assert 0 < first.result["short_term_npv"]["mean"] < first.result["npv"]["mean"]
    second = resume(tmp_path / "run", client, max_evaluations=6)
    assert second.result["evaluations"] == 6 and second.result == open_run(tmp_path / "run").result
    assert np.array_equal(second.history.npv[:3], first.history.npv)


def test_the_result_prices_the_limit_that_binds_and_no_other(tiny, edit, client, tmp_path):
    edit(edit(tiny, "max = 900", "max = 300"), "max = 6\n", "max = 1000\n")
    (price,) = optimize(tiny, tmp_path / "run", client).result["shadow_prices"]
    assert (price["quantity"], price["bound"], len(price["wells"])) == ("injection_rate", "max", 5)
    # A unit of water displaces at most about a unit of oil, at 400, on each of a step's 540 days.
    assert len(price["by_step"]) == 4 and all(0 < worth < 400 * 540 for worth in price["by_step"])


def test_limits_that_cannot_be_met_exit_3_and_name_the_place(tiny, edit, service, wellopt, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 4")
    with tiny.open("a") as file:
        file.write('\n[[constraints]]\nquantity = "oil_rate"\nwells = "PROD2"\nmin = [0, 0, 1e5, 0]\n')
    run = wellopt("optimize", tiny, "--out", tmp_path / "run", "--json", *service).end(3)
    worst = run.json()["worst_violation"]
    assert not run.json()["feasible"] and worst["quantity"] in ("oil_rate", "wor")
    assert all(str(part) in run.said for part in (worst["quantity"], *worst["wells"], worst["realization"]))
    assert f"step {worst['step']}" in run.said


def test_a_bad_last_realization_exits_2_before_any_simulation_and_leaves_nothing(tiny, service, wellopt, tmp_path):
    (tiny.parent / "realizations/realization-3/PERM.INC").write_text("PERMX\n 48*100 -5 /\n")
    run = wellopt("optimize", tiny, "--out", tmp_path / "run", "--json", *service).end(2)
    assert "realization-3" in run.said and "PERMX" in run.said and "Evaluation" not in run.said
    assert not (tmp_path / "run").exists() and not run.printed


@pytest.mark.parametrize("flags", [["--cluster", "missing.toml"], ["--workers", "1", "--scheduler", "127.0.0.1:1"]])
def test_a_bad_placement_exits_2_and_leaves_nothing(tiny, wellopt, tmp_path, flags):
    wellopt("optimize", tiny, "--out", tmp_path / "run", *flags).end(2)
    assert not (tmp_path / "run").exists()


def test_an_out_that_holds_something_is_left_alone(tiny, reference, wellopt, tmp_path):
    before = sorted(tiny.parent.rglob("*")), (reference / "result.json").read_bytes()
    assert "not empty" in wellopt("optimize", tiny, "--out", tiny.parent).end(2).said
    assert "is a file" in wellopt("optimize", tiny, "--out", tiny).end(2).said
    assert "wellopt resume" in wellopt("optimize", tiny, "--out", reference).end(2).said
    assert "not a run folder" in wellopt("resume", tiny.parent).end(2).said
    assert before == (sorted(tiny.parent.rglob("*")), (reference / "result.json").read_bytes())


def test_a_dry_run_prints_the_job_script_and_makes_nothing(tiny, wellopt, tmp_path):
    (tmp_path / "pbs.toml").write_text(wellopt("cluster", "template", "pbs").end().printed)
    run = wellopt("optimize", tiny, "--out", tmp_path / "run", "--cluster", tmp_path / "pbs.toml", "--dry-run").end()
    assert "#PBS -l walltime=04:00:00" in run.printed and not (tmp_path / "run").exists()


def test_a_users_own_worker_module_shadows_nothing(tiny, wellopt, tmp_path, same_as_reference):
    for name in ("worker.py", "deploy.py"):
        (tmp_path / name).write_text("raise SystemExit('shadowed')")
    wellopt("optimize", "field/case.toml", "--out", "run", "--workers", 2, cwd=tmp_path).end()
    same_as_reference(tmp_path / "run")


def test_a_script_needs_no_main_guard(tiny, edit, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 2")
    script = "import orchestrator\nprint(orchestrator.optimize('field/case.toml', 'run', workers=1).status)"
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "budget\n"


def test_help_imports_nothing_heavy():
    script = (
        "import sys\nfrom orchestrator.cli import main\nmain(['--help'], standalone_mode=False)\nprint(*sys.modules)"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "optimize" in words and not {"numpy", "numba", "dask", "zarr", "pydantic"} & set(words.split())


def test_a_moved_run_opens_and_reports_without_its_model(tiny, edit, client, wellopt, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 2")
    result = optimize(tiny, tmp_path / "run", client).result
    moved = (tmp_path / "run").rename(tmp_path / "elsewhere")
    shutil.rmtree(tiny.parent)
    (moved / "report.html").unlink()
    assert open_run(moved).result == result
    wellopt("report", moved).end()
    assert "realization" in (moved / "report.html").read_text()
