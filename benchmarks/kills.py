"""SIGKILL workers and the orchestrator at random moments, and compare the result with an undisturbed run's.

    python benchmarks/kills.py [--kills 100] [--case CASE]

A run that reaches its end is compared, and another is begun, until the kills are used up.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from orchestrator import open_run
from orchestrator.examples import write_example


def start(case: Path, run: Path, workers: int) -> subprocess.Popen:
    words = ["resume", run] if (run / "state.zarr").exists() else ["optimize", case, "--out", run]
    command = [sys.executable, "-m", "orchestrator", *words, "--workers", str(workers)]
    with run.with_suffix(".out").open("a") as output:
        return subprocess.Popen(command, stdout=output, stderr=output)


def logged(run: Path) -> list[int]:
    """The numbers of the evaluations that the run has announced, over all its processes."""
    log = run / "run.log"
    return [int(number) for number in re.findall(r" Evaluation (\d+)/", log.read_text())] if log.exists() else []


def outcome(run: Path) -> tuple[bytes, dict]:
    return (run / "controls.csv").read_bytes(), json.loads((run / "result.json").read_text()) | {"seconds": 0}


def wait_for_a_moment(process: subprocess.Popen, run: Path, dice: random.Random, pace: float) -> None:
    """One moment in five may fall into the start-up or the final writing; the others fall among the evaluations."""
    if dice.random() < 0.2:
        time.sleep(dice.uniform(0, 3))
        return
    seen = len(logged(run))
    while process.poll() is None and len(logged(run)) == seen:
        time.sleep(0.01)
    time.sleep(dice.uniform(0, 2 * pace))


def kill_a_worker(process: subprocess.Popen, dice: random.Random) -> bool:
    with suppress(psutil.Error, IndexError):
        children = psutil.Process(process.pid).children()
        dice.choice([child for child in children if "spawn_main" in " ".join(child.cmdline())]).kill()
        return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--case", type=Path, help="default: the tiny example")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    dice, kills, runs, most_lost = random.Random(options.seed), Counter(), 0, 0

    with tempfile.TemporaryDirectory() as scratch:
        case, reference = options.case or write_example("tiny", Path(scratch, "model")), Path(scratch, "reference")
        status = start(case, reference, 1).wait()
        assert status in (0, 3), reference.with_suffix(".out").read_text()
        result = open_run(reference).result
        pace = result["seconds"] / result["evaluations"] / 2

        while kills.total() < options.kills:
            runs += 1
            run = Path(scratch, f"run-{runs}")
            process = start(case, run, 2)
            while kills.total() < options.kills:
                wait_for_a_moment(process, run, dice, pace)
                if process.poll() is not None:
                    break
                if dice.random() < 0.5:
                    kills["workers"] += kill_a_worker(process, dice)
                    continue
                process.kill()
                kills["orchestrators"] += process.wait() < 0
                if announced := logged(run):
                    # Lost: what was announced but not kept, and the evaluation under way.
                    most_lost = max(most_lost, 1 + max(announced) - open_run(run).result["evaluations"])
                process = start(case, run, 2)
            assert process.wait() == status, run.with_suffix(".out").read_text()
            assert outcome(run) == outcome(reference), f"run {runs} differs from the undisturbed run"
            assert len(logged(run)) == len(set(logged(run))), "a finished evaluation was run again"
            print(f"run {runs}: identical, after {kills.total()} kills so far", flush=True)

    assert most_lost <= 1
    print(f"Killed {kills['workers']} workers and {kills['orchestrators']} orchestrators in {runs} runs.")
    print(f"controls.csv and result.json were identical every time. Most evaluations lost to one kill: {most_lost}.")


if __name__ == "__main__":
    main()
