"""Steps on the calendar, the deck's own targets, and the drafts that use both. The deck starts on 1 January 2030."""

import tomllib
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from orchestrator.case import load_case
from orchestrator.case.drafting import draft_case
from orchestrator.examples import write_example
from simcore.errors import InputError

STEPS = "steps = 4\nstep_days = 540"
INJECT = "WCONINJE\n 'INJ*' WATER OPEN RATE {} 1* 400 /\n/\n".format
PRODUCE = "WCONPROD\n 'PROD*' OPEN BHP 5* {} /\n/\n".format
HISTORY = "WCONHIST\n 'PROD*' OPEN {} {} 20 0 /\n/\nWCONINJH\n 'INJ*' WATER OPEN 70 /\n/\nTSTEP\n 90 /\n".format


def reschedule(case, schedule):
    deck = case.with_name("TINY.DATA")
    deck.write_text(deck.read_text().partition("WCONINJE")[0] + schedule)
    return deck


def dates(*days):
    return "DATES\n" + "".join(f" {day:%d %b %Y} /\n" for day in days) + "/\n"


def draft(deck):
    path = deck.with_name("draft.toml")
    path.write_text(draft_case(deck, deck.parent)[0])
    return path


@pytest.mark.parametrize(
    ("schedule", "days"),
    [
        ("start_date = 2031-07-01\nsteps = 2\nstep_months = 6", [546, 730, 912]),
        ("start_date = 2032-01-31\nstep_months = [1, 1]", [760, 789, 820]),
        ("start_day = 31\nsteps = 1\nstep_months = 1", [31, 59]),
        ('start_date = "2030-02-01"\nstep_days = [10, 20]', [31, 41, 61]),
        ("dates = [2030-03-01, 2031-01-01T12:00:00]", [0, 59, 365.5]),
    ],
)
def test_dates_and_months_become_days_since_the_start(tiny, edit, schedule, days):
    assert load_case(edit(tiny, STEPS, schedule)).days.tolist() == days


@pytest.mark.parametrize(
    ("schedule", "said"),
    [
        (f"start_date = 2029-12-31\n{STEPS}", "before the deck's START, 2030-01-01"),
        (f"start_date = 2030-02-01\nstart_day = 0\n{STEPS}", "beside start_day"),
        (f"start_date = 2030-02-30\n{STEPS}", "Write a date as"),
        (f"start_date = 2030\n{STEPS}", "not a date"),
        (f"step_months = 6\n{STEPS}", "beside step_days"),
        ("step_months = 1.5\nsteps = 2", "whole months"),
        ("step_months = 12000\nsteps = 99", "year 9999"),
        ("dates = [2030-01-01, 2031-01-01]", "leave out the start"),
        ("dates = [2031-01-01]\nsteps = 2", "steps = 2"),
        ("steps = 2", "step_months, or dates"),
    ],
)
def test_a_bad_schedule_names_its_cure(tiny, edit, schedule, said):
    with pytest.raises(InputError, match=rf"case\.toml, line \d+: .*{said}"):
        load_case(edit(tiny, STEPS, schedule))


def test_the_decks_target_is_averaged_over_the_time_that_the_well_is_open(tiny, edit):
    shut = "WELOPEN\n INJ1 SHUT /\n/\n"
    plan = [INJECT(100) + PRODUCE(160), INJECT(200), INJECT(300) + PRODUCE(100), shut]
    reschedule(
        tiny, "".join(f"{keywords}TSTEP\n {days} /\n" for keywords, days in zip(plan, [135, 405, 270, 9], strict=True))
    )
    case = load_case(
        edit(edit(tiny, "initial = 160", 'initial = "deck"\nopens = "deck"'), "initial = 150", 'initial = "Deck"')
    )
    assert case.initial[:, 0].tolist() == [175, 300, 300, 300]
    assert case.initial[:, -1].tolist() == [160, 150, 150, 150]
    assert "PROD1 at 100 in step 2, outside min and max" in case.warnings[0]


