"""The files that a deck reads: binary grids and arrays, a realization's own, and those of a linked deck."""

import numpy as np
import pytest
import resfo

from simcore import InputError, load_deck
from simcore.deck import read_outline
from tests.simcore.deck.decks import CELLS, NX, NY, NZ, ROCK, SWOF, array, corner_points, deck

FAULTED = corner_points(throw=7.0)
ACTNUM = (np.arange(CELLS) % 11 > 0).astype(np.int32)


def arrays_of(text):
    return [(block.split()[0], np.array(block.split()[1:], float)) for block in text.split("/")[:-1]]


def write(path, arrays, formatted=False):
    path.parent.mkdir(parents=True, exist_ok=True)
    form = resfo.Format.FORMATTED if formatted else resfo.Format.UNFORMATTED
    resfo.write(path, [(name.ljust(8), values) for name, values in arrays], form)
    return path


def grid_file(scale=1.0, unit="METRES", shape=(NX, NY, NZ)):
    head = np.zeros(100, np.int32)
    head[:4] = 1, *shape
    corners = [(name, (values * scale).astype(np.float32)) for name, values in arrays_of(FAULTED)]
    return [
        ("FILEHEAD", np.array([3, 2007] + [0] * 98, np.int32)),
        ("GRIDUNIT", np.array([unit.ljust(8), " " * 8], "S8")),
        ("GRIDHEAD", head),
        *corners,
        ("ACTNUM", ACTNUM),
        ("ENDGRID", np.zeros(0, np.int32)),
    ]


def assert_same_grid(found, expected):
    assert found.neighbours.tolist() == expected.neighbours.tolist()
    np.testing.assert_allclose(found.pore_volume, expected.pore_volume, rtol=1e-4)
    np.testing.assert_allclose(found.transmissibility, expected.transmissibility, rtol=1e-2)


@pytest.mark.parametrize(
    ("name", "keyword", "contents"),
    [
        ("G.EGRID", "GDFILE\n 'G.EGRID' /\n", grid_file()),
        ("in/G.EGRID", "GDFILE\n in/g /\n", grid_file()),
        ("G.FEGRID", "GDFILE\n 'G.FEGRID' F /\n", grid_file()),
        ("G.EGRID", "GRIDUNIT\n METRES /\nGDFILE\n G /\n", grid_file(1 / 0.3048, "FEET")),
        ("G.EGRID", "IMPORT\n 'G.EGRID' /\n", grid_file()),
        ("G.FEGRID", "IMPORT\n 'G.FEGRID' FORMATTED /\n", [*arrays_of(FAULTED), ("ACTNUM", ACTNUM)]),
    ],
    ids=["GDFILE", "bare name", "formatted", "in feet", "IMPORT", "formatted IMPORT"],
)
def test_a_grid_file_gives_the_grid_of_its_keywords(load, tmp_path, name, keyword, contents):
    path = write(tmp_path / name, contents, formatted=name.endswith("FEGRID"))
    model = load(deck(geometry=keyword))
    assert_same_grid(model.grid, load(deck(geometry=FAULTED + array("ACTNUM", ACTNUM))).grid)
    assert path in model.files


@pytest.mark.parametrize("keyword", ["GDFILE", "IMPORT"])
def test_oldtran_is_refused_on_the_corners_of_a_grid_file(load, tmp_path, keyword):
    write(tmp_path / "G.EGRID", grid_file())
    with pytest.raises(InputError, match="OLDTRAN: it is supported only on grids of DX"):
        load(deck(geometry=f"{keyword}\n 'G.EGRID' /\nOLDTRAN\n"))


TURNED = "MAPAXES\n 900 2000  1000 2000  1000 2050 /\n"  # The grid's x points north, and its y west.
IN_A_FILE = [("MAPUNITS", np.array(["FEET    "], "S8")), ("MAPAXES", np.array([900, 2e3, 1e3, 2e3, 1e3, 2050], "f4"))]


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (FAULTED, (30, 40)),
        (FAULTED + TURNED, (960, 2030)),
        (FAULTED + TURNED + "MAPUNITS\n FEET /\n", (304.8 - 40, 609.6 + 30)),
        ("GDFILE\n G /\n", (304.8 - 40, 609.6 + 30)),
        ("IMPORT\n 'G.EGRID' /\n", (304.8 - 40, 609.6 + 30)),
        (FAULTED + TURNED + "GRIDUNIT\n METRES MAP /\n", (30, 40)),
        (FAULTED + "MAPAXES\n 6*0 /\n", (30, 40)),
        (FAULTED + "MAPAXES\n/\n", (30, 40)),
    ],
    ids=["none", "turned", "in feet", "GDFILE", "IMPORT", "on the map already", "no axes", "empty"],
)
def test_mapaxes_places_the_grid_on_the_map(load, tmp_path, geometry, expected):
    write(tmp_path / "G.EGRID", IN_A_FILE + grid_file())
    assert load(deck(geometry=geometry)).map_axes.place(np.array([30.0, 40.0])) == pytest.approx(expected)


