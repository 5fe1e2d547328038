"""A deck that has let go of its grid's values still says which keywords it had."""

from pathlib import Path

import numpy as np

from simcore.deck.syntax.records import Deck, Keyword, Record


def test_an_imported_array_is_still_found_once_its_values_are_released():
    path = Path("FIELD.DATA")
    corners = Keyword(Record("ZCORN", path, 1), "GRID", "", values=np.zeros(8))
    deck = Deck(path, [Keyword(Record("GDFILE", path, 1), "GRID", "", contents=(corners,))], is_lean=True)
    deck.release_arrays("GRID")
    assert deck.find("ZCORN").values is None
