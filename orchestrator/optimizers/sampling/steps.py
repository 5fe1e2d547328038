"""Stochastic steps up the augmented Lagrangian. Each realization keeps its own multipliers between its visits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orchestrator.optimizers.inactive import activate
from orchestrator.optimizers.problem import Evaluation, Penalty, Problem, Request, Sensitivity
from orchestrator.optimizers.region import Floats, Ints
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.sampling.shutting import shut_off_stragglers, throttle_down
from orchestrator.optimizers.sampling.state import SamplingState, Steps


def draw(options: SamplingOptions, steps: Steps, seed: int) -> tuple[Ints, Floats]:
    """The next batch, and for how many realizations each of its members stands.

    The batches go round the ensemble, each time in a new order. Later, half of each is drawn from the realizations
    that bind instead: were one of those met only once a round, it would have to make up for it with a violent step.
    """
    size = len(steps.values)
    revisits = steps.batch // 2 * (steps.taken >= options.first_revisit * steps.planned and steps.batch < size)
    revisits = revisits if steps.pressure.any() else 0
    in_turn = steps.batch - revisits
    round_number, place = divmod(steps.taken, size // in_turn)
    drawn = np.random.default_rng([seed, round_number]).permutation(size)[place * in_turn : (place + 1) * in_turn]
    expected = np.full(size, in_turn / size)
    if revisits:
        chances = np.sqrt(steps.pressure) / np.sqrt(steps.pressure).sum()
        drawn = np.append(drawn, np.random.default_rng([seed, steps.taken, 1]).choice(size, revisits, p=chances))
        expected += revisits * chances
    sample, times = np.unique(drawn, return_counts=True)
    return sample, times / expected[sample]


def weight(options: SamplingOptions, steps: Steps) -> float:
    """Soft at first, so that the objective chooses the basin before the limits shape it."""
    first = options.first_weight * steps.objective_scale / max(steps.multipliers.size, 1)
    last = options.last_weight * steps.full_weight
    return first * (last / first) ** (steps.taken / steps.planned)


def request(options: SamplingOptions, state: SamplingState, seed: int, shares: Callable[[Floats], Floats]) -> Request:
    """The batch stands for the whole ensemble, so each of its realizations counts for several."""
    steps = state.steps
    sample, stands_for = draw(options, steps, seed)
    penalty = _penalty(options, steps, sample)
    penalty = Penalty(stands_for[:, None] * penalty.multipliers, stands_for[:, None] * penalty.weights)
    return Request(state.x, penalty, sample=sample, shares=stands_for * shares(steps.values)[sample])


def take_step(
    options: SamplingOptions, problem: Problem, state: SamplingState, asked: Request, batch: Evaluation
) -> SamplingState:
    assert batch.gradient is not None
    steps = _update_multipliers(options, problem, state.steps, asked, batch)
    gradient, count = batch.gradient * problem.scale, steps.taken + 1
    values = _estimate_values(steps.values, batch)
    # The penalty keeps up with the objective, which may have begun near zero.
    growth = max(float(np.abs(values).mean()) / steps.objective_scale, 1.0)
    steps = replace(
        steps,
        values=values,
        objective_scale=growth * steps.objective_scale,
        full_weight=growth * steps.full_weight,
        mean=options.momentum * steps.mean + (1 - options.momentum) * gradient,
        square=options.square_memory * steps.square + (1 - options.square_memory) * gradient**2,
        idle=np.where(batch.effective == batch.x, 0, steps.idle + len(batch.values)),
        unfelt=steps.unfelt + (1 - options.square_memory) * ((batch.effective != batch.x) - steps.unfelt),
        taken=count,
    )
    # Both averages begin at zero, which these divisions undo.
    mean, square = steps.mean / (1 - options.momentum**count), steps.square / (1 - options.square_memory**count)
    spread = np.sqrt(square + options.least_square * square.mean())
    if not spread.all():
        spread = np.ones_like(spread)
    progress = (count - 1) / steps.planned
    length = state.reach * options.first_length * (1 + np.cos(np.pi * progress)) / 2
    x = state.x + length * problem.scale * mean / spread

    # Projected in the step's own metric, or a sum of variables would come to rest away from its optimum.
    projected = problem.region.project(x, problem.scale * np.sqrt(spread.mean() / spread))
    x = state.x if projected is None else projected
    inactive = steps.idle >= min(options.idle_visits, len(steps.values))
    unfelt = replace(batch, effective=np.where(inactive, batch.effective, batch.x))
    activated = activate(problem, unfelt, x, switches_too=False)
    state = replace(state, x=x if activated is None else activated, steps=steps)
    if progress < options.first_shut_off:
        return state
    return shut_off_stragglers(options, problem, throttle_down(problem, state, batch), batch)


def _penalty(options: SamplingOptions, steps: Steps, sample: Ints) -> Penalty:
    multipliers = steps.multipliers[sample]
    return Penalty(multipliers, np.full(multipliers.shape, weight(options, steps)))


def _update_multipliers(
    options: SamplingOptions, problem: Problem, steps: Steps, asked: Request, batch: Evaluation
) -> Steps:
    assert batch.sample is not None and batch.gradient is not None and steps.prices.gradient is not None
    penalty, multipliers = _penalty(options, steps, batch.sample), steps.multipliers.copy()
    estimates = penalty.multiplier_estimates(problem, _felt_residuals(options, problem, batch))
    multipliers[batch.sample] += options.multiplier_step * (estimates - penalty.multipliers)
    pressure = steps.pressure.copy()
    pressure[batch.sample] = (pressure[batch.sample] + np.abs(estimates * (batch.violations != 0)).sum(axis=1)) / 2

    # One step's multipliers are noisy, but on average they balance the objective's gradient.
    newest = 1 / max(steps.taken + 1 - int((1 - options.priced_share) * steps.planned), 1)
    prices = (1 - newest) * steps.prices.multipliers
    assert asked.penalty is not None
    prices[batch.sample] += newest * asked.penalty.multiplier_estimates(problem, batch.residuals)
    gradient = (1 - newest) * steps.prices.gradient + newest * batch.gradient
    return replace(steps, multipliers=multipliers, pressure=pressure, prices=Sensitivity(prices, gradient))


def _felt_residuals(options: SamplingOptions, problem: Problem, batch: Evaluation) -> Floats:
    """The residual of a ratio fades with its denominator, however far the ratio is off. Its multiplier would crawl."""
    broken = batch.violations > problem.tolerance / 2
    hidden = np.maximum(batch.residuals, np.minimum(batch.violations, options.most_hidden_violation))
    return np.where(broken & ~problem.equality, hidden, batch.residuals)


def _estimate_values(values: Floats, batch: Evaluation) -> Floats:
    """Those outside the batch are taken to have changed as it has. A batch of one is only half believed."""
    change = batch.values - values[batch.sample]
    estimates = values + change.sum() / max(len(change), 2)
    estimates[batch.sample] = batch.values
    return estimates
