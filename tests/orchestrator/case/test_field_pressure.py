"""A limit on the field's pressure, along the whole chain."""

import numpy as np
import pytest
import resfo

from orchestrator import load_case, open_run
from simcore.errors import InputError

FLOOR = 330


@pytest.fixture
def case(tiny, edit):
    text = tiny.read_text()
    limit = f'[[constraints]]\nquantity = "field_pressure"\nmin = {FLOOR}\n\n'
    tiny.write_text(text[: text.index("[[constraints]]")] + limit + text[text.index("[optimizer]") :])
    return edit(tiny, "[model]", "[model]\nuse = 1\nmax_step_days = 30")


def test_the_violation_is_that_of_flows_pressure_at_the_steps_ends(command, case, edit, flow):
    ours = command("simulate", case, "--json").json["max_violation"]
    theirs = command("simulate", edit(case, "[model]", "[model]\nsimulator = 'flow'"), "--json").json["max_violation"]
    assert ours > 0.1
    assert ours == pytest.approx(theirs, abs=0.5 / FLOOR)


def test_the_gradient_agrees_with_differences(command, case):
    assert command("gradcheck", case, "--tight", "--directions", 2, "--json").json["max_relative_error"] < 1e-4


def test_a_run_rises_to_the_floor_and_says_so(command, case, tmp_path):
    assert f"FIELD: field pressure at least {FLOOR} bar" in command("check", case).out
    command("optimize", case, "--out", tmp_path / "run", "--workers", 1)
    assert open_run(tmp_path / "run").result["feasible"]
    assert "field pressure" in (tmp_path / "run/report.html").read_text("utf-8")

    command("export", tmp_path / "run", "--out", tmp_path / "deck")
    (deck,) = (tmp_path / "deck").rglob("*.DATA")
    command("simulate", deck, "--summary", tmp_path / "S")
    keywords = [word.strip() for word in dict(resfo.read(tmp_path / "S.SMSPEC"))["KEYWORDS"]]
    rows = np.array([row for key, row in resfo.read(tmp_path / "S.UNSMRY") if key.strip() == "PARAMS"])
    at_ends = rows[rows[:, keywords.index(b"TIME")] % 540 == 0, keywords.index(b"FPR")]
    assert len(at_ends) == 4 and at_ends.min() == pytest.approx(FLOOR, rel=0.015)


@pytest.mark.parametrize(
    ("key", "said"), [('wells = "PROD1"', "belongs to no well"), ("cumulative = true", "no volume")]
)
def test_keys_that_make_no_sense_for_it_are_refused(case, edit, key, said):
    with pytest.raises(InputError, match=said):
        load_case(edit(case, f"min = {FLOOR}", f"min = {FLOOR}\n{key}"))
