"""A run's Zarr store: checkpoints of plain records under one writer, and arrays with named axes for other tools."""

from orchestrator.store.folder import STORE, Claim, claim_existing, claim_new, is_claimed, read_header, write_text

__all__ = ["STORE", "Claim", "claim_existing", "claim_new", "is_claimed", "read_header", "write_text"]
