"""A fitted posterior, as a model that predicts."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.posterior.provenance import Provenance
from calib.bayes.regression.gaussian import Evidence, Gaussian
from calib.bayes.regression.problem import EFFECTS, YEAR_SD_SCALES, Spec
from calib.laws.flexible import Flexible
from calib.laws.model import Components, Model, Ranges
from calib.laws.relations.relation import plausible
from calib.laws.structure import Design
from calib.states.table import Conventions
from calib.support.arrays import Array, Values
from calib.support.messages import note, warn
from calib.support.units import interval_ends, require_share
from calib.theory.maxima import Law, normal_nodes

_MOMENT_ROWS = 2000


def summary(draws: Array, names: Any, interval: float) -> pd.DataFrame:
    """Mean, sd and central interval of each column of draws."""
    require_share(interval=interval)
    lower, upper = np.quantile(draws, interval_ends(interval), axis=0)
    return pd.DataFrame(
        {"mean": draws.mean(axis=0), "sd": draws.std(axis=0, ddof=1), "lower": lower, "upper": upper}, names
    )


@dataclass(frozen=True)
class Network:
    """The pooled part of a posterior. Arrays have draws first; `theta` is draws × sites × coefficients."""

    sites: tuple[str, ...]
    rows: tuple[int, ...]
    kinds: tuple[str, ...]
    population: Array
    theta: Array
    sds: Array


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Model):
    """A relation or the flexible model, fitted to data. Made by `calib.fit` and `calib.load`.

    `theta` holds draws on the working scale; when sites were pooled, they are for a site not yet seen.
    `prior` and `evidence` sum up the fit exactly enough for more data to be added to it.
    """

    spec: Spec
    conventions: Conventions = field()
    provenance: Provenance
    theta: Array
    year_sds: Array
    year_effects: Array
    new_year: Array
    prior: Gaussian
    evidence: Evidence
    diagnostics: dict[str, Any]
    network: Network | None = None
    about: dict[str, Any] = field(default_factory=dict)
    kind = "calibration"

    @property
    def name(self) -> str:  # type: ignore[override]
        return str(self.about.get("name", self.spec.structure.name))

    @property
    def needs(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.spec.structure.needs

    @property
    def ranges(self) -> Ranges:  # type: ignore[override]
        return self.provenance.ranges

    @property
    def n(self) -> int:
        """The rows behind it, those of an updated calibration included."""
        return self.provenance.n

    @property
    def typical_year_sds(self) -> Array:
        """The rms of the sds between years; their prior's scale if the fit had no years."""
        return np.sqrt(np.mean(self.year_sds**2, axis=0)) if self.year_sds.any() else YEAR_SD_SCALES

    def uses(self) -> tuple[str, ...]:
        return self.spec.structure.uses()

    def seen(self, rows: pd.DataFrame) -> float:
        return self.provenance.seen(rows)

    def coefficients(self, interval: float = 0.9) -> pd.DataFrame:
        """Posterior mean, sd and interval of each coefficient, on the papers' scale."""
        return summary(self.spec.natural(self.theta), list(self.spec.names), interval)

    def years(self, interval: float = 0.9) -> pd.DataFrame:
        """How far each year's mean Hmax/Hs lies from the site's, in a usual sea."""
        return summary(self.year_effects[:, :, 0], list(self.evidence.groups), interval).sort_index()

    def at_site(self, name: str) -> "Calibration":
        if self.network is None or name not in self.network.sites:
            return self
        theta = self.network.theta[:, self.network.sites.index(name)]
        return replace(self, theta=theta, network=None, about=self.about | {"name": f"{self.name} at {name}"})

    def save(self, path: str | Path) -> None:
        """Write it as netCDF, which `calib.load` and `arviz.from_netcdf` open."""
        from calib.store.files import save

        save(self, path)

    def to_arviz(self, states: Any = None) -> Any:
        """The posterior for ArviZ. With the fitted sea states it has their log likelihood too: draws × rows."""
        from calib.store.files import to_arviz

        return to_arviz(self, states)

    @functools.cached_property
    def _points(self) -> Array:
        """A few points with the mean and covariance of the coefficients and a new year's effects."""
        coefficients, size = Gaussian.of_draws(self.theta), self.theta.shape[1]
        covariance = np.diag(np.r_[np.zeros(size), np.mean(self.year_sds**2, axis=0)])
        covariance[:size, :size] = coefficients.covariance
        return Gaussian(np.r_[coefficients.mean, np.zeros(len(EFFECTS))], covariance).cubature()

    def moments(self, design: Design) -> Array:
        """For each row: the expected mean and spread, and the Cholesky factor of their covariance."""
        found, (theta, effects) = [], np.split(self._points, [-len(EFFECTS)], axis=1)
        for start in range(0, len(design.waves), _MOMENT_ROWS):
            mean, spread = self.spec.evaluate(theta, effects, design.take(slice(start, start + _MOMENT_ROWS)))
            centres = mean.mean(axis=0), spread.mean(axis=0)
            mean, spread = mean - centres[0], spread - centres[1]
            sd = np.sqrt(np.mean(mean**2, axis=0))
            shared = np.mean(mean * spread, axis=0) / np.maximum(sd, 1e-12)
            own = np.sqrt(np.maximum(np.mean(spread**2, axis=0) - shared**2, 0))
            found.append(np.broadcast_arrays(*centres, sd, shared, own))
        return np.concatenate(found, axis=1)

    def _prepared(self, rows: pd.DataFrame) -> tuple[Design, Array, Values]:
        design, structure = self.spec.design(rows), self.spec.structure
        moments = self.moments(design)
        moments[0] = plausible(self.name, moments[0], rows)
        variance = structure.unexplained_variance(self.theta[:, : self.spec.split].mean(axis=0), rows)
        return design, moments, self.spec.likelihood.widened(moments[0], moments[1], design.waves, variance)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        # A row's law depends on the posterior only through two numbers, so nine nodes stand for all the draws.
        design, (mean, spread, sd, shared, own), widening = self._prepared(rows)
        points, weights = normal_nodes(3)
        laws = [
            self.spec.likelihood.law(mean + first * sd, spread + widening + first * shared + second * own, design.waves)
            for first in points
            for second in points
        ]
        return [law.repeated(duration / self.spec.record_length) for law in laws], list(
            np.outer(weights, weights).ravel()
        )

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        design, moments, widening = self._prepared(rows)
        for index in np.linspace(0, len(self.theta) - 1, min(count, len(self.theta))).astype(int):
            mean, spread = self.spec.evaluate(self.theta[index, None], self.new_year[index, None], design)
            law = self.spec.likelihood.law(
                np.where(np.isnan(moments[0]), np.nan, mean[0]), spread[0] + widening, design.waves
            )
            yield law.repeated(duration / self.spec.record_length)

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if self.spec.likelihood.name == "normal":
            warn("A normal likelihood understates rare waves several times over. It is for comparison, not for design.")
        if self.network:
            known = set(rows["site"].unique()) & set(self.network.sites) if "site" in rows else set()
            note(
                f"{self.name} is pooled: "
                + (f"it uses its own fit for {', '.join(sorted(known))}, and " if known else "")
                + "for a site that it has not seen it includes the spread between sites."
            )
        if "caveat" in self.about:
            note(self.about["caveat"])
        if isinstance(self.spec.structure, Flexible):
            self.spec.structure.note_absent(rows)