def test_after_a_history_a_control_starts_at_the_last_observed_rate(tiny, edit):
    reschedule(tiny, HISTORY("ORAT", 90) + HISTORY("ORAT", 50))
    edit(edit(tiny, "[schedule]", "[schedule]\nstart_day = 180"), "initial = 150", 'initial = "deck"')
    with pytest.raises(InputError, match="gives PROD1 no bhp"):
        load_case(tiny)
    case = load_case(edit(tiny, 'target = "bhp"\nmin = 150', 'target = "liquid_rate"\nmin = 0'))
    assert case.initial[:, -1].tolist() == [50 + 20] * 4


def test_a_draft_after_a_history_by_reservoir_volume_goes_on_at_its_rates(tiny):
    case = load_case(draft(reschedule(tiny, HISTORY("RESV", 90) + HISTORY("RESV", 55))))
    assert case.controls[-1].target.name == "LIQUID_RATE"
    (warning,) = case.warnings
    assert case.days[0] == 180 and "no pressure limit" in warning
    assert np.array_equal(case.initial[:, [0, -1]], [[70, 55 + 20]] * 20)


def test_a_draft_is_on_the_decks_dates_and_earns_what_the_deck_does(command, tiny):
    quarters = [date(2030 + n // 4, 1 + 3 * (n % 4), 1) for n in range(1, 10)]
    shut_in = "WELOPEN\n PROD1 SHUT /\n/\n" + INJECT(120)
    deck = reschedule(
        tiny, dates(quarters[0]) + INJECT(160) + PRODUCE(150) + dates(*quarters[1:4]) + shut_in + dates(*quarters[4:])
    )
    case = draft(deck)
    assert tomllib.loads(case.read_text())["schedule"] == {"start_date": date(2030, 4, 1), "steps": 8, "step_months": 3}
    assert (len(load_case(case).controls), load_case(case).warnings) == (9, ())
    case.write_text(case.read_text().replace("discount_rate = 0.10", ""))
    totals = command("simulate", deck, "--json").json
    expected = 440 * totals["FOPT"] - 30 * totals["FWPT"] - 20 * totals["FWIT"]
    assert command("simulate", case, "--json").json["npv"]["mean"] == pytest.approx(expected, rel=2e-3)


@settings(max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(lengths=st.lists(st.sampled_from([1, 7, 30, 31, 365]), min_size=1, max_size=70))
def test_a_draft_spans_any_forecast_in_whole_days_on_the_decks_own_reports(tmp_path, lengths):
    reports = np.cumsum(lengths).tolist()
    schedule = INJECT(160) + PRODUCE(150) + dates(*(date(2030, 1, 1) + timedelta(day) for day in reports))
    days = load_case(draft(reschedule(write_example("tiny", tmp_path), schedule))).days
    assert (days[0], days[-1]) == (0, reports[-1]) and len(days) <= 21 and not (days % 1).any()
    assert len(reports) < 5 or set(days[1:]) <= set(reports)


def test_drogon_is_read_on_its_calendar(data, tmp_path):
    (tmp_path / "case.toml").write_text(
        f"[model]\ndeck = '{data}/drogon/model/DROGON.DATA'\nrealizations = '{data}/drogon/realizations/*'\n"
        "[economics]\noil_price = 400\n[schedule]\nstart_date = 2023-01-01\nsteps = 7\nstep_months = 12\n"
        "[[controls]]\nwells = 'A[1-4]'\ntarget = 'liquid_rate'\n"
        "min = 0\nmax = 6000\ninitial = 'deck'\nopens = 'deck'\n"
    )
    case = load_case(tmp_path / "case.toml")
    assert case.days[-1] - case.days[0] == (date(2030, 1, 1) - date(2023, 1, 1)).days
    assert (case.initial[0].tolist(), case.warnings) == ([4000, 2500, 2500, 4000], ())
