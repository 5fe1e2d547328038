"""All that a run carries from one evaluation to the next. It is plain data, which a checkpoint stores as it is."""

from dataclasses import dataclass, field, replace
from typing import Any

from orchestrator.optimizers.sampling.state import SamplingState
from orchestrator.optimizers.search import SearchState, Trials
from orchestrator.strategies.assessment import Point
from orchestrator.strategies.space import Scaling
from simcore.model.arrays import Floats

SAMPLING = "sampling"
"""The history's name for simulations of a few realizations at a time."""
SAMPLED_STAGES = (SAMPLING, "scouting")
"""Their rows in the history mix several schedules. Only runs of store format 1 have the second."""


@dataclass(frozen=True, eq=False)
class Latest:
    """One evaluation, for the history."""

    stage: str
    names: tuple[str, ...]
    npv: Floats
    """(realization,), up to the end of the stage's steps. NaN where the simulation failed."""
    max_violation: float
    """NaN if any failed."""


@dataclass(frozen=True, eq=False)
class Progress:
    """The search under way, or the last one, which a larger budget can reopen."""

    stage: int
    search: SearchState
    scaling: Scaling
    slopes: Floats
    """(realization, limit, step), at the best point."""
    last_failure: str = ""
    """Why the last trial that failed did so."""
    extras: dict[str, Any] = field(default_factory=dict)
    """The records of the stages that stand around the search, each under that stage's key."""
    smoothing: float = 0.0
    """Where the case is silent on it. A new budget leaves it as it was."""


@dataclass(frozen=True)
class Ending:
    """How a search ended."""

    on_budget: bool
    trials: Trials = Trials()
    last_failure: str = ""


@dataclass(frozen=True, eq=False)
class State:
    stage: int
    """The place in the plan. Past its end once the run is over."""
    controls: Floats
    """(step, control): the best so far, or the start of the present stage."""
    names: tuple[str, ...]
    """The realizations that have not failed."""
    chosen: tuple[str, ...]
    """Those of them that are optimized."""
    initial_npv: Floats | None = None
    best: Point | None = None
    """The life cycle on all of `names`."""
    last: Latest | None = None
    progress: Progress | None = None
    life_cycle: Floats | None = None
    """(chosen,): the NPV at `controls`."""
    floors: Floats | None = None
    """(chosen,): the least NPV that the short terms have promised."""
    shadow_prices: Floats | None = None
    evaluations: int = 0
    simulations: int = 0
    endings: dict[int, Ending] = field(default_factory=dict)
    """By the search's place in the plan."""
    failed: tuple[str, ...] = ()
    error: str | None = None
    """Why the run cannot go on."""
    sampled: int = 0
    """The simulations that ran in samples. As many as there are chosen realizations count as one evaluation."""
    breaches: dict[str, Floats] = field(default_factory=dict)
    """By realization, (constraint,): what decides who is excused from a constraint with a probability."""

    @property
    def under_way(self) -> Progress | None:
        """The present stage's search, once it has had its first evaluation."""
        return self.progress if self.progress and self.progress.stage == self.stage else None

    @property
    def sampling(self) -> SamplingState | None:
        """Of the present search, while it samples."""
        record = self.under_way.extras.get(SAMPLING) if self.under_way else None
        return record if record and not record.over else None

    @property
    def evaluations_done(self) -> float:
        """`evaluations` counts one that samples have only begun. This counts its share."""
        size = len(self.chosen)
        return self.evaluations - (-self.sampled % size) / size

    def with_progress(self, **changes: Any) -> "State":
        assert self.progress is not None
        return replace(self, progress=replace(self.progress, **changes))
