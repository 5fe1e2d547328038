"""The search that a case's `[optimizer]` table asks for."""

import numpy as np

from orchestrator.case import Case
from orchestrator.case.tasks import limits
from orchestrator.optimizers.alm.method import Alm
from orchestrator.optimizers.alm.options import AlmOptions
from orchestrator.optimizers.alm_2011 import Alm2011
from orchestrator.optimizers.grg import Grg
from orchestrator.optimizers.perturbation import EnOpt, Spsa
from orchestrator.optimizers.problem import Method
from orchestrator.optimizers.sampling.method import Sampler
from orchestrator.optimizers.sampling.options import SamplingOptions
from orchestrator.optimizers.search import Search
from orchestrator.strategies.subproblem import Subproblem
from simcore.model.arrays import Floats

ADJOINT_METHODS = ("alm", "alm-2011", "grg")

_LARGE_ENSEMBLE = 24
_LEAST_TO_SAMPLE = 8
_AMPLE_BUDGET = 30
"""A large ensemble always samples. A smaller one does so only on a budget that is too short for the trust region."""
_SMOOTHING_IN_SAMPLES, _SMOOTHING_IN_WHOLE_TRIALS = 1.0, 6.0
"""Hundreds of steps wear a swing down under a light cost. A few dozen trials need a heavier one."""
_FROM_AN_OPTIMUM = SamplingOptions(first_length=0.05, first_weight=30.0)
"""Short steps under a stiff penalty, which stay in its basin."""


def make_search(subproblem: Subproblem) -> Search:
    options, shape = subproblem.case.optimizer, subproblem.shape
    surveys = samples(subproblem.case, shape[0]) and make_sampler(subproblem).plan(shape, spent=shape[0])[0] > 0
    return Search(_method(subproblem), options.max_evaluations, shape, options.restarts, options.seed, surveys)


def samples(case: Case, realizations: int) -> bool:
    """Whether a search on so many realizations begins by sampling them, if its budget allows."""
    options = case.optimizer
    if options.method != "alm" or realizations == 1:
        return False
    if options.batch is not None:
        return True
    if options.scouts is not None:
        return options.scouts > 1
    return realizations >= (_LEAST_TO_SAMPLE if options.max_evaluations < _AMPLE_BUDGET else _LARGE_ENSEMBLE)


def default_smoothing(case: Case, realizations: int) -> float:
    if case.optimizer.method != "alm":
        return 0.0
    return _SMOOTHING_IN_SAMPLES if samples(case, realizations) else _SMOOTHING_IN_WHOLE_TRIALS


def make_sampler(subproblem: Subproblem) -> Sampler:
    options = subproblem.case.optimizer
    return Sampler(
        options.max_evaluations * len(subproblem.names),
        lambda values: subproblem.measure(values, subproblem.names)[2],
        options.seed,
        options.batch,
        _FROM_AN_OPTIMUM if options.warm or subproblem.floors is not None else SamplingOptions(),
    )


def _method(subproblem: Subproblem) -> Method:
    options = subproblem.case.optimizer
    if options.method == "alm":
        # A search above a floor starts from an optimum, whose basin it must not leave.
        return Alm() if subproblem.floors is None else Alm(AlmOptions(longest_ramp=0))
    if options.method == "grg":
        return Grg()
    if options.method == "alm-2011":
        return Alm2011(options.initial_penalty, options.initial_multipliers == "estimate", _printed_units(subproblem))
    return (EnOpt if options.method == "enopt" else Spsa)(
        options.seed,
        options.perturbations,
        options.perturbation_size,
        options.correlation_steps,
        options.bound_handling == "log",
    )


def _printed_units(subproblem: Subproblem) -> Floats | None:
    """`Alm2011.units`. A limit's residual is over its bound, as in eq. 2.3; the floor's is not as in eq. 5.24."""
    scaled, floors = subproblem.case.optimizer.scale_constraints, subproblem.floors
    if scaled and floors is None:
        return None
    units = np.ones(subproblem.shape)
    if not scaled:
        bounds = np.abs([limit.bound[subproblem.window] for limit in limits(subproblem.case)]).ravel()
        units[:, : len(bounds)] = np.where((bounds > 0) & np.isfinite(bounds), bounds, 1.0)
    if floors is not None:
        money = np.array([subproblem.floor_unit(floor) for floor in floors])
        units[:, -1] = money / np.maximum(np.abs(floors), 1.0) if scaled else money
    return units
