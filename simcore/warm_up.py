"""The first compile: once, by one process at a time, and with a word to the user."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from functools import cache

import numpy as np
from llvmlite import binding

from simcore.adjoint.backward import Backward
from simcore.jit.cache import cache_folder, is_compiled, mark_compiled
from simcore.model import Model
from simcore.model.fluid import CellState, Fluid, PressureTable, PvtRegion, Rock, SaturationRegion, SlightlyCompressible
from simcore.model.grid import Grid
from simcore.model.units import DAY, METRIC
from simcore.model.wells import Connection, ReportStep, Target, Well, WellSetting
from simcore.physics.updates import list_unconverged
from simcore.runs import Control, Controls, Settings
from simcore.solve.forward import Forward
from simcore.solve.reservoir import Reservoir
from simcore.solve.tape import Tape
from simcore.solve.time_steps import TimeStep
from simcore.wells.schedule import ControlledWells

_LOCK_WAIT_SECONDS = 600


@cache
def warm_up(has_gas: bool, quiet: bool = False) -> None:
    """Compile every kernel for oil-water or for black oil, unless the cache has them for this CPU and Python."""
    kind = "black-oil" if has_gas else "oil-water"
    marker = f"{kind}-{binding.get_host_cpu_name()}-{sys.implementation.cache_tag}.done"
    if is_compiled(marker):
        return
    with _compile_lock():
        if is_compiled(marker):
            return
        if not quiet:
            print(f"Compiling the {kind} simulator. This happens once, and takes up to a minute.", file=sys.stderr)
        _run_every_kernel(has_gas)
        mark_compiled(marker)


@contextmanager
def _compile_lock() -> Iterator[None]:
    """The lock only saves work, so we go on without it where the file system has none, or its holder is stuck."""
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            _try_flock()
            stack.enter_context(FileLock(cache_folder() / "compile.lock", timeout=_LOCK_WAIT_SECONDS))
        yield


def _try_flock() -> None:
    """Raises OSError where there is no flock. There, filelock would take a leftover lock file for a held lock."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=cache_folder()) as file:
            fcntl.flock(file, fcntl.LOCK_EX)


def _run_every_kernel(has_gas: bool) -> None:
    model, tape = _one_cell(has_gas), Tape(1.0)
    reservoir = Reservoir(model)
    controls = Controls((Control("P", Target.BHP),), np.array([0.0, 1.0]), np.array([[90.0]]))
    controlled = ControlledWells(model, reservoir.gas_unit, controls)
    forward = Forward(model, reservoir, Settings(), controlled, None, tape, None)
    forward.advance(TimeStep(0.0, 1.0, 0, 0))
    equations = forward.equations
    list_unconverged(reservoir.width, reservoir.inverse_volume, equations.residual, 1.0, np.zeros(1, np.int64))
    Backward(reservoir, Settings()).run(tape, np.ones_like(forward.results), np.ones(1))


def _one_cell(has_gas: bool) -> Model:
    one, zero, first = np.ones(1), np.zeros(1), np.zeros(1, np.int64)
    grid = Grid((1, 1, 1), first, np.zeros((1, 3)), 1e4 * one, np.ones((1, 3)), np.zeros((0, 2), np.int64), zero[:0])
    liquid = SlightlyCompressible(1e7, 1.0, 1e-9, 1e-3, 0.0)
    gas = PressureTable(np.array([1e5, 1e8]), np.array([1.0, 1e-3]), np.array([1e-5, 1e-5])) if has_gas else None
    curves = np.array([[0.0, 0, 1, 0], [1, 1, 0, 0]])
    pvt, saturation = PvtRegion(liquid, liquid, gas, (1e3, 8e2, 1.0)), SaturationRegion(curves, curves)
    producer = WellSetting(True, None, 9e6, (), (Connection(0, 1e-13, 1.0),), 0.0)
    return Model(
        "",
        METRIC,
        datetime(2000, 1, 1),
        grid,
        Fluid((pvt,), first, (saturation,), first, zero, Rock(1e7 * one, zero)),
        CellState(1e7 * one, 0.5 * one, zero, zero, zero),
        (Well("P", 0, 0),),
        (ReportStep(DAY, (producer,)),),
    )
