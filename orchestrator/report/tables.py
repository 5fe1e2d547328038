"""Where the gain comes from, in money and in volumes."""

from dataclasses import dataclass

import numpy as np

from orchestrator.case import Case
from orchestrator.report.details import Details
from orchestrator.results.gain import Gain, change
from orchestrator.results.statistics import percentiles
from orchestrator.wording import money
from simcore.runs import Output

_FIXED = 5
"""The place of the fixed and well costs in `Production.undiscounted`."""
_SOURCES: dict[str, list[int]] = {
    "Oil": [Output.OIL],
    "Gas, sold less injected": [Output.GAS, Output.GAS_INJECTED],
    "Water handling": [Output.WATER, Output.WATER_INJECTED],
    "Fixed and well costs": [_FIXED],
}


@dataclass(frozen=True)
class VolumeRow:
    stream: str
    before: str
    after: str
    change: str
    spread: str


def sources_of_gain(details: Details, gain: Gain) -> dict[str, float]:
    """The mean change in each undiscounted cash flow. What discounting adds to their sum is the timing."""
    if len(details.after) < len(gain.after) or details.after[0].undiscounted is None:
        return {}
    if np.array_equal(gain.before, gain.after):
        return {}
    before, after = (
        np.average([np.asarray(r.undiscounted) for r in own], 0, gain.weights)
        for own in (details.before, details.after)
    )
    parts = {name: float((after - before)[own].sum()) for name, own in _SOURCES.items() if (after - before)[own].any()}
    return parts | {"Timing": gain.figures["mean"] - sum(parts.values())}


def volume_rows(case: Case, details: Details, streams: dict[Output, str]) -> list[VolumeRow]:
    """Over the control steps, up to abandonment."""
    before, after = (np.array([run.volumes(case.days[0]) for run in own]) for own in (details.before, details.after))
    weights = case.weights_of(details.realizations)
    mean_before, mean_after = (np.average(volumes, 0, weights) for volumes in (before, after))
    rows = []
    for output, title in streams.items():
        volumes = np.array([mean_before[output], mean_after[output], *percentiles(after[:, output], [10, 90], weights)])
        was, now, low, high = (money(volume, beside=volumes) for volume in volumes)
        spread = low if low == high else f"{low} to {high}"
        rows.append(VolumeRow(f"{title} ({case.volume_unit(output)})", was, now, change(*volumes[:2]), spread))
    return rows
