"""One file's text, read as names, records and arrays."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from simcore.deck.keywords import KEYWORDS
from simcore.deck.syntax.records import Record, to_number
from simcore.model.arrays import Floats, Ints

MOST_VALUES = 400_000_000
"""In one array: ZCORN on the largest grid."""
MOST_ITEMS = 100_000
"""In one record."""
MOST_CELLS_KEPT = 500_000
"""What the realizations of an ensemble share is kept from one to the next, unless the grid is larger than this."""
_CHARACTERS_AT_ONCE = 1_000_000
"""As Python's words, an array takes eight times the memory of its text."""

_BLANK = re.compile(r"(?:[\s,]+|--[^\n]*)*+")
_NAME = re.compile(r"[A-Za-z](?:\w|-(?!-)|\+)*", re.ASCII)
_ALONE = re.compile(r"[ \t]*(?:--[^\n]*)?(?:\n|\Z)")
_ITEM = re.compile(
    r"""(?:(\d{1,18})\*)?(?:['‘’]([^'‘’\n]*)['‘’]|["“”]([^"“”\n]*)["“”]|((?:[^\s,/'"-]|-(?!-))*))""", re.ASCII
)
_PLAIN_RECORD = re.compile(r"((?:(?:'\w+'|[\d.]+(?:[eE][+-]?\d+)?)\s+){1,500}+)/[^\n]*\n?", re.ASCII)
"""Only numbers and quoted words. Modelling tools write thousands of these, so they are read in one go."""
_BARE_PATH = re.compile(r"""(?!['"‘“]|/\s)(\S+?)(?=/?[ \t]*(?:\n|\Z|--)|/?[ \t])""")
_NEXT_NAME = re.compile(r"^[ \t]*([A-Za-z][\w+-]{1,7})[ \t]*(?:--[^\n]*)?$", re.MULTILINE)
_DATA = re.compile(_BLANK.pattern + r"[\d.']")
_RULE = re.compile(r"[ \t]+[=*#]{3,}[^\n]*")
_DECIMAL_COMMA = re.compile(r"(?<![^\s*])[+-]?\d+,\d+(?![^\s/eEdD])")
_SPACE = re.compile(r"\s|\Z")
_COMMENT = re.compile(r"--[^\n]*")
_NAME_A_FILE = ("INCLUDE", "IMPORT", "GDFILE", "RESTART")
_ALSO_ITEMS = {"OIL", "WATER", "GAS", "FIELD", "DEPTH", "PRESSURE", "METRIC", "LAB"}