def test_imported_arrays_keep_their_place_among_boxes_and_operators(load, tmp_path):
    write(tmp_path / "rock.bin", arrays_of(ROCK))
    write(tmp_path / "patch.bin", [("PERMX", np.array([7.0, 8.0], np.float32))])
    changes = "MULTIPLY\n PERMX 3 /\n/\nBOX\n 2 3 1 1 1 1 /\n{}ENDBOX\nADD\n PERMX 1 /\n/\n"
    imported = deck(rock="IMPORT\n rock.bin /\n", grid=changes.format("IMPORT\n patch.bin /\n"))
    assert_same_grid(load(imported).grid, load(deck(grid=changes.format("PERMX\n 7 8 /\n"))).grid)


@pytest.mark.parametrize("keyword", ["GDFILE", "IMPORT"])
def test_a_realization_has_its_own_grid_file(save, tmp_path, keyword):
    path = save(deck(geometry=f"{keyword}\n '../grids/G.EGRID' /\n"), "model/CASE.DATA")
    write(tmp_path / "grids/G.EGRID", grid_file())
    own = write(tmp_path / "r1/grids/G.EGRID", grid_file(2.0))
    base, replaced = load_deck(path), load_deck(path, tmp_path / "r1")
    np.testing.assert_allclose(replaced.grid.pore_volume, 8 * base.grid.pore_volume)
    assert replaced.files == read_outline(path, tmp_path / "r1").files == (path, own)


def test_a_realization_has_its_own_restart_files(save, tmp_path):
    path = save(deck(solution="RESTART\n runs/HIST 3 /\n"))
    save("", "runs/HIST.UNRST")
    own = save("", "r1/runs/HIST.X0003"), save("", "r1/runs/HIST.SMSPEC")
    assert read_outline(path, tmp_path / "r1").files == (path, *own)


@pytest.mark.parametrize(
    ("keyword", "contents", "words"),
    [
        ("GDFILE", grid_file(shape=(4, 5, 4)), "4 x 5 x 4 cells, and DIMENS says 5 x 4 x 4"),
        ("GDFILE", arrays_of(ROCK), "no corner-point grid"),
        ("IMPORT", [*grid_file(), ("SIGMAV", np.ones(CELLS))], "SIGMAV, which cannot be imported"),
        ("IMPORT", [*grid_file(), ("NTG", np.ones(7))], "7 values"),
    ],
    ids=["other sizes", "no grid", "unknown array", "short array"],
)
def test_a_wrong_file_is_one_obstacle_at_its_keyword(load, tmp_path, keyword, contents, words):
    write(tmp_path / "G.EGRID", contents)
    with pytest.raises(InputError, match=rf"CASE\.DATA, line \d+: .*{words}") as refusal:
        load(deck(geometry=f"{keyword}\n G.EGRID /\n"))
    assert len(refusal.value.obstacles) == 1


@pytest.mark.parametrize("formatted", [False, True])
def test_a_grid_file_cut_anywhere_is_refused_or_whole(load, tmp_path, formatted):
    path, text = write(tmp_path / "G.EGRID", grid_file(), formatted), deck(geometry="GDFILE\n G.EGRID /\n")
    whole, expected = path.read_bytes(), load(text).grid
    refused = 0
    for size in [0, 3, *np.random.default_rng(0).integers(len(whole), size=8), *(len(whole) - np.arange(1, 400, 40))]:
        path.write_bytes(whole[:size])
        try:
            assert_same_grid(load(text).grid, expected)
        except InputError as error:
            refused += "G.EGRID" in str(error)
    assert refused > 15


def test_a_linked_deck_reads_the_files_beside_its_target(save, tmp_path):
    target = save(deck(curves="INCLUDE\n curves.inc /\n"), "model/CASE.DATA")
    curves = save(SWOF, "model/curves.inc")
    link = save("", "work/other").with_name("CASE.DATA")
    link.symlink_to(target)
    assert load_deck(link).files == (link, curves)
    save("not a keyword", "work/curves.inc")
    (warning,) = load_deck(link).warnings
    assert "is a link" in warning and "work/curves.inc" in warning


def test_the_parent_of_a_linked_folder_is_that_of_its_target(save, tmp_path):
    save(deck(curves="INCLUDE\n ../curves.inc /\n"), "project/model/CASE.DATA")
    curves = save(SWOF, "project/curves.inc")
    save("not a keyword", "curves.inc")
    (tmp_path / "model").symlink_to(tmp_path / "project/model")
    assert curves in load_deck(tmp_path / "model/CASE.DATA").files
