"""PyMC's NUTS, started and scaled from the Laplace approximation.

`pm.sample` is not used: it swallows Ctrl-C, and goes on to the next chain.
"""

import functools
import logging
import math
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.hierarchy import EFFECTS, Draws, Evidence
from calib.bayes.importance import Diagnostics, Sample
from calib.bayes.regression import Problem
from calib.bayes.symbolic import effect_frame, regression_model
from calib.bayes.versions import convergence, seed_chain
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, warn
from calib.support.progress import progress_bar, tally_on
from calib.support.workers import Runner, leave_fork

if TYPE_CHECKING:
    import pymc as pm


TUNING = 400
_TARGET_ACCEPT = 0.92
# The values of variables, by name.
Point = dict[str, Array]

CHAINS = 4
RHAT_LIMIT = 1.02
ESS_LIMIT = 200
# Added to the guesses' variances, as a share, to keep their covariance invertible.
_JITTER = 1e-8
_ROUGH_DRAWS = 4000


@dataclass(frozen=True)
class Plan:
    """All that a process needs for a chain. `starts`, one a chain, and `covariance` are on the unbounded scale."""

    build: Callable[[], "pm.Model"]
    starts: list[Point]
    covariance: Array
    draws: int
    seed: int

    @property
    def steps(self) -> int:
        """Of one chain."""
        return TUNING + self.draws


@dataclass(frozen=True)
class Chain:
    draws: dict[str, Array]
    divergences: int


class _Stepper:
    """A plan's model, compiled once for any of its chains."""

    def __init__(self, plan: Plan) -> None:
        import pymc as pm

        model = plan.build()
        free = [model[name] for name in plan.starts[0]]
        unbounded = {each.name: model.rvs_to_values[each].name for each in free}
        self.plan = plan
        self.starts = [{unbounded[name]: values for name, values in start.items()} for start in plan.starts]
        with model:
            self.nuts = pm.NUTS(
                free, scaling=plan.covariance, is_cov=True, target_accept=_TARGET_ACCEPT, initial_point=self.starts[0]
            )
        kept = [*free, *model.deterministics]
        self.names = [each.name for each in kept]
        outputs = model.replace_rvs_by_values(kept)
        self.values_at = model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore")

    def chain(self, number: int, tick: Callable[[int], object]) -> Chain:
        plan = self.plan
        seed_chain(self.nuts, np.random.default_rng([plan.seed, number]), TUNING, plan.draws)
        self.nuts.reset_tuning()
        point = self.starts[number]
        kept = []
        divergences = 0
        for step in range(plan.steps):
            if step == TUNING:
                self.nuts.stop_tuning()
            point, [statistics] = self.nuts.step(point)
            if step >= TUNING:
                kept.append([np.array(values) for values in self.values_at(point)])
                divergences += bool(statistics["diverging"])
            tick(number * plan.steps + step)
        draws = {name: np.array([draw[at] for draw in kept]) for at, name in enumerate(self.names)}
        return Chain(draws, divergences)


@contextmanager
def _temporary_files_in(folder: str) -> Iterator[None]:
    usual = tempfile.tempdir
    tempfile.tempdir = folder
    try:
        yield
    finally:
        tempfile.tempdir = usual


@contextmanager
def _quiet_pymc() -> Iterator[None]:
    logger = logging.getLogger("pymc")
    # PyMC gives its logger a level when it is imported, so that comes first.
    import pymc  # noqa: F401

    usual = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(usual)


def run_chains(plan: Plan, numbers: Sequence[int], tick: Callable[[int], object], scratch: str) -> dict[int, Chain]:
    """A chain depends on its number alone. `tick` is told of each step, counted through all the plan's chains.

    PyTensor never deletes the source files that it generates, so they go into the caller's folder `scratch`.
    """
    with warnings.catch_warnings(), _temporary_files_in(scratch), _quiet_pymc():
        warnings.simplefilter("ignore")
        stepper = _Stepper(plan)
        return {number: stepper.chain(number, tick) for number in numbers}