class Scanner:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text, self.at = path, text, 0
        self._counted = 0, 1

    def place(self, keyword: str, items: tuple[str | None, ...] = (), at: int | None = None) -> Record:
        at, (before, line) = self.at if at is None else at, self._counted
        self._counted = at, line + self.text.count("\n", before, at) - self.text.count("\n", at, before)
        return Record(keyword, self.path, self._counted[1], items)

    def peek(self) -> str:
        """The next character that is not blank or comment; empty at the end."""
        self.at = _BLANK.match(self.text, self.at).end()  # type: ignore[union-attr]
        return self.text[self.at : self.at + 1]

    def rest_of_line(self) -> str:
        start, end = self.at, self.text.find("\n", self.at)
        self.at = len(self.text) if end < 0 else end + 1
        return self.text[start : self.at].rstrip("\n")

    def line_ends(self) -> bool:
        return bool(_ALONE.match(self.text, self.at))

    def skip_rule(self) -> None:
        """Past a row of signs that decorates a keyword's line."""
        if rule := _RULE.match(self.text, self.at):
            self.at = rule.end()

    def name(self) -> str | None:
        if match := _NAME.match(self.text, self.at):
            self.at = match.end()
            return match[0].upper()
        return None

    def skip_to(self, pattern: str) -> None:
        """Past the next line that starts with `pattern`, or to the end."""
        match = re.compile(rf"^[ \t]*{pattern}\b[^\n]*", re.MULTILINE | re.IGNORECASE).search(self.text, self.at)
        self.at = match.end() if match else len(self.text)

    def skip_unknown(self) -> None:
        """To the next line that holds only a name."""
        match = _NEXT_NAME.search(self.text, self.at)
        while match and not (match[1].isupper() or match[1].upper() in KEYWORDS):
            match = _NEXT_NAME.search(self.text, match.end())
        self.at = match.start() if match else len(self.text)

    def record(self, keyword: str) -> Record:
        """Up to a slash. The rest of that line is a comment."""
        self.peek()
        start, items = self.at, list[str | None]()
        if keyword not in _NAME_A_FILE and (plain := _PLAIN_RECORD.match(self.text, start)):
            self.at = plain.end()
            return self.place(keyword, tuple(plain[1].replace("'", "").split()), start)
        if keyword in _NAME_A_FILE and (path := _BARE_PATH.match(self.text, start)):
            items, self.at = [path[1]], path.end()
        while (character := self.peek()) != "/":
            if not character or self._at_keyword(keyword):
                following = f"{self.name()} on line {self.place('').line}" if character else "the file's end"
                raise self.place(keyword, at=start).error(f"a slash is missing before {following}. Add it.")
            match = _ITEM.match(self.text, self.at)
            if not match or match.end() == self.at:
                raise self.place(keyword).error("a quote is not closed on its line. Close it.")
            count, self.at = int(match[1] or 1), match.end()
            if not 0 < count <= MOST_ITEMS - len(items):
                raise self.place(keyword).error(f"a record holds 1 to {MOST_ITEMS:,} items. Check the repeat count.")
            value = (match[2] or match[3] or match[4] or "").strip()
            items += [None if not value or (items and value in ("*", "1*")) else value] * count
        self._refuse_decimal_commas(keyword, start, self.at)
        self.rest_of_line()
        return self.place(keyword, tuple(items), start)

    def _refuse_decimal_commas(self, keyword: str, start: int, end: int) -> None:
        if self.text.find(",", start, end) < 0:
            return
        if found := _DECIMAL_COMMA.search(_COMMENT.sub("", self.text[start:end])):
            message = f"{found[0]} may be one number or two. Use a decimal point, or put a space after the comma."
            raise self.place(keyword, at=start).error(message)

    def _at_keyword(self, within: str) -> bool:
        name = _NAME.match(self.text, self.at)
        if not name or name[0].upper() not in KEYWORDS or name[0].upper() in _ALSO_ITEMS:
            return False
        if within.startswith("RPT") and _names_an_output(name[0].upper()) and not _DATA.match(self.text, name.end()):
            return False
        before = self.text[self.text.rfind("\n", 0, self.at) + 1 : self.at]
        return not before.strip() and bool(_ALONE.match(self.text, name.end()))

    def array(self, keyword: str, most: int) -> tuple[str, Floats, Ints | None]:
        """Its text without comments, its values and their repeat counts, which add up to at most `most`."""
        text, start = self.text, self.at
        end = text.find("/", start)
        while end >= 0 and "--" in text[max(start, text.rfind("\n", 0, end)) : end]:
            line_end = text.find("\n", end)
            end = text.find("/", line_end) if line_end >= 0 else -1
        body = text[start : end if end >= 0 else None]
        body = (_COMMENT.sub("", body) if "--" in body else body).replace(",", " ")
        if keyword == "TSTEP":  # Elsewhere the count of values gives them away.
            self._refuse_decimal_commas(keyword, start, end)
        try:
            values, repeats = (_recall_values if most <= 8 * MOST_CELLS_KEPT else _parse_values)(body, most)
        except ValueError:
            raise self._array_error(keyword, body, most) from None
        if end < 0:
            raise self.place(keyword).error("a slash is missing before the file's end. Add it.")
        self.at = end
        self.rest_of_line()
        return body, values, repeats

    def _array_error(self, keyword: str, body: str, most: int) -> Exception:
        head = self.place(keyword)
        for offset, line in enumerate(body.split("\n")):
            for word in line.split():
                count, star, value = word.rpartition("*")
                if (star and count and not (count.isascii() and count.isdigit() and count.strip("0"))) or (
                    value and to_number(value) is None
                ):
                    if word.upper() in KEYWORDS:
                        return head.error(f"a slash is missing before {word} on line {head.line + offset}. Add it.")
                    return Record(keyword, self.path, head.line + offset).error(f"{word!r} is not a number. Give one.")
        return head.error(f"there are more than {most:,} values. Check the repeat counts, and DIMENS.")


def _names_an_output(name: str) -> bool:
    """Whether a keyword's name is also one that the RPT keywords list."""
    return name == "WELSPECS" or KEYWORDS[name].topic not in ("structure", "wells", "time", "array operators")


def _parse_values(body: str, most: int) -> tuple[Floats, Ints | None]:
    if "_" in body or "n" in body or "N" in body or not body.isascii():  # Python would read 1_0, nan and inf.
        raise ValueError
    has_repeats, pieces, counted, start, total = "*" in body, [np.zeros(0)], [np.zeros(0, np.int64)], 0, 0
    while start < len(body):
        end = _SPACE.search(body, start + _CHARACTERS_AT_ONCE).end()  # type: ignore[union-attr]
        words, start = body[start:end].replace("D", "e").replace("d", "e").split(), end
        if has_repeats:
            parts = [word.rpartition("*") for word in words]
            counts = [int(count or 1) for count, _, _ in parts]
            total += sum(counts)
            if min(counts, default=1) < 1 or total > most:
                raise ValueError
            words = [value or "nan" for _, _, value in parts]
            counted.append(np.array(counts, np.int64))
        pieces.append(np.array(words, float))
    values = np.concatenate(pieces)
    if np.isinf(values).any():
        raise ValueError
    values.flags.writeable = False
    return values, np.concatenate(counted) if has_repeats else None


_recall_values = lru_cache(maxsize=12)(_parse_values)
