"""A weighted mixture of models, used like any one of them."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd

from calib.bayes.fitted import FitProvenance, FittedModel
from calib.shortterm.interface import Components, View
from calib.shortterm.model import Model
from calib.states.table import Conventions
from calib.support.arrays import Array, Values
from calib.support.messages import Message, Messages
from calib.theory.maxima import Distribution

# A member with less weight than this is dropped, so that its columns are not needed for nothing.
LEAST_WEIGHT = 0.02
_TINY_DENSITY = 1e-300
_TINY_WEIGHT = 1e-12
_TOLERANCES = {"ftol": 1e-14, "gtol": 1e-9}


def stacking_weights(log_densities: Array) -> Array:
    """The weights whose mixture best predicts held-out rows. `log_densities` is rows × models."""
    from scipy.optimize import minimize

    densities = np.exp(log_densities - log_densities.max(axis=1, keepdims=True))
    count = densities.shape[1]

    def loss_and_slope(weights: Array) -> tuple[float, Array]:
        # With the sum as a penalty, the optimum sums to 1 of itself and only bounds are needed.
        mixed = densities @ weights + _TINY_DENSITY
        loss = weights.sum() - np.log(mixed).mean()
        slope = 1 - (1 / mixed) @ densities / len(mixed)
        return loss, slope

    equal = np.full(count, 1 / count)
    weights = minimize(loss_and_slope, equal, jac=True, bounds=[(_TINY_WEIGHT, None)] * count, options=_TOLERANCES).x
    weights[weights < min(LEAST_WEIGHT, weights.max())] = 0
    return weights / weights.sum()


class Stack(FittedModel):
    """`weights` is a Series by member."""

    name = "stack"
    kind = "stack"
    conventions: Conventions

    def __init__(
        self, members: Sequence[Model], weights: pd.Series, conventions: Conventions, provenance: FitProvenance
    ) -> None:
        self.members = list(members)
        self.weights = weights
        self.conventions = conventions
        self.provenance = provenance
        self.needs = tuple(dict.fromkeys(name for member in members for name in member.needs))

    @property
    def warnings(self) -> tuple[Message, ...]:
        of_members = [each for member in self.members for each in member.warnings]
        return tuple(Messages([*self.provenance.warnings, *of_members]))

    @property
    def simulated(self) -> bool:
        return self.conventions.simulated or any(member.simulated for member in self.members)

    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for member in self.members for name in member.uses()))

    def takes_parametric(self) -> tuple[str, ...]:
        measured = {name for member in self.members for name in member.needs if name not in member.takes_parametric()}
        return tuple(name for name in self.needs if name not in measured)

    @property
    def discounted(self) -> int:
        return max(member.discounted for member in self.members)

    def with_faults_believed(self) -> Self:
        members = [member.with_faults_believed() for member in self.members]
        return type(self)(members, self.weights, self.conventions, self.provenance)

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        for member in self.members:
            member.note_assumptions(rows)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        laws: list[Distribution] = []
        weights: list[float] = []
        for member, weight in zip(self.members, self.weights, strict=True):
            own = View(member, rows, duration).components()
            laws += own.laws
            weights += [weight * each for each in own.weights]
        return Components(laws, weights)

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Distribution]:
        """Each member gives its weight's share of them. One with no uncertainty gives the same law each time."""
        ends = np.round(np.cumsum(self.weights.to_numpy()) * count).astype(int)
        for member, share in zip(self.members, np.diff(ends, prepend=0), strict=True):
            if member.kind == "calibration":
                yield from View(member, rows, duration).draws(share)
            else:
                yield from [View(member, rows, duration).distribution()] * share
