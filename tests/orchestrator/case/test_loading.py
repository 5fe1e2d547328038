import re
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.case import load_case
from orchestrator.case.control_table import format_table
from orchestrator.case.tasks import shut_in_wor
from orchestrator.examples import write_example
from simcore.errors import InputError
from simcore.model.wells import Target

GLOB = 'realizations = "realizations/realization-*"'


def essence(case):
    limits = [(c.quantity, c.wells, c.combine, c.max.tolist()) for c in case.constraints]
    arrays = [a.tolist() for a in (case.days, case.lower, case.upper, case.initial, case.economics.prices)]
    return case.realizations, case.controls, case.optimizer, limits, arrays


def line_of(path, text):
    return path.read_text().partition(text)[0].count("\n") + 1


def test_globs_and_numbers_become_wells_and_arrays(tiny, edit):
    edit(tiny, "initial = 160", "initial = [1, 2, 3, 4]\nmax_change = 50")
    case = load_case(edit(tiny, "[schedule]", "[schedule]\nstart_day = 60"))
    assert [c.well for c in case.controls] == [f"INJ{n}" for n in range(1, 6)] + [f"PROD{n}" for n in range(1, 5)]
    assert (case.controls[0].target, case.controls[0].bhp_limit) == (Target.INJECTION_RATE, 400)
    assert case.days.tolist() == [60, 600, 1140, 1680, 2220]
    assert case.initial[:, [0, -1]].tolist() == [[1, 150], [2, 150], [3, 150], [4, 150]]
    assert case.max_change[[0, -1]].tolist() == [50, np.inf]
    assert case.economics.prices[0].tolist() == [400, -40, 0, -20, 0]
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("oil_price = 400.0", "oil_prize = 400.0", "Did you mean 'oil_price'"),
        ("[economics]", "[economy]", "Did you mean 'economics'"),
        ("discount_rate = 0.08", "start_day = 10", "belongs in the schedule table"),
        ("oil_price = 400.0", "oil_price = nan", "finite"),
        ("oil_price = 400.0", "oil_price = true", "not a number"),
        ("oil_price = 400.0", 'oil_price = "400"', "without quotes"),
        ("oil_price = 400.0", "oil_price = [1, 2]", "2 values for 4 control steps"),
        ("oil_price = 400.0", "oil_price = 400,5", "decimal point"),
        ("discount_rate = 0.08", "discount_rate = 8%", "fraction"),
        ("discount_rate = 0.08", "discount_rate = inf", "finite"),
        ("steps = 4", "steps = 4.5", "whole number"),
        ("steps = 4", "steps = 1000000000", "10000"),
        ("step_days = 540", "step_days = 0", "too short"),
        ("step_days = 540", "step_days = [1, 2]", "steps = 4"),
        ("min = 0", "min = 500", "min (500) is above max (400)"),
        ("min = 0", "min = -1", "negative"),
        ("max = 400", "max = inf", "finite"),
        ("initial = 160", "initial = [1, 2, 999, 4]", "in step 3"),
        ('wells = "INJ*"', 'wells = "INJ7"', "matches no well"),
        ('wells = "INJ*"', 'wells = "*"', "PROD1 is a producer"),
        ('wells = "PROD*"', 'wells = ["PROD*", "inj1"]', "INJ1 is controlled twice"),
        ('target = "bhp"', 'target = "bph"', "Did you mean 'bhp'"),
        ('target = "bhp"', "target = bhp", "in quotes"),
        ("max = 6", "equals = 3\nmax = 6", "beside min or max"),
        ('deck = "TINY.DATA"', 'deck = "TINY.DAT"', "Did you mean 'TINY.DATA'"),
        (GLOB, 'realizations = "nowhere/*"', "matches no folder"),
        (GLOB, f"use = 4\n{GLOB}", "4 of 3"),
        (GLOB, f'use = ["realization-9"]\n{GLOB}', "no realization in use is called"),
        (GLOB, f"use = true\n{GLOB}", "a count"),
        ("max_evaluations = 15", "max_evaluations = 0", "equal to 1"),
        ("max_evaluations = 15", 'nominal_realization = "x"', "no realization"),
    ],
)
def test_bad_input_names_the_line_and_the_cure(tiny, edit, old, new, said):
    line = line_of(tiny, old)
    with pytest.raises(InputError, match=rf"case\.toml, line {line}: .*{re.escape(said)}"):
        load_case(edit(tiny, old, new))


