"""Eclipse-format decks: text to keywords to a model, and back to text."""

from simcore.deck.export import export_deck, format_schedule
from simcore.deck.loading import Outline, load_deck, read_outline

__all__ = ["Outline", "export_deck", "format_schedule", "load_deck", "read_outline"]
