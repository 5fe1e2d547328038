"""The default method without each of its heuristics, on small generated geologies.

    python benchmarks/heuristics.py [--geologies 9] [--realizations 2] [--evaluations 50] [ROW ...]

The figures are counts and money, not times, so the machine need not be idle. The defaults take about six minutes of
one core.
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from geologies import Geology
from threadpoolctl import threadpool_limits

from orchestrator import load_case
from orchestrator.case import Case
from orchestrator.optimizers.alm.method import Alm
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.search import Search
from orchestrator.strategies.subproblem import Subproblem
from simcore.model.arrays import Floats
from worker.evaluation import evaluate
from worker.tasks import Goal, Success

NEAR = 0.99
"""A search has arrived at its first feasible point with this share of the default's final NPV."""

# Each heuristic, and the options that take it away. The first row changes next to nothing, and so shows the noise.
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {"first_radius": 0.303},
    "soft start": {"longest_ramp": 0},
    "light penalty": {"weight_factor": 100.0},
    "cap on the penalty": {"most_first_penalty": np.inf},
    "frequent updates": {"trials_per_update": 18},
    "weights by limit": {"stubborn_growth": 1.0, "bystander_growth": 1.0},
    "aim inside the tolerance": {"broken_share": 1.0},
    "endgame": {"urgent_trials_per_update": 6, "urgent_growth": 3.0},
    "long first step": {"first_radius": 0.1},
    "lenient radius": {"poor_quality": 0.25, "good_quality": 0.75, "mild_shrink": 0.25},
    "long BFGS memory": {"bfgs_memory": 5},
    "Hessian decay": {"hessian_decay": 1.0},
    "adaptive scales": {"adaptation_exponent": 0.0},
    "activation during the search": {"last_activation": np.inf},
}


@dataclass(frozen=True)
class Course:
    npv: Floats
    """(evaluation,): the best feasible mean NPV so far; 0 before the first."""
    realizations: int

    def simulations_to(self, npv: float) -> int:
        """The whole budget, if it never got there."""
        return self.realizations * min(int(np.searchsorted(self.npv, npv)) + 1, len(self.npv))


def optimize(case: Case, options: AlmOptions) -> Course:
    names, budget = tuple(source.name for source in case.realizations), case.optimizer.max_evaluations
    subproblem = Subproblem(case, Goal(0, case.steps, case.steps), "mean", names, case.initial)
    search = Search(Alm(options), budget, subproblem.shape)
    state, problem, npv = search.start(subproblem.start), None, np.zeros(budget)
    while requests := search.ask(state):
        outcomes = [o for task in subproblem.tasks(requests[0]) if isinstance(o := evaluate(task), Success)]
        problem = problem or subproblem.problem(subproblem.scaling(outcomes))
        evaluation = subproblem.evaluation(requests[0], outcomes) if len(outcomes) == len(names) else None
        state = search.tell(problem, state, evaluation)
        if state.best is not None and problem.is_feasible(state.best):
            npv[state.spent - 1 :] = state.best.score
    return Course(npv, len(names))


def describe(courses: list[Course], defaults: list[Course]) -> list[str]:
    """The change in NPV is over the geologies on which both end feasible."""
    pairs = list(zip(courses, defaults, strict=True))
    changes = np.array([100 * (a.npv[-1] / b.npv[-1] - 1) for a, b in pairs if a.npv[-1] and b.npv[-1]])
    change = ["", ""]
    if len(changes) > 1:
        error = changes.std(ddof=1) / np.sqrt(len(changes))
        change = [f"{changes.mean():+.2f} ± {error:.2f}", f"{changes.min():+.2f}"]
    simulations = np.mean([course.simulations_to(NEAR * default.npv[-1]) for course, default in pairs])
    return [*change, str(sum(not course.npv[-1] for course in courses)), f"{simulations:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", help="the heuristics to take away (default: each)")
    parser.add_argument("--geologies", type=int, default=9)
    parser.add_argument("--realizations", type=int, default=2, help="of each geology")
    parser.add_argument("--evaluations", type=int, default=50)
    arguments = parser.parse_args()
    if set(arguments.rows) - set(WITHOUT):
        parser.error(f"the rows are: {', '.join(WITHOUT)}")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        cases = [
            load_case(Geology(number, arguments.realizations).write(Path(folder, str(number)), arguments.evaluations))
            for number in range(arguments.geologies)
        ]
        defaults = [optimize(case, AlmOptions()) for case in cases]
        print("| without | NPV, % | worst, % | infeasible | simulations to arrive |\n|---|---|---|---|---|")
        print("| (the default) | | |", " | ".join(describe(defaults, defaults)[2:]), "|", flush=True)
        for name in arguments.rows or WITHOUT:
            courses = [optimize(case, AlmOptions(**WITHOUT[name])) for case in cases]
            print("|", " | ".join([name, *describe(courses, defaults)]), "|", flush=True)


if __name__ == "__main__":
    main()
