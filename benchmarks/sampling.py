"""What sampling earns for its simulations: on the benchmark cases, and beside a release on generated geologies.

    python benchmarks/sampling.py cases path/to/cases [ROW ...]
    python benchmarks/sampling.py generated path/to/release [--plot docs/sampling.png]

The release is a checkout of the version that ran every trial on the whole ensemble. The figures are counts and money,
so the machine need not be idle. On one core the generated geologies take ten minutes, the fluvial rows half an hour,
Egg an hour and Drogon two.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from geologies import Geology
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from deploy import Placement
from orchestrator import load_case, open_run, strategies
from orchestrator.case import Case
from orchestrator.run.ensemble import open_ensemble
from orchestrator.strategies.state import SAMPLED_STAGES
from simcore.model.arrays import Floats

# Each row's case, the realizations that it uses, and its [optimizer] settings.
ROWS: dict[str, tuple[str, int | None, dict[str, Any]]] = {
    **{f"seed {seed}": ("fluvial-robust", None, {"max_evaluations": 15, "seed": seed}) for seed in range(5)},
    "ample": ("fluvial-robust", None, {"max_evaluations": 50}),
    "probability": ("fluvial-robust", None, {"max_evaluations": 15}),
    "ssopt": ("fluvial-robust", None, {"max_evaluations": 15, "strategy": "ssopt"}),
    "ten": ("fluvial-robust", 10, {"max_evaluations": 60}),
    "ten unsmoothed": ("fluvial-robust", 10, {"max_evaluations": 60, "smoothing": 0.0}),
    "fluvial": ("fluvial", None, {"max_evaluations": 60}),
    "channels": ("channels", None, {"max_evaluations": 40}),
    "egg": ("egg", None, {"max_evaluations": 8}),
    "drogon": ("drogon", None, {"max_evaluations": 6}),
}
PROBABILITY = 0.9
UNSEEN = [Geology(number, realizations=50, side=9, steps=10, unknown=0.6) for number in (100, 101, 102)]
"""They had no part in choosing any constant."""
BUDGETS, RELEASE_BUDGET = (6, 10, 15), 100


def search(case: Case, **settings: Any) -> strategies.Summary:
    """The optimization alone, without a baseline or a report."""
    case = replace(case, optimizer=replace(case.optimizer, **settings))
    state = strategies.start(case)
    with open_ensemble(case, Placement(workers=1)) as ensemble, threadpool_limits(1):
        while batch := strategies.ask(case, state):
            state = strategies.tell(case, state, ensemble.evaluate(batch[0]))
    return strategies.summarize(case, state)


def show_cases(folder: Path, rows: list[str]) -> None:
    """The total variation is in units of the controls' ranges."""
    print("| row | mean NPV | violation | simulations | total variation |\n|---|---|---|---|---|")
    for row in rows:
        name, use, settings = ROWS[row]
        case = load_case(folder / f"{name}.toml")
        case = replace(case, realizations=case.realizations[:use])
        if row == "probability":
            case = replace(case, constraints=tuple(replace(own, probability=PROBABILITY) for own in case.constraints))
        summary = search(case, **settings)
        assert (best := summary.best) is not None
        variation = (np.abs(np.diff(best.controls, axis=0)) / (case.upper - case.lower).max(axis=0)).sum()
        figures = f"{best.mean_npv:.4e} | {best.max_violation:.2%} | {summary.simulations} | {variation:.1f}"
        print(f"| {row} | {figures} |", flush=True)


def run_release(release: Path, path: Path) -> Floats:
    """(evaluation,): the best feasible mean NPV so far. NaN before the first."""
    run = path.with_name("run")
    command = [sys.executable, "-m", "orchestrator", "optimize", path, "--out", run, "--workers", "1"]
    subprocess.run(command, cwd=release, env=os.environ | {"PYTHONPATH": str(release)}, capture_output=True)
    folder = open_run(run)
    history = folder.history
    counts = (history.violation <= folder.case.optimizer.tolerance) & ~np.isin(history.stage, SAMPLED_STAGES)
    return np.fmax.accumulate(np.where(counts, history.npv.mean(axis=1), np.nan))


def show_generated(release: Path, plot: Path | None) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    print("| geology | release |", " | ".join(f"{budget} evaluations" for budget in BUDGETS), "|")
    print("|---" * (2 + len(BUDGETS)) + "|")
    for geology, axes in zip(UNSEEN, figure.subplots(1, len(UNSEEN)), strict=True):
        with tempfile.TemporaryDirectory() as folder:
            path = geology.write(Path(folder), RELEASE_BUDGET)
            course = run_release(release.resolve(), path) / 1e6
            summaries = [search(load_case(path), max_evaluations=budget) for budget in BUDGETS]
        npv = [own.best.mean_npv / 1e6 if own.best and own.best.feasible else np.nan for own in summaries]
        changes = " | ".join(f"{value / course[-1] - 1:+.2%}" for value in npv)
        print(f"| {geology.kind.__name__} | {course[-1]:.1f} | {changes} |", flush=True)
        simulations = geology.realizations * np.arange(1, len(course) + 1)
        axes.step(simulations, course, where="post", color="tab:gray", label="every trial on all 50")
        axes.plot([own.simulations for own in summaries], npv, "o", color="tab:blue", label="sampling, one run each")
        axes.set(title=geology.kind.__name__, xlabel="simulations", xlim=(0, simulations[-1]))
    figure.axes[0].set_ylabel("best feasible mean NPV, million")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    if plot:
        figure.savefig(plot, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=["cases", "generated"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", nargs="*", help=f"of the cases (default: all): {', '.join(ROWS)}")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    if set(arguments.rows) - set(ROWS):
        parser.error(f"the rows are: {', '.join(ROWS)}")
    if arguments.table == "cases":
        show_cases(arguments.folder, arguments.rows or list(ROWS))
    else:
        show_generated(arguments.folder, arguments.plot)


if __name__ == "__main__":
    main()
