"""How ensembles are found, and what is said when their realizations do not belong together."""

import shutil

import numpy as np
import pytest
import resfo

from orchestrator.case import load_case
from orchestrator.examples import write_example
from simcore.errors import InputError

GLOB = "realizations/realization-*"
HISTORY = "WCONHIST\n 'PROD*' OPEN ORAT 50 0 0 /\n/\nTSTEP\n 90 /\nWCONPROD"


@pytest.fixture
def ert(tiny, edit):
    """The example's realizations as ERT lays them out. Returns the case, without `deck`, and the three decks."""
    decks = []
    for number in range(3):
        root = tiny.parent / f"realization-{number}/iter-0/eclipse"
        shutil.copytree(tiny.parent / f"realizations/realization-{number + 1}", root / "include")
        (root / "include/PERM.INC").rename(root / "include/PERM.DATA")
        (root / "model").mkdir()
        decks.append(shutil.copy(tiny.with_name("TINY.DATA"), root / f"model/FIELD-{number}.DATA"))
        edit(decks[-1], "'PERM.INC'", "'../include/PERM.DATA'")
    return edit(edit(tiny, 'deck = "TINY.DATA"', ""), GLOB, "realization-*/iter-0"), decks


def warnings_of(command, case):
    return command("check", case, "--workers", 1, "--json").json["warnings"]


def test_folders_that_hold_a_deck_earn_what_the_same_includes_do(command, ert, tmp_path):
    cases = ert[0], write_example("tiny", tmp_path / "plain")
    ours, plain = (command("simulate", case, "--workers", 1, "--json").json["npv"]["by_realization"] for case in cases)
    assert list(ours) == ["realization-0", "realization-1", "realization-2"]
    assert list(ours.values()) == list(plain.values()) and len(set(ours.values())) == 3
    assert warnings_of(command, ert[0]) == []


def test_a_warning_that_every_deck_gives_is_shown_once(command, ert, edit):
    case, decks = ert
    for deck in decks:
        edit(deck, "PORO\n", "ACTNUM\n 0 48*1 /\nPORO\n")
    edit(decks[2], "UNIFOUT", "UNIFOUT\nOPTIONS\n 1 /")
    warnings = warnings_of(command, case)
    assert sum("misses cell" in warning for warning in warnings) == 1
    assert any("FIELD-2.DATA" in warning and "OPTIONS" in warning for warning in warnings)
    assert any("2 more of these kinds in other realizations' decks, about INJ1." in warning for warning in warnings)


def test_of_several_decks_in_a_folder_one_must_be_named(ert, edit):
    case, decks = ert
    shutil.copy(decks[1], decks[1].with_name("HISTORY-1.DATA"))
    with pytest.raises(InputError, match=r'several decks.*"realization-\*/iter-0/eclipse/model/FIELD-\*.DATA"'):
        load_case(case)
    assert [s.deck for s in load_case(edit(case, "[model]", f"[model]\ndeck = '{decks[0]}'")).realizations] == decks


def test_a_folder_that_has_lost_its_deck_is_refused(ert):
    ert[1][2].unlink()
    with pytest.raises(InputError, match="realization-2.iter-0 holds no deck"):
        load_case(ert[0])


def test_a_link_to_the_shared_deck_leaves_a_folder_its_includes(tiny):
    for folder in (tiny.parent / "realizations").iterdir():
        (folder / "TINY.DATA").symlink_to(tiny.with_name("TINY.DATA"))
    assert all(source.overrides for source in load_case(tiny).realizations)