@dataclass(frozen=True)
class Chains:
    """The draws of every variable by name, chain after chain."""

    draws: dict[str, Array]
    diagnostics: Diagnostics


def _plan(build: Callable[[], "pm.Model"], guesses: Mapping[str, Array], count: int, seed: int) -> Plan:
    # On the scale that NUTS moves on, an sd is its logarithm.
    unbounded = {name: np.log(each) if name.endswith("_sd") else each for name, each in guesses.items()}
    starts = [{name: values[chain] for name, values in unbounded.items()} for chain in range(CHAINS)]
    covariance = np.cov(np.column_stack([each.reshape(len(each), -1) for each in unbounded.values()]).T)
    invertible = covariance + _JITTER * np.diag(covariance.diagonal())
    return Plan(build, starts, invertible, math.ceil(count / CHAINS), seed)


def _chains(plan: Plan, workers: int) -> list[Chain]:
    steps = CHAINS * plan.steps
    with progress_bar("NUTS", steps) as bar, TemporaryDirectory(prefix="calib-", ignore_cleanup_errors=True) as scratch:
        if workers == 1:
            return list(run_chains(plan, range(CHAINS), lambda _: bar.update(), scratch).values())
        # One task a worker, since each task compiles the model.
        shares = [range(first, CHAINS, workers) for first in range(min(workers, CHAINS))]
        done: dict[int, Chain] = {}
        with tally_on(bar, steps) as tally:
            tasks = [functools.partial(run_chains, plan, share, tally.tick, scratch) for share in shares]
            for chains in Runner(workers).run(tasks):
                done |= chains
    return [done[number] for number in range(CHAINS)]


def run(build: Callable[[], "pm.Model"], guesses: Mapping[str, Array], count: int, seed: int, workers: int) -> Chains:
    """`build` makes the model in each process, and `guesses` are rough draws of its free variables."""
    chains = _chains(_plan(build, guesses, count, seed), workers)
    by_chain = {name: np.array([chain.draws[name] for chain in chains]) for name in chains[0].draws}
    rhat, ess = convergence(by_chain[name] for name in guesses)
    divergences = sum(chain.divergences for chain in chains)
    passed = rhat <= RHAT_LIMIT and ess >= ESS_LIMIT and divergences == 0
    if not passed:
        warn(
            Code.SAMPLER_FAILED,
            f"NUTS may not have converged (R-hat {rhat:.3f}, effective draws {ess:.0f}, {divergences} divergences). "
            "Raise `draws`, or tighten the relation's priors, before relying on the intervals.",
            MODERATE,
            rhat=rhat,
            ess=ess,
            divergences=divergences,
        )
    draws = {name: np.concatenate(values) for name, values in by_chain.items()}
    diagnostics = Diagnostics(sampler="nuts", rhat=rhat, ess=ess, divergences=divergences, chains=CHAINS, passed=passed)
    return Chains(draws, diagnostics)


def sample(problem: Problem, evidence: Evidence, count: int, rng: np.random.Generator, workers: int) -> Sample:
    leave_fork()
    rough = problem.hierarchy(evidence).propose(_ROUGH_DRAWS, rng).draws
    guesses = {"working": rough.theta}
    if evidence.groups:
        centre, width = effect_frame(evidence.plus(problem.earlier), rough.theta, rough.sds[:, None])
        guesses["year_sd"] = rough.sds
        guesses["year_standard"] = (rough.effects - centre) / width
    seed = int(rng.integers(2**31))
    chains = run(functools.partial(regression_model, problem, evidence), guesses, count, seed, workers)
    theta = chains.draws["working"]
    effects = chains.draws.get("year_effect", np.zeros((len(theta), 0, len(EFFECTS))))
    sds = chains.draws.get("year_sd", np.zeros((len(theta), len(EFFECTS))))
    return Sample(Draws(theta, effects, sds), chains.diagnostics)
