"""What a run shows while an evaluation lasts."""

import logging
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from orchestrator import load_case, open_run, strategies
from orchestrator.run.activity import read_activity
from orchestrator.run.display import LineDisplay
from orchestrator.run.monitor import open_monitor
from orchestrator.run.progress import Progress
from worker.evaluation import evaluate
from worker.heartbeat import beating

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def test_heartbeats_add_up_to_a_line_in_a_log(tmp_path, monkeypatch, eventually):
    monkeypatch.setattr("orchestrator.run.display._FIRST_LINE_SECONDS", 0.0)
    lines = []
    with (
        open_monitor(tmp_path / "beats", [LineDisplay(lines.append)], 3600) as monitor,
        monitor.watching(4, "Simulating") as files,
    ):
        with beating(files[0], 2000):
            pass
        with beating(files[1], 2000) as fast, beating(files[2], 2000) as slow:
            eventually(lambda: (fast(1500), slow(500), lines and "day 500" in lines[-1])[-1])
            assert read_activity(tmp_path / "beats").share == 0.5
            said = lines[-1]
    assert said.startswith("Simulating: 1 of 4 realizations done, at day 500 of 2,000, 2 workers busy, 1:00:")
    assert not (tmp_path / "beats").exists()


def test_the_time_left_counts_a_batch_as_its_share_of_an_evaluation(tiny, edit, monkeypatch):
    case = load_case(edit(tiny, "max_evaluations = 15", "batch = 1\nmax_evaluations = 10"))
    state = strategies.start(case)
    monkeypatch.setattr("orchestrator.run.progress.time", SimpleNamespace(monotonic=lambda: 60.0 * state.simulations))
    progress = Progress(logging.Logger("quiet"), state)
    for _ in range(2):
        state = strategies.tell(case, state, [evaluate(task) for task in strategies.ask(case, state)[0]])
        line, _ = progress.show(case, state, strategies.summarize(case, state))
    assert line.endswith("up to 0:26:00 left")  # Of 30 simulations, at a minute each, four are done.


def test_status_moves_during_the_first_evaluation(tiny, edit, service, wellopt, eventually, tmp_path):
    edit(tiny, "[model]", "[model]\nmax_step_days = 0.1")
    command = wellopt("optimize", tiny, "--out", tmp_path / "run", *service)
    assert command.stderr.readline().startswith("Optimizing ")

    def beyond(day):
        result = open_run(tmp_path / "run").result
        return result if result.get("activity", {}).get("day", 0) > day else None

    first = eventually(lambda: beyond(0))
    later = eventually(lambda: beyond(first["activity"]["day"]))
    assert later["seconds"] > first["seconds"] and (later["evaluations"], later["activity"]["total"]) == (0, 3)
    watcher = wellopt("status", tmp_path / "run", "--watch").until("of 3 realizations done")
    assert watcher.poll() is None
    command.terminate()
    assert "interrupted" in watcher.end().printed


def test_a_terminal_gets_a_live_display_and_its_cursor_back(tiny, edit, tmp_path):
    edit(tiny, "max_evaluations = 15", "max_evaluations = 3")
    screen, terminal = os.openpty()
    words = [sys.executable, "-m", "orchestrator", "optimize", tiny, "--out", tmp_path / "run", "--workers", "1"]
    with subprocess.Popen(words, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with open(screen, "rb", buffering=0) as file:
            shown = b""
            while b"report.html" not in shown:
                shown += file.read(65536)
    text = shown.decode()
    assert "━" in text and re.search(r"\x1b\[2mEvaluation 3/3, raising the life-cycle NPV", text)
    assert text.rindex("\x1b[?25l") < text.rindex("\x1b[?25h") < text.index("Gain ")