def test_init_drafts_the_ensemble_around_a_deck_of_ert(command, ert, tmp_path):
    _, decks = ert
    (tmp_path / "printed.toml").write_text(command("init", decks[1]).out)
    command("init", decks[1], "--out", decks[1].with_name("beside.toml"))
    for draft in (tmp_path / "printed.toml", decks[1].with_name("beside.toml")):
        assert [source.deck for source in load_case(draft).realizations] == decks


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("1 JAN 2030", "1 JAN 2029", "START is 2029-01-01"),
        ("WCONPROD", HISTORY, "history runs to day 90"),
        ("TSTEP", "TSTEP\n 90 /\nWELOPEN\n PROD2 SHUT /\n/\nTSTEP", "PROD2 shut on day 90"),
        ("'BHP' 5* 150", "'BHP' 3* 500 1* 150", "liquid_rate limit"),
        ("WELSPECS", "WELSPECS\n PROD5 G 2 2 1* OIL /", "has PROD5"),
    ],
)
def test_a_realization_that_differs_from_the_first_is_named(command, ert, edit, old, new, warning):
    edit(ert[1][2], old, new)
    assert any("in realization-2, " in said and warning in said for said in warnings_of(command, ert[0]))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("METRIC", "FIELD", "is in FIELD units"),
        ("1 JAN 2030", "1 JAN 2029", "START on 2029-01-01"),
        ("'PROD4'", "'PROD5'", "has no well PROD4"),
        ("TSTEP", "WCONINJE\n PROD2 WATER OPEN BHP 2* 300 /\n/\nTSTEP", "PROD2 injects water"),
    ],
)
def test_a_realization_in_which_the_case_means_something_else_is_refused(command, ert, edit, old, new, said):
    edit(ert[0], "step_days = 540", "step_months = 18")
    edit(ert[1][2], old, new)
    (obstacle,) = command("check", ert[0], "--workers", 1, "--json", status=2).json["obstacles"]
    assert obstacle.startswith("realization-2: ") and said in obstacle


@pytest.mark.parametrize("simulator", ["builtin", "flow"])
def test_twins_are_known_in_spite_of_titles_and_comments(command, ert, edit, simulator, request):
    case, decks = ert
    if simulator == "flow":
        request.getfixturevalue("flow")
        edit(edit(case, "[model]", "[model]\nsimulator = 'flow'"), "[optimizer]", "[optimizer]\nmethod = 'spsa'")
    shutil.copy(decks[0].parents[1] / "include/PERM.DATA", decks[2].parents[1] / "include")
    edit(edit(decks[2], "Channel waterflood", "Number two"), "GRID", "-- Number two\nGRID")
    (warning,) = warnings_of(command, case)
    assert "realization-0, realization-2 are the same model" in warning


def test_a_file_that_one_folder_lacks_is_named_by_every_command(command, tiny, edit, tmp_path):
    edit(tiny.with_name("TINY.DATA"), "PORO\n  49*0.22 /", "INCLUDE\n 'rock/PORO.INC' /")
    folders = tiny.parent / "realizations"
    for folder in (tiny.parent / "rock", folders / "realization-1/rock", folders / "realization-2/rock"):
        folder.mkdir()
        (folder / "PORO.INC").write_text("PORO\n 49*0.2 /")
    edit(tiny, "max_evaluations = 15", "max_evaluations = 1")
    assert "warnings: 1" in command("check", tiny, "--workers", 1).out
    for arguments in (["simulate", tiny], ["optimize", tiny, "--out", tmp_path / "run"]):
        said = command(*arguments, "--workers", 1, status=(0, 3)).err
        assert said.count("rock/PORO.INC is missing from realization-3") == 1

    shutil.copy(tiny.parent / "rock/PORO.INC", folders / "realization-3")
    assert "PORO.INC is not read" in warnings_of(command, tiny)[1]


def test_a_binary_file_is_replaced_in_each_realization_and_pinned_for_the_run(command, tiny, edit, tmp_path):
    def write(folder, porosity):
        resfo.write(folder / "ROCK.BIN", [("PORO    ", np.full(49, porosity, np.float32))])

    edit(tiny.with_name("TINY.DATA"), "PORO\n  49*0.22 /", "IMPORT\n 'ROCK.BIN' /")
    write(tiny.parent, 0.2)
    for number in (1, 2, 3):
        folder = tiny.parent / f"realizations/realization-{number}"
        (folder / "PERM.INC").unlink()
        write(folder, number / 10)
    edit(tiny, "max_evaluations = 15", "max_evaluations = 1")
    result = command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, "--json", status=(0, 3)).json
    assert (np.diff(list(result["npv"]["by_realization"].values())) > 0).all()
    write(folder, 0.25)
    assert "ROCK.BIN has changed" in command("resume", tmp_path / "run", status=2).err
