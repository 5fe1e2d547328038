"""Files to keywords: includes, sections, and each keyword's standing."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from simcore.deck.keywords import KEYWORDS, MOST_ITEMS_OF, entry_of
from simcore.deck.keywords.entries import Entry, Shape, Standing
from simcore.deck.keywords.general import SECTIONS
from simcore.deck.syntax.binary import read_contents
from simcore.deck.syntax.files import FileFinder
from simcore.deck.syntax.records import FLOW_HINT, Deck, Keyword, Record
from simcore.deck.syntax.restart_file import skip_to_restart
from simcore.deck.syntax.scanner import MOST_ITEMS, MOST_VALUES, Scanner
from simcore.errors import InputError
from simcore.text import read_text

MOST_CELLS = MOST_VALUES // 8
DEEPEST_INCLUDE = 40
MOST_INCLUDES = 20_000
_READ_FILES = ("GDFILE", "IMPORT", "RESTART")
_STEERING = {"INCLUDE", "END", "ENDINC", "SKIP", "SKIP100", "SKIP300", "ENDSKIP", "SCHEDULE"}


def parse_deck(path: Path, overrides: Path | None, *, is_lean: bool = False) -> Deck:
    """Raises InputError for what cannot be read; keywords that we do not support are only noted as obstacles."""
    parser = _Parser(Path(os.path.abspath(path)), overrides)
    parser.deck.is_lean = is_lean
    parser.read(parser.deck.path, ())
    if not parser.deck.find("RUNSPEC") and not parser.deck.find("DIMENS"):
        raise InputError(f"{path} has no RUNSPEC section, so it is not a deck. Give the .DATA file.")
    _start_at_day_zero(parser.deck)
    return parser.deck


def _start_at_day_zero(deck: Deck) -> None:
    """So that days count from START for every reader of the schedule, and in the decks that we write."""
    restart, names = deck.find("RESTART"), [keyword.name for keyword in deck.keywords]
    if restart and "SCHEDULE" in names and "SKIPREST" not in names:
        with deck.noting():
            after = names.index("SCHEDULE") + 1
            deck.keywords[after:after] = skip_to_restart(restart)


def grid_shape(keyword: Keyword) -> tuple[int, int, int]:
    nx, ny, nz = (keyword.record.integer(item, least=1) for item in (1, 2, 3))
    if nx * ny * nz > MOST_CELLS:
        raise keyword.record.error(
            f"{nx * ny * nz:,} cells are more than the limit of {MOST_CELLS:,}. Check the sizes."
        )
    return nx, ny, nz


def _why_refused(name: str, entry: Entry | None) -> str:
    if entry:
        return f"this keyword ({entry.topic}) is not supported. {FLOW_HINT}"
    accepted = [known for known, own in KEYWORDS.items() if own.standing != Standing.REFUSED]
    near = get_close_matches(name, accepted, 1, 0.75)
    hint = f"Did you mean {near[0]}? If not: {FLOW_HINT.lower()}" if near else FLOW_HINT
    return f"this keyword is unknown, and might change the answer. {hint}"


class _Parser:
    def __init__(self, path: Path, overrides: Path | None) -> None:
        self.deck = Deck(path, files=[path])
        self.finder = FileFinder(self.deck, overrides)
        self.section, self.ended, self.includes, self.most = "RUNSPEC", False, 0, MOST_ITEMS
        # By place, with their end: a history often includes one file at every report step.
        self.lists: dict[tuple[Path, int], tuple[list[Record], int]] = {}

    def read(self, path: Path, parents: tuple[Path, ...]) -> None:
        scanner = Scanner(path, read_text(path))
        while not self.ended and (character := scanner.peek()):
            start, name = scanner.at, scanner.name()
            head = scanner.place(name or "")
            if self.section == "SUMMARY" and name not in _STEERING:
                entry = KEYWORDS.get(name or "")
                if entry and entry.standing == Standing.HONOURED and entry.shape != Shape.NONE and scanner.line_ends():
                    raise head.error("it is in SUMMARY. Move it to its section, or put a SCHEDULE line before it.")
                scanner.at = start
                self.deck.keywords.append(Keyword(scanner.place(""), self.section, scanner.rest_of_line()))
            elif name is None:
                line = scanner.rest_of_line()
                if character != "/" and not re.fullmatch(r"[-=*#\s]+", line):
                    last = self.deck.keywords[-1].name if self.deck.keywords else "the start"
                    place = f"{path}, line {head.line}"
                    raise InputError(
                        f"{place}: {line[:40]!r} follows {last}, where a keyword belongs. Check the slashes."
                    )
            elif name == "ENDINC":
                return
            elif name == "END":
                self.ended = True
            elif name in ("SKIP", "SKIP100"):
                scanner.skip_to("ENDSKIP")
            elif name == "INCLUDE":
                self._include(scanner.record(name), (*parents, path))
            elif name not in ("SKIP300", "ENDSKIP"):
                self._keyword(scanner, head)

    def _keyword(self, scanner: Scanner, head: Record) -> None:
        name, start = head.keyword, scanner.at
        entry = entry_of(name)
        shape = entry.shape if entry else Shape.OPAQUE
        self.section = name if name in SECTIONS else self.section
        scanner.skip_rule()
        text, records, values, repeats = "", list[Record](), None, None
        if shape == Shape.NONE:
            following = scanner.rest_of_line().split("--")[0].upper().split()
            if following and all(word in KEYWORDS for word in following):
                raise head.error(f"{following[0]} is on the same line. Give each keyword a line of its own.")
        elif shape == Shape.LINE:
            text = scanner.rest_of_line().split("--")[0].strip() or (scanner.peek() and scanner.rest_of_line())
            text = text.split("--")[0].strip().removesuffix("/").strip()
        elif shape == Shape.ARRAY:
            text, values, repeats = scanner.array(name, MOST_ITEMS if name == "TSTEP" else self.most)
            text = "" if self.deck.is_lean else text
            if name == "TSTEP" and repeats is not None:
                values, repeats = values.repeat(repeats), None
        elif shape == Shape.RECORD:
            records.append(scanner.record(name))
        elif shape == Shape.LIST:
            if (scanner.path, start) not in self.lists:
                while (record := scanner.record(name)).items:
                    records.append(record)
                self.lists[scanner.path, start] = records, scanner.at
            records, scanner.at = self.lists[scanner.path, start]
        elif shape == Shape.TABLES:
            while (character := scanner.peek()) and not character.isalpha():
                records.append(scanner.record(name))
        else:
            scanner.skip_to("ENDACTIO") if name == "ACTIONX" else scanner.skip_unknown()
        if shape == Shape.OPAQUE or name in _READ_FILES or (name not in KEYWORDS and values is None):
            text = scanner.text[start : scanner.at]
        keyword = Keyword(head, self.section, text, tuple(records), values, repeats)
        if name in _READ_FILES:
            keyword = self._with_files(keyword)
        self.deck.keywords.append(keyword)
        for record in records:
            if any(record.items[MOST_ITEMS_OF.get(name, MOST_ITEMS) :]):
                raise record.error(f"a record has at most {MOST_ITEMS_OF[name]} items. Add the slash that is missing.")
        if entry is None or entry.standing == Standing.REFUSED:
            self.deck.unsupported.append(keyword)
            self.deck.obstacles.append(str(head.error(_why_refused(name, entry))))
        elif name == "PATHS":
            self.finder.aliases |= {record.text(1): record.text(2) for record in records}
        elif name in ("DIMENS", "SPECGRID"):
            nx, ny, nz = grid_shape(keyword)
            self.most = max(MOST_ITEMS, 8 * nx * ny * nz, 6 * (nx + 1) * (ny + 1))

    def _with_files(self, keyword: Keyword) -> Keyword:
        keyword = replace(keyword, files=self.finder.named_by(keyword.record))
        if keyword.name != "RESTART":
            with self.deck.noting():
                return replace(keyword, contents=read_contents(keyword))
            self.deck.unsupported.append(keyword)
        return keyword

    def _include(self, record: Record, parents: tuple[Path, ...]) -> None:
        (path,) = self.finder.named_by(record)
        if path in parents:
            raise record.error(f"{record.text(1)!r} includes itself, by way of {parents[-1].name}. Remove the loop.")
        self.includes += 1
        if len(parents) > DEEPEST_INCLUDE or self.includes > MOST_INCLUDES:
            raise record.error(f"includes go at most {DEEPEST_INCLUDE} deep and {MOST_INCLUDES:,} in all. Merge some.")
        self.read(path, parents)
