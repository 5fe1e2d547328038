"""The speed table: wellopt beside OPM Flow, whole processes, one thread each, compiled code cached.

    WELLOPT_DATA=path/to/decks python benchmarks/speed.py [drogon norne egg spe9 features ...] [--repeats 3]

Run it on an idle machine. It takes one to two hours, nearly all of it Flow's. The field models and the feature decks
run once. `flow` is Flow 2022.10, and `WELLOPT_FLOW_2026` names Flow 2026.04, which is the faster on the field models.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from large_decks import refine_egg, write_faulted_field

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
WELLOPT = [sys.executable, "-m", "orchestrator", "simulate"]
REPORTS = re.compile(rb"(?ms)^(RPTRST|RPTSOL|RPTSCHED)\b.*?/[^\n]*\n(\s*/[^\n]*\n)?")
OLD_FLOW, NEW_FLOW = "Flow 2022.10", "Flow 2026.04"
BRIEF_SECONDS = 3.0
"""A feature deck that takes Flow less is not compared, since both programs mostly start up."""

Job = list[list[str | Path]]
"""Commands that run one after another."""
Row = tuple[str, str, str, str, str]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Failed(Exception):
    pass


def run(job: Job) -> Cost:
    start, peak = time.perf_counter(), 0
    for command in job:
        with tempfile.TemporaryFile() as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | ONE_THREAD)
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                log.seek(0)
                raise Failed(f"{' '.join(map(str, command))} failed:\n{log.read()[-2000:].decode(errors='replace')}")
        peak = max(peak, usage.ru_maxrss)
    return Cost(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


class Bench:
    def __init__(self, data: Path, scratch: Path, repeats: int) -> None:
        self.data, self.scratch, self.repeats = data, scratch, repeats

    def medians(self, *jobs: Job) -> list[Cost]:
        """The jobs take turns, so that a drift in the machine's speed meets them all."""
        rounds = [[run(job) for job in jobs] for _ in range(self.repeats)]
        return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]

    def copy(self, deck: str, realization: Path | None = None, root: str = "") -> Path:
        """A deck in a folder of its own, without the restart and report output that only Flow would pay for.

        `root` is the folder to copy, where the deck reads files from outside its own.
        """
        source, folder = self.data / deck, Path(tempfile.mkdtemp(dir=self.scratch))
        top = self.data / root if root else source.parent
        for origin in filter(None, [top, realization]):
            for file in origin.rglob("*"):
                if file.is_file() and "realizations" not in file.relative_to(origin).parts:
                    target = folder / file.relative_to(origin)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(REPORTS.sub(b"", file.read_bytes()))
        return folder / source.relative_to(top)

    def flow(self, deck: Path) -> list[str | Path]:
        return ["flow", deck, "--threads-per-process=1", f"--output-dir={deck.parent / 'out'}"]

    def flow_2026(self, deck: Path, *flags: str) -> list[str | Path]:
        return [os.environ["WELLOPT_FLOW_2026"], *self.flow(deck)[1:], *flags]

    def faster_flow(self, deck: Path, brief: float = 0.0) -> tuple[Cost, str]:
        """Of the two versions, those that can run the deck. The second is spared if the first took under `brief`."""
        found = []
        for command, version in ((self.flow(deck), OLD_FLOW), (self.flow_2026(deck), NEW_FLOW)):
            with suppress(Failed):
                found.append((run([command]), version))
            if found and found[0][0].seconds < brief:
                break
        return min(found)

    def ours(self, deck: Path, threads: int = 1) -> Job:
        return [[*WELLOPT, deck, "--threads", str(threads)]]

    def ensemble(self, deck: str, names: list[int], schedule: str, control: str) -> tuple[Job, list[str | Path]]:
        """Flow's runs, and our command for a case whose controls are the deck's own."""
        folders, case = (self.data / deck).parent / "realizations", self.scratch / f"{Path(deck).stem}.toml"
        case.write_text(
            f"[model]\ndeck = '{self.data / deck}'\nrealizations = '{folders / '*'}'\nuse = {len(names)}\n"
            "[economics]\noil_price = 50\nwater_production_cost = 5\ndiscount_rate = 0.1\n"
            f"[schedule]\n{schedule}\n[[controls]]\nwells = 'INJ*'\ntarget = 'injection_rate'\nmin = 0\n{control}\n"
        )
        flow = [self.flow(self.copy(deck, folders / f"realization-{name}")) for name in names]
        return flow, [*WELLOPT, case, "--workers", "1"]

    def with_gradient(self, command: list[str | Path]) -> Job:
        return [[*command, "--gradient", self.scratch / "gradient.csv"]]

    def drogon(self) -> Iterator[Row]:
        deck, case = self.copy("drogon/model/DROGON.DATA", root="drogon"), self.scratch / "drogon.toml"
        case.write_text(
            f"[model]\ndeck = '{deck}'\n[economics]\noil_price = 440\ndiscount_rate = 0.08\n"
            "[schedule]\nstart_date = 2023-01-01\nsteps = 14\nstep_months = 6\n[[controls]]\nwells = 'A[56]'\n"
            "target = 'injection_rate'\nmin = 0\nmax = 8000\ninitial = 'deck'\nopens = 'deck'\n"
        )
        run(self.ours(self.data / "features/msw_2d/2D_H__.DATA"))  # Compiles the segments' kernel.
        theirs = run([self.flow_2026(deck, "--enable-tuning=true")])
        one, two = (run(self.ours(deck, threads)) for threads in (1, 2))
        both = run(self.with_gradient([*WELLOPT, case, "--workers", "1"]))
        yield against_flow("Drogon, forward", one, theirs, 6, NEW_FLOW)
        yield against_flow("Drogon, forward and gradient", both, theirs, 4, NEW_FLOW)
        yield on_two_threads("Drogon", one, two, 1.5)

    def norne(self) -> Iterator[Row]:
        deck = self.copy("norne/NORNE_ATW2013.DATA")
        for kernels in ("7_HYSTERESIS_MODEL2", "0A1_GRCTRL_LRAT_ORAT_BASE_MODEL2_STW"):
            run(self.ours(self.data / f"features/model2/{kernels}.DATA"))
        yield against_flow("Norne's history", run(self.ours(deck)), run([self.flow_2026(deck)]), 6, NEW_FLOW)

    def features(self) -> Iterator[Row]:
        for results in sorted((self.data / "features").rglob("*.flow.csv")):
            name = results.relative_to(self.data).as_posix().removesuffix(".flow.csv")
            deck = self.copy(f"{name}.DATA", root="/".join(name.split("/")[:2]))
            theirs, version = self.faster_flow(deck, BRIEF_SECONDS)
            if theirs.seconds > BRIEF_SECONDS:
                # The first run may have kernels to compile.
                ours = min(run(self.ours(deck)) for _ in range(2))
                yield against_flow(f"`{deck.stem}`", ours, theirs, 3, version)

    def cuts(self) -> Iterator[Row]:
        deck = self.data / "features/model6_cuts/NOTUNING.DATA"
        counts = json.loads(subprocess.run([*WELLOPT, deck, "--json"], capture_output=True, check=True).stdout)
        ours, theirs = counts["steps"], len(deck.with_suffix(".flow.csv").read_text().splitlines()) - 1
        yield "`model6_cuts`", f"{ours} time steps", f"{OLD_FLOW}, {theirs}", f"{ours / theirs:.1f}×", "at most 1×"

    def check(self) -> Iterator[Row]:
        deck = Path(tempfile.mkdtemp(dir=self.scratch), "MILLION.DATA")
        with ProcessPoolExecutor(1) as elsewhere:  # This process's peak would count towards that of every child.
            elsewhere.submit(write_faulted_field, deck, self.copy("spe9/SPE9_CP.DATA")).result()
        cost = run([[*WELLOPT[:-1], "check", deck]])
        yield "`check` on a million corner-point cells", describe(cost), "", "", "under 600 MB"

    def egg(self) -> Iterator[Row]:
        schedule, control = "steps = 40\nstep_days = 90", "max = 100\ninitial = 79.5"
        flow, ours = self.ensemble("egg/EGG.DATA", list(range(6)), schedule, control)
        theirs, forward, both = self.medians(flow, [ours], self.with_gradient(ours))
        yield against_flow("Egg, six realizations, forward", forward, theirs, 15)
        yield against_flow("Egg, six realizations, forward and gradient", both, theirs, 10)

    def spe9(self) -> Iterator[Row]:
        deck = self.copy("spe9/SPE9_CP.DATA")
        ours, old, new = self.medians(self.ours(deck), [self.flow(deck)], [self.flow_2026(deck)])
        yield against_flow(
            "SPE9 on corner points, forward", ours, min(old, new), 7, OLD_FLOW if old < new else NEW_FLOW
        )

    def brugge(self) -> Iterator[Row]:
        deck = self.copy("brugge/BRUGGE_VALVES.DATA")
        theirs, one, two = self.medians([self.flow(deck)], self.ours(deck), self.ours(deck, 2))
        yield against_flow("Brugge, forward", one, theirs, 4)
        yield on_two_threads("Brugge", one, two, 1.4)

    def fluvial(self) -> Iterator[Row]:
        schedule, control = "steps = 30\nstep_days = 60", "max = 1500\ninitial = 560"
        flow, ours = self.ensemble("fluvial/FLUVIAL.DATA", list(range(1, 101)), schedule, control)
        costs = self.medians(self.with_gradient(ours), flow)
        yield against_flow("fluvial, 100 realizations, forward and gradient", *costs, 10)

    def refined(self) -> Iterator[Row]:
        decks = self.copy("egg/EGG.DATA"), refine_egg(self.copy("egg/EGG.DATA"))
        coarse, fine = self.medians(*map(self.ours, decks))
        ratios = f"{fine.seconds / coarse.seconds:.1f}× the time, {fine.megabytes / coarse.megabytes:.1f}× the memory"
        yield (
            "Egg refined to ten times the cells",
            describe(fine),
            f"Egg {describe(coarse)}",
            ratios,
            "at most 15×, 11×",
        )


