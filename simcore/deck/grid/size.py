"""Whether a grid fits in the memory."""

from math import prod

from simcore.deck.syntax.parser import grid_shape
from simcore.deck.syntax.records import Deck
from simcore.memory import free_memory

BYTES_TO_LOAD = 600
"""For each cell, active or not: the peak of `load_deck` on a million cells."""
BYTES_TO_RUN = {False: 2400, True: 3100}
"""For each active cell, without gas and with it: the peak of a forward run on 200,000 cells."""
NEGLIGIBLE = 50e6
"""Bytes that are not worth asking for."""


def checked_shape(deck: Deck) -> tuple[int, int, int]:
    """The grid's sizes, if it can be loaded."""
    dimensions = deck.require("DIMENS", "SPECGRID")
    shape = grid_shape(dimensions)
    if (stated := deck.find("SPECGRID")) and (own := grid_shape(stated)) != shape:
        sizes = [" x ".join(map(str, one)) for one in (own, shape)]
        raise stated.record.error(f"the grid has {sizes[0]} cells, and DIMENS says {sizes[1]}. Correct one.")
    if shortfall := _shortfall(prod(shape) * BYTES_TO_LOAD):
        raise dimensions.record.error(f"to load {prod(shape):,} cells {shortfall}")
    return shape


def warn_if_too_large_to_run(deck: Deck, active_cells: int) -> None:
    """Only a warning, since the runs may be made on other machines."""
    if shortfall := _shortfall(active_cells * BYTES_TO_RUN[bool(deck.find("GAS"))]):
        deck.warn(deck.require("DIMENS", "SPECGRID").record, f"to simulate {active_cells:,} active cells {shortfall}")


def _shortfall(needed: int) -> str | None:
    if needed < NEGLIGIBLE or needed <= (free := free_memory()):
        return None
    return (
        f"takes about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free. "
        "Check the sizes, or use a larger machine, a larger job or a coarser grid."
    )
