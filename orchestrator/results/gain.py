"""The result against the deck's own schedule or, where there is none, against the initial controls."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orchestrator.results.baseline import Baseline, Holdout
from orchestrator.strategies import Summary
from orchestrator.wording import count, money, number, quantity_name, sum_of
from simcore.model.arrays import Floats
from worker.limits import FIELD_PRESSURE

_MOST_TIMES = 100
"""A change from next to nothing is no percentage."""
_ROUNDING = 1e-9
"""The deck's schedule and controls that repeat it differ by less than this share, which is no gain."""


@dataclass(frozen=True, eq=False)
class Gain:
    before: Floats
    after: Floats
    """Both (realization,)."""
    over_deck: bool
    weights: Floats | None = None

    @property
    def means(self) -> tuple[float, float]:
        """Before and after."""
        before, after = (float(np.average(npv, weights=self.weights)) for npv in (self.before, self.after))
        return before, after

    @property
    def reference(self) -> str:
        return "the deck's own schedule" if self.over_deck else "the initial controls"

    @property
    def label(self) -> str:
        """Of `before`, in a table or a legend."""
        return "Deck's schedule" if self.over_deck else "Initial controls"

    @property
    def figures(self) -> dict[str, Any]:
        each, base = self.after - self.before, self.means[0]
        mean = float(np.average(each, weights=self.weights))
        return {
            "mean": mean,
            "relative": mean / base if base > 0 else None,
            "min": float(each.min()),
            "max": float(each.max()),
            "gaining": int((each > 0).sum()),
        }

    @property
    def headline(self) -> str:
        before, after = self.means
        amount = f" ({signed(after - before)})" if before > 0 else ""
        return f"{change(before, after)}{amount} over {self.reference}, at {money(before)}"

    @property
    def spread(self) -> str:
        """Empty for one realization."""
        found, size = self.figures, len(self.after)
        extremes = f"from {signed(found['min'])} to {signed(found['max'])}"
        return f"{extremes}; {found['gaining']} of the {size} realizations gain" if size > 1 else ""


def find_gain(outcome: Summary, baseline: Baseline | None) -> Gain | None:
    best = outcome.best
    if best and baseline and baseline.point and baseline.realizations == best.realizations:
        alike = np.isclose(baseline.point.npv, best.npv, rtol=_ROUNDING, atol=0.0)
        return Gain(np.where(alike, best.npv, baseline.point.npv), best.npv, over_deck=True, weights=best.weights)
    if best and outcome.initial_npv is not None:
        return Gain(outcome.initial_npv, best.npv, over_deck=False, weights=best.weights)
    return None


def signed(amount: float) -> str:
    return "+" * bool(amount >= 0) + money(amount)


def change(before: float, after: float) -> str:
    """As a share of `before`, where that means something."""
    return (
        f"{100 * (after - before) / before:+.1f}%" if before > max(0.0, after / _MOST_TIMES) else signed(after - before)
    )


def on_baseline(baseline: Baseline | None) -> list[str]:
    """What a reader must know before trusting the gain."""
    if baseline is None:
        return ["The deck's own schedule has not been simulated, and the initial controls need not be that schedule."]
    sentences = [baseline.note] if baseline.note else []
    if baseline.point and not baseline.point.feasible:
        worst = baseline.point.worst
        assert worst is not None
        whose = "" if worst.quantity == FIELD_PRESSURE else f" of {sum_of(worst.wells)}"
        sentences.append(
            f"The deck's own schedule breaks a limit: the {quantity_name(worst.quantity)}{whose} is "
            f"{number(worst.value)} against {number(worst.bound)}, in step {worst.step + 1} of {worst.realization}."
        )
    return sentences


def on_holdout(holdout: Holdout) -> str:
    npv, mean = holdout.point.npv, holdout.point.mean_npv
    sentence = f"On {count(len(npv), 'realization')} that the search never saw, the mean NPV is {money(mean)}"
    if holdout.baseline:
        sentence += f", {change(holdout.baseline.mean_npv, mean)} over the deck's own schedule"
    if holdout.violating:
        sentence += f"; a limit is broken in {holdout.violating} of them, by up to {holdout.point.max_violation:.1%}"
    else:
        sentence += "; none breaks a limit"
    return sentence + (f". {', '.join(holdout.failed)} could not be simulated." if holdout.failed else ".")
