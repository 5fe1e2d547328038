"""OPM Flow as a black box: a task's deck goes in, and its wells' rates come out."""

import hashlib
import math
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import psutil

from simcore.deck import ExportedDeck, read_outline, write_deck
from simcore.errors import InputError
from simcore.model.arrays import Flags, Floats
from simcore.runs import Controls
from worker.backends.closed import find_closed
from worker.backends.flow_messages import Ending, FlowCrash, FlowFailure, day_reached
from worker.backends.flow_summary import NAME_LENGTH, VECTORS, cut_name, read_summary, to_series
from worker.cash_flow import CashFlow, Series
from worker.heartbeat import OnDay
from worker.plans import longest_time_step
from worker.response import assume_response
from worker.tasks import Source, Success, Task

# One thread, and neither a daemon nor a network for MPI's single process.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self"}
_OUTPUT = "output"
_PRINTED_PRECISION = 1e-5
_WITHOUT_EFFECT = re.compile(rb"(?m)^TITLE\s*\n.*|\s*--.*")


def find_flow() -> str:
    program = shutil.which(os.environ.get("WELLOPT_FLOW", "flow"))
    if program is None:
        raise InputError(
            "OPM Flow was not found. Install it (Debian and Ubuntu: apt-get install libopm-simulators-bin), "
            "and put `flow` on the PATH or its path in WELLOPT_FLOW."
        )
    return os.path.abspath(program)


def run(task: Task, on_day: OnDay) -> Success:
    """Raises InputError if Flow refuses the deck, and FlowFailure, in Flow's own words, if it stops on the way."""
    began = perf_counter()
    series = _simulate(task, on_day)
    success = CashFlow(task, series).summarize(assume_response(task.controls, series))
    return replace(success, forward_seconds=perf_counter() - began)


def try_deck(source: Source, controls: Controls) -> str:
    """Let Flow read the deck without simulating it. Raises InputError if it refuses.

    Returns a hash of all that Flow read, but for the title and the comments.
    """
    with _scratch_folder() as scratch:
        deck = _write(source, controls, Path(scratch))
        ending = _start(deck, Path(scratch), "--enable-dry-run=true")
        # A crash is left to the real run, which keeps its log.
        if ending.status and isinstance(error := ending.error(source.deck, deck), InputError):
            raise error
        digest = hashlib.sha256(_WITHOUT_EFFECT.sub(b"", deck.path.read_bytes()))
        for file in sorted(deck.path.parent.rglob("*")):
            if file != deck.path and file.is_file():
                digest.update(file.read_bytes())
    return digest.hexdigest()


def _write(
    source: Source,
    controls: Controls,
    scratch: Path,
    shut_in_wor: Mapping[str, Floats] | None = None,
    closed: Flags | None = None,
) -> ExportedDeck:
    """With short names, because a summary file cuts long ones."""
    deck = write_deck(
        source.deck,
        source.overrides,
        controls,
        scratch / "deck",
        shut_in_wor=shut_in_wor,
        summary=VECTORS,
        closed=closed,
        short_names=True,
    )
    cut = Counter(map(cut_name, deck.well_names))
    if alike := [well for name, well in deck.well_names.items() if cut[cut_name(name)] > 1]:
        raise InputError(
            f"{source.deck}: Flow's summary cannot tell {', '.join(alike)} apart, and a restart file has them. "
            f"Give them names that differ in the first {NAME_LENGTH} characters, also in the run that wrote that file."
        )
    return deck


def _start(deck: ExportedDeck, scratch: Path, *options: str, on_day: OnDay | None = None) -> Ending:
    command = [find_flow(), str(deck.path), "--threads-per-process=1", f"--output-dir={scratch / _OUTPUT}", *options]
    environment = os.environ | _ENVIRONMENT | {"TMPDIR": str(scratch)}
    printed, errors = [], scratch / "errors"
    with (
        errors.open("wb") as file,
        subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=file
        ) as flow,
    ):
        try:
            for line in flow.stdout or ():
                printed.append(line.decode(errors="replace"))
                if on_day and (day := day_reached(printed[-1])):
                    on_day(day)
        except BaseException:
            flow.kill()
            raise
    return Ending(flow.returncode, "".join(printed) + errors.read_bytes().decode(errors="replace"))


def _simulate(task: Task, on_day: OnDay) -> Series:
    source, days = task.source, task.controls.days
    closed, longest = None, source.max_step_days or math.inf
    if task.replays:
        closed = find_closed(source, task.controls, task.shut_in_wor)
        # Flow passes over TUNING. Longer time steps alone cost Drogon 0.9% of its NPV.
        longest = min(longest, longest_time_step(read_outline(source.deck, source.overrides), days[0], days[-1]))
    options = [f"--solver-max-time-step-in-days={longest}"] if longest < math.inf else []
    with _scratch_folder() as scratch:
        deck = _write(source, task.controls, Path(scratch), task.shut_in_wor, closed)
        ending = _start(deck, Path(scratch), *options, on_day=on_day)
        if ending.status:
            raise ending.error(source.deck, deck)
        try:
            summary = read_summary(Path(scratch, _OUTPUT), deck.well_names)
        except (LookupError, ValueError, OSError) as error:
            raise FlowCrash(f"OPM Flow ended without a summary file that can be read ({error})", ending.log) from None
    first_day = ending.first_day
    if first_day > days[0] and not math.isclose(first_day, days[0], rel_tol=_PRINTED_PRECISION):
        raise InputError(
            f"{source.deck} restarts on day {first_day:g}, but the controls begin on day {days[0]:g}. "
            f"Set start_day = {first_day:g} or later in the case."
        )
    series = to_series(summary, min(first_day, days[0]), days)
    if series.day[-1] < days[task.goal.last_step]:
        message = f"OPM Flow stopped on day {series.day[-1]:g}, before the last control step had ended"
        raise FlowFailure(message, ending.log)
    return series


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Named after this process, so that the next run can clear away those of workers that were killed."""
    prefix = f"wellopt-flow-{platform.node()}-pid"
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        owner = folder.name.removeprefix(prefix).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)
    return tempfile.TemporaryDirectory(prefix=f"{prefix}{os.getpid()}-")
