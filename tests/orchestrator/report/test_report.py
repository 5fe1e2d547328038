import html
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from orchestrator import open_run
from orchestrator.report import write_report
from orchestrator.report.findings import limit_row, prices_where_binding
from orchestrator.report.labels import place_labels
from orchestrator.report.map_figures import draw_maps
from orchestrator.report.maps import Maps
from orchestrator.report.npv_figures import draw_progress
from orchestrator.report.page import FIGURES
from orchestrator.report.tables import sources_of_gain
from orchestrator.report.time_axis import label_time
from worker.tasks import Limit


def answer(run):
    return html.unescape(re.search(r'id="answer">(.*?)</p>', (run / "report.html").read_text("utf-8"))[1])


def test_the_report_opens_with_the_answer(tiny_run):
    npv = open_run(tiny_run).result["npv"]
    said = answer(tiny_run)
    assert f"{npv['mean'] / 1e6:.4g} million" in said
    baseline = open_run(tiny_run).result["baseline"]["npv"]["mean"]
    assert f"({npv['mean'] / baseline - 1:+.1%}) than the deck's own schedule." in said.split(". ")[0] + "."
    assert f"P50 {np.median(list(npv['by_realization'].values())) / 1e6:.4g} million" in said
    assert "Every limit holds" in said


def test_chromium_shows_every_figure_without_a_network(tiny_run, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    page = shutil.copy(tiny_run / "report.html", tmp_path / "alone.html")
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking", "--no-proxy-server"]
    options = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path / 'profile'}", *offline]
    shot = [f"--screenshot={tmp_path / 'shot.png'}", "--window-size=1100,6000", "--dump-dom"]
    dom = subprocess.run([chromium, *options, *shot, page.as_uri()], capture_output=True, check=True).stdout.decode()
    assert tuple(re.findall(r'<img id="(\w+)"', dom)) == FIGURES
    assert re.findall(r"<td>(\w+ \w+) \(sm3\)", dom) == ["Oil produced", "Water produced", "Water injected"]
    assert set(re.findall(r'(?:src|href)="(\w*)', dom)) == {"data"}
    # Text is grey, so colour below the cards comes from figures that were drawn.
    coloured_rows = (np.ptp(imread(tmp_path / "shot.png")[500:, :, :3], axis=2) > 0.3).any(axis=1)
    assert coloured_rows.sum() > 1000


def test_figures_are_saved_as_png(command, tiny_run, tmp_path):
    command("report", shutil.copytree(tiny_run, tmp_path / "run"), "--png", tmp_path / "figures")
    assert {path.stem: imread(path).shape[1] for path in (tmp_path / "figures").iterdir()} == dict.fromkeys(
        FIGURES, 1500
    )


def test_markup_stays_text_and_a_broken_limit_is_named(command, tiny, edit, tmp_path):
    deck = edit(tiny.with_name("TINY.DATA"), "Channel waterflood", "<script>alert(1)")
    edit(edit(deck, "'PROD1'", "'PROD<b>'"), "'PROD2'", "'PROD$^$'")
    edit(edit(tiny, "max = 900", "min = 9000"), "max_evaluations = 15", "max_evaluations = 2")
    command("optimize", tiny, "--out", tmp_path / "run", "--workers", 1, status=3)
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert "<script" not in page and "PROD<b>" not in page
    assert "&lt;script&gt;alert(1)" in page and "PROD&lt;b&gt;" in page
    assert "The limits do not all hold" in answer(tmp_path / "run") and "injection_rate" in answer(tmp_path / "run")


def test_sampling_is_explained_and_never_marked_as_a_feasible_schedule(command, tiny, tiny_run, edit, tmp_path):
    command("optimize", edit(tiny, "[optimizer]", "[optimizer]\nbatch = 2"), "--out", tmp_path / "run", status=(0, 3))
    said = [
        "were simulated at a time" in (run / "report.html").read_text("utf-8") for run in (tmp_path / "run", tiny_run)
    ]
    assert said == [True, False]
    figure = draw_progress(np.ones((3, 2)), np.zeros(3), ["long term", "sampling", "long term"], 0.01, 1.0)
    (marks,) = [line for line in figure.axes[0].lines if line.get_label() == "keeps every limit"]
    assert marks.get_xdata().tolist() == [1, 3]


def test_a_report_during_a_run_says_so(tiny_run, tmp_path):
    run = open_run(tiny_run)
    write_report(
        replace(run, path=tmp_path, live=True, checkpoint=replace(run.checkpoint, details=None, finished=False))
    )
    assert answer(tmp_path).startswith("The run is still going")
    write_report(replace(run, path=tmp_path, live=True, checkpoint=type(run.checkpoint).first(run.case)))
    assert answer(tmp_path).startswith("There is no result")


@pytest.mark.parametrize(
    ("sense", "values", "worst", "state"),
    [
        ("max", [5, 10.05, np.nan, 99], "10.05 in step 2 (Jun 2031)", "binding"),
        ("max", [5, 4, 11, 99], "11 in step 3 (Dec 2032)", "broken"),
        ("min", [15, 12, 13, 0], "12 in step 2 (Jun 2031)", "slack"),
        ("equals", [10, 10.05, 8, 0], "8 in step 3 (Dec 2032)", "broken"),
        ("max", [np.nan] * 4, "shut", "slack"),
    ],
)
def test_a_limits_row_has_its_worst_step_among_those_limited(tiny_run, sense, values, worst, state):
    limit = Limit("wor", ("PROD1",), sense, np.array([10, 10, 10, np.inf]))
    row = limit_row(open_run(tiny_run).case, limit, np.array([values]), np.array([1.0, 2, 0, 0]))
    assert (row.worst, row.state, row.worth) == (worst, state, "3")


