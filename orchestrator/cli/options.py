"""Options that several commands share."""

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document on standard output, and nothing else."
)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def placement_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --workers, --cluster, --scheduler and their kin. The command gets them as one `placement` argument."""

    @click.option(
        "--workers",
        type=click.IntRange(min=1),
        metavar="N",
        help="Cores to use on this machine, at most one process per realization. Default: all.",
    )
    @click.option("--cluster", type=Path, metavar="FILE", help="Run on the batch queue that this file describes.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on a standing Dask service.")
    @click.option("--keys", type=Path, metavar="DIR", help="The TLS keys of that service.")
    @click.option(
        "--task-timeout",
        type=click.FloatRange(min=0, min_open=True),
        metavar="SECONDS",
        help="End and retry a simulation that takes longer. Default: 20 times the slowest so far, at least 5 minutes.",
    )
    @functools.wraps(command)
    def with_placement(
        workers: int | None,
        cluster: Path | None,
        scheduler: str | None,
        keys: Path | None,
        task_timeout: float | None,
        **arguments: Any,
    ) -> Any:
        from deploy import Placement

        placement = Placement(workers=workers, cluster=cluster, scheduler=scheduler, keys=keys, timeout=task_timeout)
        return command(placement=placement, **arguments)

    return with_placement
