"""A case in words and units, for `check` and for the report."""

from collections import defaultdict

import numpy as np

from orchestrator.case.records import Case
from orchestrator.wording import count, names, number, quantity_name, span
from simcore.runs import Output


def describe_case(case: Case) -> list[tuple[str, list[str]]]:
    """Headings, each with its lines."""
    options, lengths = case.optimizer, np.diff(case.days)
    ensemble = (
        f"{count(len(case.realizations), 'realization')}: {names([source.name for source in case.realizations], 3)}"
    )
    first, last = case.when(case.days[0]), case.when(case.days[-1]).removeprefix("day ")
    objective = {
        "mean": "the mean NPV",
        "mean-std": f"the mean NPV less {options.risk_weight:g} standard deviations",
        "cvar": f"the mean NPV of the worst {100 * options.cvar_level:g}%",
    }[options.objective]
    ensemble += f"; optimized on {case.percentiles} percentiles" if case.percentiles else ""
    ensemble += "; weighted" if case.weights else ""
    held_out = [f"held out: {names([source.name for source in case.held_out])}"] if case.held_out else []
    return [
        ("Ensemble", [ensemble, *held_out]),
        (
            "Schedule",
            [f"{count(case.steps, 'step')} of {span(lengths)} days, from {first} to {last}"],
        ),
        ("Prices", _prices(case)),
        ("Controls", _controls(case)),
        ("Limits", _limits(case) or ["none"]),
        (
            "Optimizer",
            [
                f"maximizes {objective}",
                f"strategy {options.strategy}, method {options.method}, simulator {case.simulator}",
                f"at most {count(options.max_evaluations, 'evaluation')} a stage",
                f"limits hold to {100 * options.tolerance:g}%",
            ],
        ),
    ]


def _prices(case: Case) -> list[str]:
    liquid, gas = case.units.liquid_label, case.units.gas_label
    streams = (
        (Output.OIL, 1, "oil earns", liquid),
        (Output.GAS, 1, "gas earns", gas),
        (Output.WATER, -1, "produced water costs", liquid),
        (Output.WATER_INJECTED, -1, "injected water costs", liquid),
        (Output.GAS_INJECTED, -1, "injected gas costs", gas),
    )
    economics = case.economics
    prices = economics.prices if economics.period_prices is None else economics.period_prices
    lines = [
        f"{what} {span(sign * prices[:, output])} per {unit}"
        for output, sign, what, unit in streams
        if prices[:, output].any()
    ]
    if economics.period_prices is not None and prices[:, -1].any():
        lines.append(f"the field costs {span(prices[:, -1])} a day")
    if costs := economics.well_costs:
        lines.append(f"{names(list(costs))}: each costs {span(np.array(list(costs.values())))} when it first flows")
    if economics.abandon:
        lines.append("each realization is abandoned where its NPV peaks")
    return [*lines, f"discounted at {100 * case.economics.discount_rate:g}% a year"]


def _controls(case: Case) -> list[str]:
    alike = defaultdict(list)
    for column, control in enumerate(case.controls):
        target = control.quantity
        lower, upper, initial = (values[:, column] for values in (case.lower, case.upper, case.initial))
        unit = case.unit_of(target, [control.well])
        text = f"{quantity_name(target)} between {span(lower)} and {span(upper)} {unit}, starting at {span(initial)}"
        if np.isfinite(case.max_change[column]):
            text += f", moving at most {number(case.max_change[column])} a step"
        if control.bhp_limit is not None:
            text += f", pressure limit {number(control.bhp_limit, 6)} {case.units.pressure_label}"
        if control.thp_limit is not None:
            text += f", tubing-head limit {number(control.thp_limit, 6)} {case.units.pressure_label}"
        if control.opens == "deck":
            text += ", while the deck has it open"
        alike[text].append(control.well)
    controlled = {control.well for control in case.controls}
    others = [well for well in dict.fromkeys(case.injectors + case.producers) if well not in controlled]
    return [f"{names(wells)}: {text}" for text, wells in alike.items()] + [f"{names(others)}: as in the deck"] * bool(
        others
    )


def _limits(case: Case) -> list[str]:
    lines = []
    for constraint in case.constraints:
        sides = (("at least", constraint.min), ("at most", constraint.max), ("equal to", constraint.equals))
        bounds = " and ".join(f"{words} {span(bound)}" for words, bound in sides if bound is not None)
        scope = "" if len(constraint.wells) == 1 else ", together" if constraint.combine == "sum" else ", each"
        unit = case.unit_of(constraint.quantity, constraint.wells)
        limit = f"{bounds} {unit}" if bounds else "as under Controls"
        if constraint.probability < 1:
            limit += f", in at least {100 * constraint.probability:g}% of the realizations"
        lines.append(f"{names(constraint.wells)}{scope}: {quantity_name(constraint.quantity)} {limit}")
    return lines