def test_the_gains_sources_are_the_changes_in_volume_at_their_prices(command, tiny_run, tmp_path):
    run, field = open_run(tiny_run), tiny_run.with_name("field")
    command("simulate", field / "case.toml", "--csv", tmp_path / "deck.csv", "--workers", 1)  # It starts as the deck.
    before, after = (
        np.genfromtxt(path, delimiter=",", names=True) for path in (tmp_path / "deck.csv", tiny_run / "profiles.csv")
    )
    oil, water, injected = (
        after[key][after["day"] == 2160].mean() - before[key][before["day"] == 2160].mean()
        for key in ("FOPT", "FWPT", "FWIT")
    )
    handling = -40 * water - 20 * injected
    timing = run.result["baseline"]["gain"]["mean"] - 400 * oil - handling
    expected = {"Oil": 400 * oil, "Water handling": handling, "Timing": timing}
    assert sources_of_gain(run.details, run.gain) == pytest.approx(expected)


def test_crowded_labels_keep_apart_and_inside_the_map():
    points, size, room = np.random.default_rng(0).uniform(0, 120, (25, 2)), np.array([36.0, 10]), np.array([400, 300])
    places = points + place_labels(points, np.tile(size, (25, 1)), room)
    covers = (np.abs(places[:, None] - places) < size - 1e-9).all(axis=2)
    assert covers.sum() == len(places)
    assert ((places >= size / 2) & (places <= room - size / 2)).all()


@pytest.mark.parametrize(
    ("start", "last_day", "ticks"),
    [
        (datetime(2019, 7, 1), 1000, {184: "2020", 550: "2021", 915: "2022"}),
        (datetime(2030, 1, 15), 100, {17: "Feb\n2030", 45: "Mar\n2030", 76: "Apr\n2030"}),
    ],
)
def test_days_are_labelled_with_their_dates(start, last_day, ticks):
    axes = Figure().add_subplot()
    label_time(axes, start, 0.0, last_day)
    assert {label.get_position()[0]: label.get_text() for label in axes.get_xticklabels()} == ticks


def test_a_turned_grid_with_holes_is_drawn_where_it_lies(tiny_run):
    j, i = np.indices((4, 5))
    along_i, along_j = np.array([30.0, 40]), np.array([-80.0, 60])
    centres = [4e5, 7e6] + (i[..., None] + 0.5) * along_i + (j[..., None] + 0.5) * along_j
    centres[1, 1] = centres[0, 3] = centres[1, 4] = np.nan
    values = np.where(np.isnan(centres[..., 0]), np.nan, 0.5)
    maps = Maps("", values, values, values, centres=centres, paths={"PROD1": centres[2]})
    axes = draw_maps(open_run(tiny_run).case, maps, "Before").axes[0]
    outlines = [path.vertices[:4] for path in axes.collections[0].get_paths()]
    corners = np.array([4 * along_i, 5 * along_i, 5 * along_i + along_j, 4 * along_i + along_j])
    assert len(outlines) == 17 and outlines[3] - [4e5, 7e6] == pytest.approx(corners, abs=1e-6)
    assert np.array_equal(axes.lines[0].get_xydata()[:5], centres[2])


def test_the_maps_of_oil_leave_out_the_aquifer_but_no_well(tiny_run):
    centres = 100.0 * np.moveaxis(np.indices((20, 20))[::-1], 0, -1) + 50
    oil = np.zeros((20, 20))
    oil[5:10, 5:10] = 0.6
    maps = Maps("", oil + 100, oil, oil / 2, centres=centres, paths={"INJ1": np.array([[1500.0, 750]])})
    field, before, _ = draw_maps(open_run(tiny_run).case, maps, "Before").axes
    assert field.get_xlim() == pytest.approx((-80, 2080))
    assert (*before.get_xlim(), *before.get_ylim()) == pytest.approx((460, 1540, 480, 1020))


def test_the_valves_of_one_bore_share_a_label(tiny_run):
    centres, values = 100.0 * np.moveaxis(np.indices((3, 3)), 0, -1), np.full((3, 3), 0.5)
    paths = {"A_1": centres[0, :1], "B": centres[2, :1], "A_2": centres[0, :1] + 5, "A_3": centres[0]}
    figure = draw_maps(open_run(tiny_run).case, Maps("", values, values, values, centres=centres, paths=paths), "")
    assert [text.get_text() for text in figure.axes[0].texts] == ["A_1 +2", "B"]


def test_a_search_without_limits_shows_no_violations():
    (axes,) = draw_progress(np.ones((3, 2)), np.zeros(3), ["long term"] * 3, None, 1.0).axes
    assert "keeps every limit" not in [line.get_label() for line in axes.lines]


def test_a_step_with_room_has_no_price_but_a_well_shut_for_its_limit_keeps_one(tiny_run):
    limit, quantities = Limit("wor", ("PROD1",), "max", np.full(3, 10.0)), np.array([[5, 5, np.nan], [9, 9.9, np.nan]])
    assert prices_where_binding(open_run(tiny_run).case, limit, quantities, np.array([1.0, 2, 3])).tolist() == [0, 2, 3]
