"""Numbers, units and lists of names as people read them."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from simcore.model.arrays import Floats

_STAGES = {
    "start": "simulating the start",
    "long term": "raising the life-cycle NPV",
    "short term": "raising the short-term cash",
    "sampling": "a few realizations at a time",
    "nominal": "raising one realization's NPV",
    "reactive": "shutting wells as they water out",
    "whole ensemble": "trying the result on the whole ensemble",
}
_QUANTITIES = {
    "bhp": "bottom-hole pressure",
    "thp": "tubing-head pressure",
    "wor": "water-oil ratio",
    "gor": "gas-oil ratio",
}


def quantity_name(quantity: str) -> str:
    words = quantity.split("_")
    if words[0] == "cumulative" and words[-1] == "rate":
        words[-1] = "volume"
    return " ".join(_QUANTITIES.get(word, word) for word in words)


def date_text(date: datetime) -> str:
    """As TOML writes it, with the time of day only if it has one."""
    return date.isoformat().removesuffix("T00:00:00")


def clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def magnitude(values: float | Floats) -> tuple[float, str]:
    """The power of a thousand in which to show these values, and its name."""
    largest = float(np.nanmax(np.abs(values), initial=0.0))
    scales = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
    return next(((scale, name) for scale, name in scales if largest >= 2 * scale), (1.0, ""))


def number(value: float, digits: int = 4) -> str:
    """Rounded, with thousands separators, and an exponent only at the extremes."""
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float, beside: float | Floats = 0.0) -> str:
    """In the currency of the prices, which a case does not name. It takes the magnitude of larger ones `beside` it."""
    scale, name = magnitude(np.append(value, beside))
    return f"{number(value / scale)} {name}" if scale > 1e3 else number(value)


def span(values: Floats) -> str:
    """One number if all are equal, or else their range."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return "none"
    low, high = number(finite.min(), 6), number(finite.max(), 6)
    return low if low == high else f"{low} to {high}"


def names(items: Sequence[str], most: int = 4) -> str:
    return ", ".join(items) if len(items) <= most else f"{items[0]}, {items[1]} ... {items[-1]} ({len(items)} in all)"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def sum_of(wells: Sequence[str]) -> str:
    return " + ".join(wells if len(wells) <= 2 else [wells[0], "...", wells[-1]])


def stage_in_words(stage: str) -> str:
    kind, _, window = stage.rpartition(" ")
    if window.isdecimal() and kind in _STAGES:
        return f"{_STAGES[kind]} in period {window}"
    return _STAGES.get(stage, stage)
