"""Runs kept from each format. If a test here fails, old runs no longer open: see docs/store.md."""

import inspect
import json
import shutil
import tarfile
from enum import EnumType
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

from orchestrator import open_run, resume, strategies
from orchestrator.store import format_1, read_header
from orchestrator.store.folder import FORMAT_VERSION
from orchestrator.store.records import decode, encode
from orchestrator.store.tags import HOMES
from worker.evaluation import evaluate

HERE = Path(__file__).parent
FORMATS = range(1, FORMAT_VERSION + 1)
UNCHANGED_SINCE_1 = ("grg", "reactive")
"""The other runs' methods have changed, so that they resume to other controls of much the same worth."""


@cache
def stages(version):
    """By run, then by name: the files that make_format_fixture.py describes."""
    runs = {}
    with tarfile.open(HERE / f"format-{version}-stages.tar.xz") as archive:
        for member in archive:
            run, name = member.name.split("/")
            runs.setdefault(run, {})[name] = archive.extractfile(member).read()
    return runs


@pytest.mark.parametrize("version", FORMATS)
def test_a_kept_run_opens_whole_and_resumes_in_the_present_format(client, tmp_path, version):
    run = shutil.copytree(HERE / f"format-{version}", tmp_path / "copy") / "run"
    before, written = open_run(run), json.loads((run / "result.json").read_text())
    assert {key: before.result[key] for key in written} == written
    assert before.status == "interrupted" and not before.warnings
    assert read_header(run).format_version == version
    after = resume(run, client)
    assert after.result["feasible"] and after.result["evaluations"] > before.result["evaluations"] >= 4
    assert np.array_equal(after.history.npv[:4], before.history.npv[:4])
    assert read_header(run).format_version == FORMAT_VERSION


@pytest.mark.parametrize(("version", "run"), [(version, run) for version in FORMATS for run in stages(version)])
def test_a_checkpoint_from_any_method_or_stage_goes_on_to_the_end_that_its_writer_reached(version, run):
    files = dict(stages(version)[run])
    end = json.loads(files.pop("end.json"))
    assert len(files) > 1
    for name, content in files.items():
        checkpoint = decode(content, lambda path: HERE / f"format-{version}/model" / path.partition("/model/")[2])
        case, state = checkpoint.case, checkpoint.state
        while batch := strategies.ask(case, state):
            state = decode(encode(strategies.tell(case, state, [evaluate(task) for task in batch[0]])))
        summary = strategies.summarize(case, state)
        assert summary.status in ("budget", "converged")
        if name == "finished" or version == FORMAT_VERSION or run in UNCHANGED_SINCE_1:
            assert (summary.status, summary.evaluations) == (end["status"], end["evaluations"]), name
            # Another processor rounds otherwise.
            assert summary.best.controls == pytest.approx(np.array(end["controls"]), abs=0.05), name
        else:
            theirs = np.array(end["controls"])
            tasks = strategies.assessment_tasks(case, theirs, shut_in=summary.shut_in_wor is not None)
            reached = strategies.assess(case, tasks, [evaluate(task) for task in tasks])
            assert summary.best.mean_npv == pytest.approx(reached.mean_npv, rel=0.02), name


@pytest.mark.parametrize("version", FORMATS)
def test_every_record_type_can_still_be_built_from_its_stored_names(version):
    kept = json.loads((HERE / f"format-{version}/record-types.json").read_text())
    assert len(kept) >= 30
    for name, stored in kept.items():
        # These convert by their content, and the kept checkpoints all hold them.
        if format_1.TAGS.get(name) in ("state", "progress", "search-state"):
            continue
        if name.endswith((".ScoutingState", ".Tournament")):  # Dropped on reading.
            continue
        node = format_1.upgrade({"type": name, "fields": dict.fromkeys(stored)})
        kind = resolve_name(HOMES[node["type"]])
        if isinstance(kind, EnumType):
            assert set(stored) <= set(kind.__members__), name
        else:
            inspect.signature(kind).bind(**node["fields"])