def describe(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB"


def against_flow(work: str, ours: Cost, flow: Cost, goal: float, version: str = OLD_FLOW) -> Row:
    return work, describe(ours), f"{version}, {flow.seconds:.1f} s", f"{flow.seconds / ours.seconds:.1f}×", f"{goal}×"


def on_two_threads(model: str, one: Cost, two: Cost, goal: float) -> Row:
    ratio = f"{one.seconds / two.seconds:.2f}×"
    return f"{model} on two threads", describe(two), f"one thread {one.seconds:.1f} s", ratio, f"{goal}×"


def main() -> None:
    groups = ["drogon", "norne", "egg", "spe9", "features", "cuts", "check", "brugge", "fluvial", "refined"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", default=groups, help=" ".join(groups))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not set(options.groups) <= set(groups) or "WELLOPT_DATA" not in os.environ or not shutil.which("flow"):
        parser.error("this needs WELLOPT_DATA, `flow` on the PATH, and groups from: " + " ".join(groups))
    if {"drogon", "norne", "spe9", "features"} & set(options.groups) and "WELLOPT_FLOW_2026" not in os.environ:
        parser.error("the groups drogon, norne, spe9 and features need WELLOPT_FLOW_2026")
    # Not in this process, whose memory would count towards the peak of every child.
    run([[sys.executable, "-c", f"import simcore; simcore.compile_kernels({has_gas})"] for has_gas in (False, True)])
    version = subprocess.run(["flow", "--version"], capture_output=True, text=True).stdout.strip()
    print(f"{version}; {os.cpu_count()} cores, {platform.machine()}; median of {options.repeats}\n")
    print("| work | wellopt | against | ratio | goal |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(os.environ["WELLOPT_DATA"]).resolve(), Path(scratch), options.repeats)
        for group in options.groups:
            for row in getattr(bench, group)():
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
