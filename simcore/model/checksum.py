"""A model's content as a few bytes."""

import hashlib
import pickle
from types import SimpleNamespace

from simcore.model import Model


def checksum(model: Model) -> str:
    """The arrays pass straight through the hash, so that a large model takes no more memory."""
    digest = hashlib.sha256()
    pickle.dump(
        model,
        SimpleNamespace(write=lambda part: digest.update(pickle.PickleBuffer(part).raw())),
        pickle.HIGHEST_PROTOCOL,
    )
    return digest.hexdigest()
