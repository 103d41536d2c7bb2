"""A weighted mixture of models, used like any one of them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.posterior.provenance import Provenance
from calib.laws.model import Components, Model, View
from calib.states.table import Conventions
from calib.support.arrays import Array, Values
from calib.theory.maxima import Law

# A member with less weight than this is dropped, so that its columns are not needed for nothing.
LEAST_WEIGHT = 0.02


def stacking_weights(log_densities: Array) -> Array:
    """The weights whose mixture best predicts held-out rows. `log_densities` is rows × models."""
    from scipy.optimize import minimize

    densities = np.exp(log_densities - log_densities.max(axis=1, keepdims=True))
    count = densities.shape[1]

    def loss(weights: Array) -> tuple[float, Array]:
        # With the sum as a penalty, the optimum sums to 1 of itself and only bounds are needed.
        mixed = densities @ weights + 1e-300
        return weights.sum() - np.log(mixed).mean(), 1 - (1 / mixed) @ densities / len(mixed)

    options = {"ftol": 1e-14, "gtol": 1e-9}
    weights = minimize(loss, np.full(count, 1 / count), jac=True, bounds=[(1e-12, None)] * count, options=options).x
    weights = np.where(weights < min(LEAST_WEIGHT, weights.max()), 0, weights)
    return weights / weights.sum()


class Stack(Model):
    """Made by `calib.fit(states, "stack")`. `weights` is a Series by member."""

    name, kind = "stack", "stack"
    conventions: Conventions

    def __init__(
        self, members: Sequence[Model], weights: pd.Series, conventions: Conventions, provenance: Provenance
    ) -> None:
        self.members, self.weights, self.conventions, self.provenance = (
            list(members),
            weights,
            conventions,
            provenance,
        )
        self.needs = tuple(dict.fromkeys(name for member in members for name in member.needs))
        self.ranges, self.n = provenance.ranges, provenance.n

    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for member in self.members for name in member.uses()))

    def seen(self, rows: pd.DataFrame) -> float:
        return self.provenance.seen(rows)

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        for member in self.members:
            member.note_assumptions(rows)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        laws: list[Law] = []
        weights: list[float] = []
        for member, weight in zip(self.members, self.weights, strict=True):
            own_laws, own_weights = View(member, rows, duration).components()
            laws += own_laws
            weights += [weight * each for each in own_weights]
        return laws, weights

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        shares = np.diff(np.round(np.cumsum(np.r_[0, self.weights]) * count)).astype(int)
        for member, share in zip(self.members, shares, strict=True):
            if share:
                repeats = 1 if isinstance(member, Calibration) else share
                yield from (law for law in View(member, rows, duration).draws(share) for _ in range(repeats))

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, with every member inside."""
        from calib.store.files import save

        save(self, path)
