"""`wellopt gradcheck`."""

from dataclasses import asdict
from pathlib import Path

import click

from orchestrator.cli.options import json_option, print_json
from orchestrator.cli.output import print_table, warn


@click.command()
@click.argument("case", type=Path)
@click.option("--directions", type=click.IntRange(1, 1000), default=3, show_default=True, help="How many to try.")
@click.option("--tight", is_flag=True, help="Use tight solver tolerances for the adjoint too, not those of `optimize`.")
@json_option
def gradcheck(case: Path, directions: int, tight: bool, as_json: bool) -> None:
    """Compare the adjoint gradient with central differences along random directions.

    It uses the first realization, and includes every constraint's term.

    \b
    Example:
      wellopt gradcheck case.toml --tight
    """
    from orchestrator.case import load_case
    from orchestrator.strategies import check_gradient

    loaded = load_case(case)
    warn(loaded.warnings)
    found = check_gradient(loaded, directions, tight)
    if as_json:
        return print_json(asdict(found))
    pairs = enumerate(zip(found.adjoint, found.differences, strict=True), 1)
    print_table([("Direction", "Adjoint", "Differences"), *((str(n), f"{a:.8g}", f"{d:.8g}") for n, (a, d) in pairs)])
    click.echo(f"The largest relative error is {found.max_relative_error:.1e}, in {found.realization}.")
    click.echo(f"The forward run took {found.forward_seconds:.3g} s, and the adjoint {found.adjoint_seconds:.3g} s.")
