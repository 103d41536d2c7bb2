"""PyMC's NUTS, stepped through one chain after another.

`pm.sample` is not used: it swallows Ctrl-C, and goes on to the next chain.
"""

import logging
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.symbolic.versions import seed_chain
from calib.support.arrays import Array

if TYPE_CHECKING:
    import pymc as pm

TUNING = 400
_TARGET_ACCEPT = 0.92
# The values of variables, by name.
Point = dict[str, Array]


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

        logging.getLogger("pymc").setLevel(logging.CRITICAL)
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


def run_chains(plan: Plan, numbers: Sequence[int], tick: Callable[[int], object], scratch: str) -> dict[int, Chain]:
    """A chain depends on its number alone. `tick` is told of each step, counted through all the plan's chains.

    PyTensor never deletes the source files that it generates, so they go into the caller's folder `scratch`.
    """
    with warnings.catch_warnings(), _temporary_files_in(scratch):
        warnings.simplefilter("ignore")
        stepper = _Stepper(plan)
        return {number: stepper.chain(number, tick) for number in numbers}
