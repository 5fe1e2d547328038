"""A tubing-head pressure as a control, through the commands."""

import pytest
from click.testing import CliRunner

from orchestrator.case.loading import load_case
from orchestrator.cli import main
from simcore import InputError
from tests.simcore.deck.fields import WAIT, field, injectors, lift_table, producers
from tests.simcore.deck.random_schedules import listed

CASE = """[model]
deck = "FIELD.DATA"
[schedule]
step_days = [20, 20]
[economics]
oil_price = 400
water_production_cost = 10
[[controls]]
wells = "P1"
target = "thp"
min = 55
max = 75
initial = "deck"
"""


@pytest.fixture
def case(tmp_path):
    wells = producers("P* OPEN THP 6* 65 1") + injectors("I* WATER OPEN BHP 2* 210")
    (tmp_path / "FIELD.DATA").write_text(field(lift_table() + wells + listed("GCONPROD", "EAST LRAT 3* 9000") + WAIT))
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


def test_it_starts_at_the_decks_limit_and_its_gradient_passes(case):
    assert load_case(case).initial.ravel().tolist() == [65, 65]
    checked = CliRunner().invoke(main, ["check", str(case)])
    assert "counts toward its groups' limits" in checked.output and checked.exit_code == 0
    assert CliRunner().invoke(main, ["gradcheck", str(case)]).exit_code == 0


def test_a_constraint_on_it_becomes_the_wells_own_limit(case):
    rate = '[[controls]]\nwells = "P2"\ntarget = "oil_rate"\nmin = 0\nmax = 900\n'
    limit = '[[constraints]]\nquantity = "thp"\nwells = ["P1", "P2"]\n'
    for least, kept in ((70, 70), (60, 65)):  # The deck's is 65.
        case.write_text(f"{CASE}{rate}{limit}min = {least}")
        loaded = load_case(case)
        assert (loaded.lower[0, 0], loaded.initial[0, 0]) == (least, kept)
        assert loaded.controls[1].thp_limit == pytest.approx(kept)
    for text, message in (
        (f"{limit}min = 70", "P2 follows the deck"),
        (f"{rate}{limit}min = 80", "outside the min and max"),
        (f"{rate}{limit}min = [60, 70]", "one pressure"),
        (f"{rate}{limit}max = 70", "max for injectors"),
    ):
        case.write_text(CASE + text)
        with pytest.raises(InputError, match=message):
            load_case(case)


def test_a_producer_that_nothing_holds_above_the_atmosphere_is_warned_of(command, tiny, edit):
    deck, said = tiny.with_name("TINY.DATA"), "down to one atmosphere"
    rates = 'target = "liquid_rate"\nmin = 0\nmax = 300'
    edit(tiny, 'target = "bhp"\nmin = 150\nmax = 300', rates)
    assert said not in command("check", tiny).err
    edit(deck, "TSTEP", "WCONPROD\n 'PROD*' OPEN LRAT 3* 200 /\n/\nTSTEP")
    assert said in command("check", tiny).err
    assert said not in command("check", edit(tiny, rates, f"{rates}\nbhp_limit = 120")).err
