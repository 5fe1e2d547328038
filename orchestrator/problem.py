"""A case as arrays and as the worker's records."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orchestrator.case import Case
from worker import Adjoint, Control, Controls, Economics, Floats, Goal, Limit, Source, Task


@dataclass(frozen=True, eq=False)
class Formulation:
    sources: dict[str, Source]
    controls: tuple[Control, ...]
    days: Floats
    """(step + 1,)."""
    lower: Floats
    upper: Floats
    initial: Floats
    """(step, control)."""
    max_change: Floats
    """(control,); infinite for none."""
    opens_downward: NDArray[np.bool_]
    """(control,): true for a producer's pressure."""
    economics: Economics
    limits: tuple[Limit, ...]
    shut_in_wor: dict[str, Floats]

    @property
    def steps(self) -> int:
        return len(self.days) - 1

    def find(self, name: str) -> str | None:
        """A realization by its name in any letter case."""
        return name if name in self.sources else next((n for n in self.sources if n.casefold() == name.casefold()), None)

    def task(
        self, name: str, values: Floats, goal: Goal, adjoint: Adjoint | None, shut_in: bool = False, detail: bool = False
    ) -> Task:
        controls, rule = Controls(self.controls, self.days, values), self.shut_in_wor if shut_in else None
        return Task(self.sources[name], controls, self.economics, self.limits, goal, adjoint, rule, detail)


def formulate(case):
    return case.f
