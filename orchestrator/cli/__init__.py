"""The `wellopt` command. A subcommand's module is imported only when it is asked for, so that `--help` is quick."""

import atexit
import gc
import os
from importlib import import_module
from typing import Any

import click

from orchestrator.cli.exits import exit_on_error

# name -> (module of this package, summary). The module holds a click command of that name.
COMMANDS = {
    "demo": ("demo", "Optimize a small built-in ensemble, start to report."),
    "example": ("example", "Write a built-in deck, ensemble and case to start from."),
    "init": ("init", "Print a case for your own deck."),
    "check": ("check", "Read a case or a deck, and print its sizes and problems."),
    "simulate": ("simulate", "Run a deck as written, or a case's controls."),
    "gradcheck": ("gradcheck", "Compare the adjoint gradient with central differences."),
    "optimize": ("runs", "Find the best controls for a case."),
    "resume": ("runs", "Go on from a run's last checkpoint."),
    "status": ("runs", "Show where a run stands."),
    "compare": ("compare", "Set runs side by side on the whole ensemble."),
    "report": ("report", "Write a run's report.html."),
    "export": ("export", "Write a complete deck with the optimized schedule."),
    "verify": ("verify", "Replay the optimized schedule in OPM Flow."),
    "cluster": ("cluster", "Templates, job scripts and a standing Dask service."),
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"{__name__}.{COMMANDS[cmd_name][0]}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        # BLAS reads these once, when NumPy is imported. With one thread its sums are the same on any number of cores.
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
            os.environ[name] = "1"
        # Looking for garbage among the libraries' objects is slow: do it seldom, and not at all at exit.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
        with exit_on_error():
            return super().invoke(ctx)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="wellopt", prog_name="wellopt")
def main() -> None:
    """Well controls that maximize expected NPV and keep every limit in every realization.

    \b
    Example:
      wellopt init FIELD.DATA > case.toml
      wellopt optimize case.toml --out run

    \b
    Exit status: 0 done, 1 the run failed, 2 bad input,
    3 finished without a feasible point, 130 interrupted.
    """
