"""Threads within one simulation.

Every thread runs the same kernel on its own rows, and they meet at barriers. Work is cut into parts whose number
depends on the model alone, and sums are taken part by part, so results do not depend on the number of threads.
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numba import typeof, types
from numba.extending import intrinsic

from simcore.jit.compiler import inline, routine
from simcore.jit.lanes import FULL, Lanes, Width, lanes, load
from simcore.model.arrays import Floats, Ints

_PADDING = 16
"""Counters lie a cache line apart."""
_SPINS = 2000
_WATCH_SECONDS, _LEAST_SHARE = 2.0, 0.6
_yield_core = types.ExternalFunction("SwitchToThread" if sys.platform == "win32" else "sched_yield", types.int32())
_ENTRY_POINTS: dict[Width, dict[Any, Callable[..., Any]]] = {}


class Team(NamedTuple):
    rank: int
    size: int
    parts: int
    arrivals: Ints
    """How many barriers each thread has reached."""
    partial: Floats
    """(part, 4): each part's share of a reduction."""


class Threads:
    """Calls the kernels of one run."""

    def __init__(self, threads: int, parts: int, width: Width) -> None:
        self.size = max(1, min(threads, parts))
        shared = np.zeros(self.size * _PADDING, np.int64), np.zeros((parts, 4))
        self._first, *self._others = (Team(rank, self.size, parts, *shared) for rank in range(self.size))
        self._pool = ThreadPoolExecutor(self.size - 1) if self._others else None
        self._elapsed = self._used = 0.0
        self._entries = _ENTRY_POINTS.setdefault(width, {})

    def alone(self, kernel: Any, *args: Any) -> Any:
        """Call a kernel in this thread.

        Numba's look at the argument types takes as long as a small model's kernel. For one width they never change,
        so later calls go straight to the compiled code.
        """
        if entry := self._entries.get(kernel):
            return entry(*args)
        result = kernel(*args)
        self._entries[kernel] = kernel.overloads[tuple(map(typeof, args))].entry_point
        return result

    def run(self, kernel: Callable[..., Any], *args: Any) -> Any:
        """Call a kernel whose first argument is a `Team` in every thread."""
        if self._pool is None:
            entry = self._entries.get(kernel)
            return entry(self._first, *args) if entry else self.alone(kernel, self._first, *args)
        began, used = time.perf_counter(), time.process_time()
        try:
            others = [self._pool.submit(self._entries.get(kernel, kernel), team, *args) for team in self._others]
            result = self.alone(kernel, self._first, *args)
        except BaseException:
            self._first.arrivals[:] = 2**62  # Ctrl-C must not leave the others waiting at a barrier.
            raise
        for other in others:
            other.result()
        self._watch_cores(time.perf_counter() - began, time.process_time() - used)
        return result

    def _watch_cores(self, elapsed: float, used: float) -> None:
        """Threads that must share their cores mostly wait for each other, so the run then goes on in one."""
        self._elapsed, self._used = self._elapsed + elapsed, self._used + used
        if self._elapsed > _WATCH_SECONDS:
            if self._used < _LEAST_SHARE * self.size * self._elapsed:
                self._first, self._pool = self._first._replace(size=1), None
            self._elapsed = self._used = 0.0


def _counter(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, args[0]).data, [args[1]])


@intrinsic
def _announce(typer: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", _counter(context, builder, signature, args), args[1].type(1), "seq_cst")

    return types.int64(array, types.int64), emit


@intrinsic
def _observe(typer: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, args), "acquire", 8)

    return types.int64(array, types.int64), emit


@routine
def wait(team: Team) -> None:
    """The barrier."""
    if team.size == 1:
        return
    passed = _announce(team.arrivals, team.rank * _PADDING)
    for other in range(team.size):
        spins = 0
        while _observe(team.arrivals, other * _PADDING) <= passed:
            spins += 1
            if spins > _SPINS:
                _yield_core()


@inline
def share(team: Team, count: int) -> tuple[int, int]:
    """This thread's range of `count` independent items."""
    return count * team.rank // team.size, count * (team.rank + 1) // team.size


@inline
def portion(team: Team, part: int, count: int) -> tuple[int, int]:
    """A part's range of `count` items in a reduction."""
    return count * part // team.parts, count * (part + 1) // team.parts


@inline
def turn(team: Team, bounds: Ints, stage: int) -> tuple[int, int]:
    """This thread's rows of a sweep: its parts in stage 0, and for the first thread the separators in stage 1."""
    if stage == 0:
        first, last = share(team, team.parts)
        return bounds[first], bounds[last]
    return bounds[team.parts], bounds[team.parts + (1 if team.rank == 0 else 0)]


@inline
def owned(team: Team, bounds: Ints, stage: int) -> tuple[int, int]:
    """As `turn`, for independent rows: the separators are shared out, and a part stays in its own core's cache."""
    if stage == 0:
        return turn(team, bounds, stage)
    first, last = share(team, bounds[-1] - bounds[-2])
    return bounds[-2] + first, bounds[-2] + last


@routine
def reduce(team: Team) -> Lanes:
    """Over all parts of `team.partial`: the sums of lanes 0 to 2, and the maximum of lane 3."""
    wait(team)
    total, largest = lanes(0, 0, 0, 0), 0.0
    for part in range(team.parts):
        total += load(team.partial, part, FULL)
        largest = max(largest, team.partial[part, 3])
    wait(team)
    return lanes(total[0], total[1], total[2], largest)
