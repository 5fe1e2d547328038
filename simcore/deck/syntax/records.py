"""A deck as keywords and records, each with its place, and their items as typed values."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from simcore.errors import InputError
from simcore.model.arrays import Floats, Ints

MOST_LISTED = 40
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)


class MissingKeyword(InputError):
    """A deck lacks a keyword that it needs, unless one that we do not support stands in for it."""


@lru_cache(maxsize=4096)
def to_number(word: str) -> float | None:
    number = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else math.nan
    return number if math.isfinite(number) else None


@dataclass(frozen=True, eq=False)
class Record:
    """Items count from 1, as in the manuals. None stands for a default."""

    keyword: str
    file: Path
    line: int
    items: tuple[str | None, ...] = ()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: {self.keyword}: {message}")

    def given(self, item: int) -> bool:
        return item <= len(self.items) and self.items[item - 1] is not None

    def text(self, item: int, default: str | None = None) -> str:
        value = self.items[item - 1] if self.given(item) else default
        if value is None:
            raise self.error(f"item {item} has no default. Give it.")
        return value

    def word(self, item: int, choices: Collection[str], default: str | None = None) -> str:
        """One of `choices`, in any case. A clear abbreviation of three letters or more will do."""
        word = self.text(item, default).upper()
        matches = [word] if word in choices else [c for c in choices if len(word) > 2 and c.startswith(word)]
        if len(matches) != 1:
            raise self.error(f"item {item} is {word!r}, which is not supported. Use {', '.join(choices)}.")
        return matches[0]

    def number(self, item: int, default: float | None = None, least: float = -math.inf) -> float:
        if default is not None and not self.given(item):
            return default
        number = to_number(self.text(item))
        if number is None:
            raise self.error(f"item {item} is {self.text(item)!r}. Give a number, or add the slash that is missing.")
        if number < least:
            raise self.error(f"item {item} is {number:g}. Give {least:g} or more.")
        return number

    def integer(self, item: int, default: int | None = None, least: float = 0, most: float = 2**31) -> int:
        number = self.number(item, default, least)
        if self.given(item) and (number != int(number) or number > most):
            raise self.error(f"item {item} is {number:g}. Give a whole number from {least:g} to {most:g}.")
        return int(number)

    def only_default(self, item: int, what: str, *harmless: str) -> None:
        """Refuse an item that asks for something we do not model. Zero asks for nothing."""
        value = self.text(item, "0")
        if (
            to_number(value) != 0
            and value.upper() not in harmless
            and to_number(value) not in [*map(_numeric, harmless)]
        ):
            raise self.error(f"item {item} asks for {what}, which is not supported. {FLOW_HINT}")


def _numeric(word: str) -> float:
    return to_number(word) or 0.0


FLOW_HINT = 'Optimize with simulator = "flow".'


@dataclass(frozen=True, eq=False)
class Keyword:
    head: Record
    """Its name and place."""
    section: str
    text: str
    """As written, after the name."""
    records: tuple[Record, ...] = ()
    values: Floats | None = None
    """Of an array; NaN where defaulted."""
    repeats: Ints | None = None
    """How many cells each value stands for. Cell arrays stay packed until the grid is known to fit in the memory."""
    files: tuple[Path, ...] = ()
    """Those that GDFILE, IMPORT or RESTART reads."""
    contents: tuple["Keyword", ...] = ()
    """What GDFILE or IMPORT finds in its file."""

    def unpacked(self) -> Floats:
        values = np.asarray(self.values)
        return values if self.repeats is None else np.repeat(values, self.repeats)

    def without_values(self) -> "Keyword":
        """What it imports keeps its names, since later checks ask whether the deck has a ZCORN."""
        return replace(self, values=None, repeats=None, contents=tuple(own.without_values() for own in self.contents))

    @property
    def name(self) -> str:
        return self.head.keyword

    @property
    def record(self) -> Record:
        return self.records[0] if self.records else self.head


@dataclass(eq=False)
class Deck:
    path: Path
    keywords: list[Keyword] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    included_as: dict[Path, str] = field(default_factory=dict)
    """The name by which the deck first asks for each file, with PATHS resolved."""
    obstacles: list[str] = field(default_factory=list)
    """What keeps our simulator from running the deck."""
    warnings: list[str] = field(default_factory=list)
    unsupported: list[Keyword] = field(default_factory=list)
    """The keywords that are unknown or refused, or whose file could not be read."""
    is_lean: bool = False
    """Whether it will not be written out again, so that its arrays need no text, and can be released once read."""
    _reading: tuple[str, ...] = ()

    def release_arrays(self, section: str) -> None:
        for place, keyword in enumerate(self.keywords if self.is_lean else ()):
            if keyword.section == section and (keyword.values is not None or keyword.contents):
                self.keywords[place] = keyword.without_values()

    @cached_property
    def folder(self) -> Path:
        """Where relative paths start. A link to a deck is followed."""
        return (self.path.resolve() if self.path.is_symlink() else self.path).parent

    def find(self, name: str) -> Keyword | None:
        """The last of that name, in the deck or in a file that it imports."""
        for keyword in reversed(self.keywords):
            if keyword.head.keyword == name:
                return keyword
            for imported in keyword.contents[::-1]:
                if imported.name == name:
                    return imported
        return None

    def records(self, name: str) -> Iterator[Record]:
        """Of every keyword of that name."""
        return (record for keyword in self.keywords if keyword.name == name for record in keyword.records)

    def has_unsupported(self, *sections: str) -> bool:
        return any(keyword.section in sections for keyword in self.unsupported)

    def require(self, *names: str) -> Keyword:
        found = next(filter(None, map(self.find, names)), None)
        if found is None:
            raise MissingKeyword(f"{self.path} has no {' or '.join(names)}. Add it.")
        return found

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note an InputError as an obstacle, and go on."""
        try:
            yield
        except MissingKeyword as error:
            if not self.has_unsupported(*self._reading):
                self.obstacles += error.obstacles
        except InputError as error:
            self.obstacles += error.obstacles
        except ArithmeticError:
            self.obstacles.append(f"{self.path} holds numbers too large or small to compute with. Check the exponents.")
        except MemoryError:
            self.obstacles.append(f"{self.path} does not fit in the memory. Use a larger machine, or a coarser grid.")

    @contextmanager
    def part(self, *sections: str) -> Iterator[None]:
        """Like `noting`, for a reader of these sections that the obstacles found elsewhere do not stop.

        A keyword is not called missing if an unsupported one in them may be what the deck has instead.
        """
        earlier, self.obstacles, self._reading = self.obstacles, [], sections
        try:
            with self.noting():
                yield
        finally:
            self.obstacles, self._reading = earlier + self.obstacles, ()

    def refusal(self) -> InputError:
        """All the obstacles, each once."""
        found = list(dict.fromkeys(self.obstacles))
        rest = [f"And {len(found) - MOST_LISTED} more."] if len(found) > MOST_LISTED else []
        return InputError("\n".join(found[:MOST_LISTED] + rest), obstacles=found)

    def warn(self, record: Record, message: str) -> None:
        self.warnings.append(str(record.error(message)))

    def stop_at_obstacles(self) -> None:
        """Within `noting`: go no further with what is known to be incomplete."""
        if self.obstacles:
            raise InputError(self.obstacles[0])
