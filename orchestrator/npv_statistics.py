"""An ensemble's NPVs in the figures that result.json and the report give."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from worker import Floats

_NAMES = ("mean", "std", "min", "p10", "p50", "p90", "max")


def statistics(npv: Floats | None, realizations: Sequence[str] = ()) -> dict[str, Any]:
    """Each figure is None while there is no result."""
    if npv is None:
        return dict.fromkeys(_NAMES) | {"by_realization": {}}
    figures = npv.mean(), npv.std(), npv.min(), *np.percentile(npv, [10, 50, 90]), npv.max()
    by_realization = dict(zip(realizations, map(finite, npv), strict=False))
    return dict(zip(_NAMES, map(finite, figures), strict=True)) | {"by_realization": by_realization}


def finite(value: float) -> float | None:
    """JSON has no NaN or infinity."""
    return float(value) if np.isfinite(value) else None
