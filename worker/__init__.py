"""One task per realization: controls and multipliers in; NPV, constraint values and a gradient out.

The orchestrator reaches the simulator only through the names here. They are not public, and load on first use, so
that reading a case never imports numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simcore import compile_kernels, simulate
    from simcore.deck import Outline, export_deck, format_schedule, load_deck, read_outline
    from simcore.errors import ConvergenceError, InputError
    from simcore.model import Floats, Model, Phase, Target, WellSetting
    from simcore.runs import Control, Controls, Output, Run, Settings
    from simcore.summary import summary_table
    from simcore.text import read_text
    from simcore.units import DAY, MILLIDARCY, Units
    from worker.closed import find_closed
    from worker.evaluation import evaluate
    from worker.models import Inspection, inspect
    from worker.tasks import Adjoint, Detail, Economics, Failure, Goal, Limit, Outcome, Source, Success, Task

__all__: list[str] = []

_SHARED = [
    "Adjoint", "Control", "Controls", "ConvergenceError", "DAY", "Detail", "Economics", "Failure", "Floats", "Goal",
    "InputError", "Inspection", "Limit", "MILLIDARCY", "Model", "Outcome", "Outline", "Output", "Phase", "Run",
    "Settings", "Source", "Success", "Target", "Task", "Units", "WellSetting", "compile_kernels", "evaluate",
    "export_deck", "find_closed",
    "format_schedule", "inspect", "load_deck", "read_outline", "read_text", "simulate", "summary_table",
]  # fmt: skip

# Lightest first: a name comes from the first of these that has it.
_HOMES = (
    "simcore.errors",
    "simcore.units",
    "simcore.model",
    "simcore.runs",
    "simcore.summary",
    "worker.tasks",
    "simcore.text",
    "simcore.deck",
    "simcore",
    "worker.models",
    "worker.closed",
    "worker.evaluation",
)


def __getattr__(name: str) -> Any:
    if name in _SHARED:
        for home in map(import_module, _HOMES):
            if hasattr(home, name):
                return getattr(home, name)
    raise AttributeError(f"module 'worker' has no attribute {name!r}")