def test_every_unknown_key_is_listed_at_once(tiny, edit):
    edit(edit(tiny, "oil_price", "oilprice"), "initial = 150", "inital = 150")
    with pytest.raises(InputError, match=r"(?s)oilprice.*inital"):
        load_case(tiny)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("# Café\n" + text).encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" = ", "\t=\t").encode(),
        lambda text: text.replace("realizations/", ".\\realizations\\").encode(),
        lambda text: re.sub(r"(?m)^[\w\[\]]+", lambda key: key[0].upper(), text).encode(),
        lambda text: text.replace("INJ*", "inj*").replace('"wor"', '"WOR"').replace('"sum"', '" Sum"').encode(),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "cr", "tabs", "backslashes", "upper-keys", "names"],
)
def test_a_case_as_people_save_it_reads_like_the_clean_one(tiny, save):
    clean = essence(load_case(tiny))
    tiny.write_bytes(save(tiny.read_text()))
    assert essence(load_case(tiny)) == clean


def test_realizations_come_in_natural_order_and_use_takes_the_first(tiny, edit):
    folder = tiny.parent / "realizations"
    shutil.copytree(folder / "realization-1", folder / "realization-10")
    assert [source.name[12:] for source in load_case(tiny).realizations] == ["1", "2", "3", "10"]
    assert [source.name[12:] for source in load_case(edit(tiny, GLOB, f"{GLOB}\nuse = 2")).realizations] == ["1", "2"]
    case = load_case(edit(tiny, "use = 2", 'use = "Percentiles:3"'))
    assert (len(case.realizations), case.percentiles) == (4, 3)


def test_whole_decks_are_named_by_the_part_of_their_path_that_differs(tiny, edit):
    for name in ("r10", "r2"):
        write_example("tiny", tiny.parent / name / "iter-0")
    sources = load_case(edit(tiny, GLOB, 'realizations = "r*/iter-0/*.DATA"')).realizations
    assert [(source.name, source.overrides) for source in sources] == [("r2", None), ("r10", None)]
    assert sources[0].deck == tiny.parent / "r2/iter-0/TINY.DATA"


def test_a_glob_in_a_constraint_passes_over_wells_without_the_quantity(tiny, edit):
    case = load_case(edit(tiny, 'wells = "PROD*"\nmax = 6', 'wells = "*"\nmax = [6, 6, inf, 6]'))
    assert case.constraints[0].wells == ("PROD1", "PROD2", "PROD3", "PROD4")
    assert case.constraints[0].max[2] == np.inf


def test_a_warm_start_is_averaged_over_the_new_steps_and_clipped(tiny, edit):
    old = load_case(tiny)
    values = old.initial.copy()
    values[:, 0] = [100, 200, 390, 390]
    (tiny.parent / "old").mkdir()
    (tiny.parent / "old/controls.csv").write_text(format_table(old, values))
    edit(edit(tiny, "steps = 4\nstep_days = 540", "steps = 3\nstep_days = 1080"), "max = 400", "max = 300")
    case = load_case(edit(tiny, "[optimizer]", '[optimizer]\nwarm_start = "old"'))
    assert case.initial[:, 0].tolist() == [150, 300, 160]
    assert case.optimizer.warm and not old.optimizer.warm


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return write_example("tiny", tmp_path_factory.mktemp("mutants"))


VALUES = [
    "0",
    "-1",
    "1e400",
    "nan",
    "9" * 400,
    "[]",
    "[[1]]",
    "{}",
    '""',
    '"*"',
    '"["',
    '"\\u0000"',
    "true",
    "1979-05-27",
]
VALUES += ['["a", 1]', "[1, 2, 3, 4]", '"percentiles:0"', '"voidage_ratio"', '"gor"', '"."', '"' + "x" * 5000 + '"']


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_a_mutated_case_loads_or_is_refused_with_a_message(original, data):
    lines = [line for line in original.read_text().split("\n") if line and line[0] != "#"]
    for _ in range(data.draw(st.integers(1, 2))):
        at = data.draw(st.integers(0, len(lines) - 1))
        key = lines[at].partition("=")[0]
        changes = st.sampled_from(VALUES).map(f"{key}= ".__add__) | st.sampled_from(["", *lines]) | st.text(max_size=8)
        lines[at] = data.draw(changes)
    mutant = original.with_name("mutant.toml")
    mutant.write_text("\n".join(lines), "utf-8")
    with suppress(InputError):
        case = load_case(mutant)
        assert np.isfinite(case.initial).all() and (case.lower <= case.initial).all() and (np.diff(case.days) > 0).all()


def test_the_reactive_rule_takes_a_wells_own_limit_but_not_one_on_a_sum(tiny, edit):
    assert shut_in_wor(load_case(tiny))["PROD1"].tolist() == [6] * 4
    break_even = 400 / 40
    assert (
        shut_in_wor(load_case(edit(tiny, "max = 6", 'max = 6\ncombine = "sum"')))["PROD1"].tolist() == [break_even] * 4
    )
