"""Decks as people save and type them give the clean deck's model."""

import dataclasses
import random
import re
from datetime import datetime

import numpy as np
import pytest

from simcore import InputError, load_deck
from tests.simcore.deck.decks import BLACK_OIL, CONTROLS, ROCK, SWOF, deck

SCHEDULE = CONTROLS + "DATES\n 1 JUL 2030 /\n/\nTSTEP\n 2*5 /\n"
CLEAN = deck(schedule=SCHEDULE)
NOTED = CLEAN.replace("GRID\n", 'GRID\n-- Ålesund, 20 °C: it\'s 1/2 "net"\n')


def contents(value):
    """All that a model holds, but where it was read from."""
    if dataclasses.is_dataclass(value):
        return {k: contents(v) for k, v in vars(value).items() if k not in ("files", "warnings", "title")}
    if isinstance(value, dict):
        return {k: contents(v) for k, v in value.items()}
    if isinstance(value, tuple):
        return [contents(v) for v in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def swap(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


SPELLINGS = {
    **{name: NOTED.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "CRLF": swap("\n", "\r\n"),
    "CR": swap("\n", "\r"),
    "tabs": swap(" ", "\t"),
    "commas": re.sub(r"(?<=\d) (?=\d)", ", ", CLEAN),
    "no-break spaces and curly quotes": re.sub("'(.*?)'", r"‘\1’", swap(" ", "\u00a0")),
    "Fortran exponents": swap("4e-5", "4.0D-05").replace("80*100", "80*1.d2"),
    "lower case": re.sub(r"[A-Z]{3,}", lambda word: word[0].lower(), CLEAN),
    "bare names": swap("'", ""),
    "double quotes": swap("'", '"'),
    "padded names": swap("'P1'", "'P1      '").replace("'OPEN'", "' OPEN '"),
    "text after a slash": swap("/\n", "/ it's 3 / 4 PORO\n"),
    "no space before a slash": swap(" /", "/"),
    "stray slashes": swap("PROPS\n", "/\nPROPS\n/\n").replace("ROCK\n", "/\nROCK\n"),
    "rules between sections": swap("PROPS\n", "==========\nPROPS ======\n"),
    "rules after keywords": swap("SWOF\n", "SWOF =====\n").replace("PORO\n", "PORO   ****\n"),
    "indented keywords": swap("\n", "\n  "),
    "data on the keyword's line": swap("DIMENS\n", "DIMENS").replace("TSTEP\n", "TSTEP"),
    "no END": swap("END\n", "").rstrip(),
    "text after END": CLEAN + "Notes: don't read / this\x1a",
    "SKIP": swap("PROPS\n", "SKIP\nPORO\n 80*0.5 /\nAQUCT\nENDSKIP\nSKIP300\nPROPS\nENDSKIP\n"),
    "output requests on lines of their own": swap("PROPS\n", "RPTGRID\n PORO\n DX\n/\nPROPS\n"),
    "unused dimensions": swap("UNIFOUT\n", "AQUDIMS\n 4* 2 100 /\nVFPPDIMS\n 5 5 /\nTRACERS\n 1 /\nLGR\n 2 /\n"),
    "defaults spelled out": swap("5* 170", "1* 1* * 2* 170 3*"),
    **{f"date {date}": swap("1 JUL 2030", date) for date in ("01 'JLY' 2030", "1 July 2030 00:00:00", "1-jul-2030")},
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_gives_the_clean_model(load, name):
    assert contents(load(SPELLINGS[name])) == contents(load(CLEAN))


@pytest.mark.parametrize(
    "record", ["'inc/rock.inc' /", "'.\\INC\\Rock.INC' /", "inc/rock.inc /", "inc\\rock.inc/", "'$ROCK/rock.inc'\n/"]
)
def test_include_paths(load, save, record):
    save(ROCK + "ENDINC\nPORO\n 80*0.9 /\n", "inc/rock.inc")
    text = deck(runspec="PATHS\n 'ROCK' 'inc' /\n/\n", rock=f"INCLUDE\n {record}\n", schedule=SCHEDULE)
    assert contents(load(text)) == contents(load(CLEAN))


@pytest.mark.parametrize(("name", "override"), [("inc/n.inc", "r1/inc/n.inc"), ("../inc/n.inc", "r1/inc/n.inc")])
def test_realization_replaces_an_include(save, tmp_path, name, override):
    path = save(deck(grid=f"INCLUDE\n '{name}' /\n"), "model/CASE.DATA")
    save("NTG\n 80*1 /\n", f"model/{name}")
    save("NTG\n 80*0.5 /\n", override)
    assert load_deck(path, tmp_path / "r1").grid.pore_volume == pytest.approx(load_deck(path).grid.pore_volume / 2)


def test_defaults(load):
    tables = SWOF.replace("0.45 0.1 0.25 0.2", "0.45 1* 0.25 1*") + "/\n"
    model = load(deck(runspec="TABDIMS\n 2 /\n", curves=tables, schedule=SCHEDULE.replace("400 1* 320", "400")))
    first, second = (region.water for region in model.fluid.saturation)
    assert first[2] == pytest.approx([0.45, 0.175, 0.25, 0.25e5]) and (first == second).all()
    producer, injector = model.schedule[0].wells
    assert producer.rate_limits == () and injector.bhp_limit > 6000e5
    assert model.start == datetime(2030, 1, 1) and model.schedule[0].end == 181 * 86400


@pytest.mark.parametrize("seed", range(20))
def test_reformatting_never_changes_the_model(load, seed):
    rng, clean = random.Random(seed), deck(**BLACK_OIL, schedule=SCHEDULE).replace("A small field", "Field")
    gaps = [" ", "\t", "  ", "\n", " -- it's a / comment\n", "\n\n ", ", "]

    def word(text):
        if repeated := re.fullmatch(r"(\d+)\*(.*)", text):
            return rng.choice([text, " ".join([repeated[2] or "1*"] * int(repeated[1]))])
        if re.fullmatch(r"\d+\.\d+", text):
            return rng.choice([text, text + "00", text + "D0", "+" + text, "1*" + text])
        return rng.choice([text, text.strip("'")])

    lines = [
        "".join(rng.choice(gaps) + word(text) for text in line.split())
        if line.startswith(" ")
        else rng.choice([line, line.lower(), line + " -- note", "\n " + line])
        for line in clean.split("\n")
    ]
    assert contents(load(rng.choice(["\n", "\r\n"]).join(lines))) == contents(load(clean))


@pytest.mark.parametrize("seed", range(8))
def test_a_mutated_deck_gives_a_model_or_a_message(load, seed):
    rng = random.Random(seed)
    extras = {
        "grid": "FAULTS\n F 2 2 1 4 1 4 X /\n/\nMULTFLT\n F 0.5 /\n/\nMINPV\n 1 /\n"
        "PINCH\n /\nNNC\n 1 1 1 3 3 3 1 /\n/\n",
        "edit": "BOX\n 1 2 1 1 1 1 /\nMULTIPLY\n TRANX 2 /\n/\nOPERATE\n PORV 6* MULTP PORV 2 1 /\n/\n",
        "rock": "EQUALS\n PORO 0.2 /\n PERMX 100 /\n PERMY 100 /\n/\nCOPY\n PERMX PERMZ /\n/\n",
        "schedule": "WECON\n P1 1 1* 0.9 /\n/\nWELOPEN\n P1 SHUT 0 0 1 /\n/\nTUNING\n 1 9 /\n/\n/\n" + SCHEDULE,
    }
    words = re.findall(r"\S+\s*", deck(**(BLACK_OIL if seed % 2 else {}), **extras))
    odd = [
        "",
        "/\n",
        "0 ",
        "-1 ",
        "1e308 ",
        "1e-320 ",
        "nan ",
        "1* ",
        "99999999999*1 ",
        "' ",
        "2.5 ",
        "é ",
        "0* ",
        "[ ",
    ]
    refused = 0
    for _ in range(120):
        mutated = list(words)
        for _ in range(rng.randint(1, 2)):
            mutated[rng.randrange(len(words))] = rng.choice(rng.choice([odd, odd, words]))
        try:
            model = load("".join(mutated))
        except InputError as error:
            assert "CASE.DATA" in str(error)
            refused += 1
        else:
            assert np.isfinite([model.grid.pore_volume, *vars(model.initial).values()]).all()
    assert 0 < refused < 120
