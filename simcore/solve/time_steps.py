"""The time steps. They are planned before a run, which keeps its results smooth in the controls."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from simcore.model.units import DAY
from simcore.model.wells import ReportStep

FIRST_STEP = 1.0
GROWTH = 3.0
LONGEST_STEP = 365.0
SAME_DAY = 1e-6
"""Days that are closer than this are one."""


class TimeStep(NamedTuple):
    start: float
    end: float
    """Both in days."""
    report_step: int
    control_step: int

    def split(self, pieces: int) -> list["TimeStep"]:
        days = [self.start + (self.end - self.start) * k / pieces for k in range(pieces)] + [self.end]
        return [TimeStep(start, end, self.report_step, self.control_step) for start, end in pairwise(days)]


def plan_steps(
    schedule: Sequence[ReportStep], control_days: Sequence[float], start: float, end: float, max_step: float | None
) -> list[TimeStep]:
    """The steps between two days: report steps and control steps, reached from one day at the start.

    Past the deck's end its last settings hold, in steps as long as its longest.
    """
    reports = [step.end / DAY for step in schedule]
    longest_report = max(b - a for a, b in zip([0.0, *reports], reports, strict=False))
    steps, allowed = [], FIRST_STEP
    for first, last in intervals(reports, [*control_days, start, end], end):
        middle = 0.5 * (first + last)
        report, control = bisect_left(reports, middle), bisect_left(control_days, middle) - 1
        longest = min(max_step or LONGEST_STEP, LONGEST_STEP, longest_report)
        report = min(report, len(reports) - 1)
        longest = min(longest, schedule[report].max_step / DAY)
        while allowed < longest and last - first > allowed + SAME_DAY:
            length = allowed if last - first > 1.5 * allowed else 0.5 * (last - first)
            steps.append(TimeStep(first, first + length, report, control))
            first, allowed = first + length, GROWTH * length
        steps += TimeStep(first, last, report, control).split(max(1, ceil((last - first - SAME_DAY) / longest)))
        allowed = max(allowed, GROWTH * (last - first))
    return [step for step in steps if step.end > start + SAME_DAY / 2]


def intervals(reports: list[float], fixed: list[float], end: float) -> Iterator[tuple[float, float]]:
    """Between neighbouring days of either list. Of two that are nearly the same, the fixed one stands."""
    days = [(0.0, True)]
    for day, is_fixed in sorted([(day, True) for day in fixed] + [(day, False) for day in reports]):
        if day - days[-1][0] > SAME_DAY:
            days.append((day, is_fixed))
        elif is_fixed and not days[-1][1]:
            days[-1] = day, True
    kept = [day for day, _ in days if day <= end + SAME_DAY]
    return zip(kept, kept[1:], strict=False)
