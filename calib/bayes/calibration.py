"""A fitted posterior, as a model that predicts and as labelled arrays in ArviZ's layout."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict

import numpy as np
import pandas as pd

from calib.bayes.fartail import FarTail
from calib.bayes.fitted import FitProvenance, FittedModel, estimates_table
from calib.bayes.hierarchy import EFFECTS, YEAR_SD_SCALES, Evidence, Gaussian
from calib.bayes.importance import Diagnostics
from calib.bayes.regression import Problem, Spec
from calib.bayes.versions import Inference, container
from calib.shortterm.interface import Components
from calib.shortterm.likelihood import with_faults
from calib.shortterm.structure import Design
from calib.shortterm.theories import plausible
from calib.states.screening import screen
from calib.states.table import Conventions, Source, as_sea_states, column
from calib.support.arrays import Array, Values, batches, thinning
from calib.support.codes import Code
from calib.support.messages import DETAIL, LARGE, CalibError, note, warn
from calib.support.netcdf import Variables
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.maxima import Distribution, HeavyTail
from calib.theory.normal import normal_nodes

_BATCH_ROWS = 2000
_LEAST_SD = 1e-12
_NONLINEAR_DRAWS = 1000

# A row's law depends on the posterior only through two numbers, so this many nodes in each stand for all the draws.
_NODES = 3


@dataclass(frozen=True)
class RowMoments:
    """For each row: the expected mean and log spread, and the Cholesky factor of their covariance."""

    mean: Array
    spread: Array
    mean_sd: Array
    spread_with_mean: Array
    spread_alone: Array


def _posterior_points(theta: Array, year_sds: Array) -> Array:
    """A few points with the mean and covariance of the coefficients, followed by a new year's effects."""
    coefficients = Gaussian.of_draws(theta)
    size = len(coefficients.mean)
    covariance = np.diag(np.r_[np.zeros(size), np.mean(year_sds**2, axis=0)])
    covariance[:size, :size] = coefficients.covariance
    return Gaussian(np.r_[coefficients.mean, np.zeros(len(EFFECTS))], covariance).cubature()


def _drawn_points(theta: Array, new_year: Array) -> Array:
    """The same for a nonlinear formula, which no normal law follows: the draws themselves."""
    picked = thinning(len(theta), _NONLINEAR_DRAWS)
    return np.column_stack([theta[picked], new_year[picked] - new_year[picked].mean(axis=0)])


def _mean_product(first: Array, second: Array) -> Array:
    return np.einsum("pr,pr->r", first, second) / len(first)


def _batch_moments(means: Array, spreads: Array) -> Array:
    """The fields of `RowMoments` × rows, from points × rows."""
    mean = means.mean(axis=0)
    spread = spreads.mean(axis=0)
    mean_offsets = means - mean
    spread_offsets = spreads - spread
    mean_sd = np.sqrt(_mean_product(mean_offsets, mean_offsets))
    with_mean = _mean_product(mean_offsets, spread_offsets) / np.maximum(mean_sd, _LEAST_SD)
    alone = np.sqrt(np.maximum(_mean_product(spread_offsets, spread_offsets) - with_mean**2, 0))
    return np.array(np.broadcast_arrays(mean, spread, mean_sd, with_mean, alone))


def _row_moments(spec: Spec, points: Array, design: Design) -> RowMoments:
    theta, effects = np.split(points, [len(spec.names)], axis=1)
    parts = []
    for rows in batches(len(design.waves), _BATCH_ROWS):
        means, spreads = spec.evaluate(theta, effects, design.take(rows))
        parts.append(_batch_moments(means, spreads))
    return RowMoments(*np.concatenate(parts, axis=1))


class PriorUsed(TypedDict):
    """The calibration that a fit started from. `agreement` is the chance of the new data differing so much from it."""

    name: str
    n: int
    agreement: float


class About(TypedDict, total=False):
    version: str
    seed: int
    name: str
    prior: PriorUsed
    credit: str
    caveat: str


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
class Calibration(FittedModel):
    """A relation or the flexible model, fitted to measured waves. Made by `calib.fit` and `calib.load`.

    Attributes
    ----------
    n : int
        The records behind it.
    conventions
        How those records were made: `hs_definition`, `record_length` in seconds, and more.
    ranges : dict
        The lowest and the highest value of each predictor among them.
    diagnostics : dict
        The `sampler`, whether it `passed` its check, and the figures of that check.
    warnings : tuple of Message
        Those of the reading of its data and of its fit. It is saved with them, and repeats them at each use.
    doubts : tuple of str
        Their texts.

    Examples
    --------
    >>> import calib, tempfile
    >>> site = calib.fit(calib.simulated_site(years=0.2), "baseline", draws=200)
    >>> list(site.coefficients().index), list(site.years().index), site.diagnostics["passed"]
    (['a', 'k'], ['2001'], True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     site.save(f"{folder}/site.nc")
    ...     calib.load(f"{folder}/site.nc").n == site.n
    True
    """

    spec: Spec
    conventions: Conventions = field()
    provenance: FitProvenance
    # Draws on the working scale. When sites were pooled, they are for a site not yet seen.
    theta: Array
    year_sds: Array
    year_effects: Array
    new_year: Array
    # These two sum up the fit exactly enough for more data to be added to it.
    prior: Gaussian
    evidence: Evidence
    diagnostics: Diagnostics
    network: Network | None = None
    about: About = field(default_factory=lambda: About())
    far_tail: FarTail | None = None
    kind = "calibration"

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.about.get("name", self.spec.structure.name)

    @property
    def needs(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.spec.structure.needs

    @property
    def sites(self) -> tuple[str, ...]:
        return self.network.sites if self.network else ()

    @property
    def has_years(self) -> bool:
        """Whether it allows for differences between years."""
        return bool(self.year_sds.any())

    @property
    def typical_year_sds(self) -> Array:
        """The rms of the sds between years; their prior's scale if the fit had no years."""
        return np.sqrt(np.mean(self.year_sds**2, axis=0)) if self.has_years else YEAR_SD_SCALES

    def uses(self) -> tuple[str, ...]:
        return self.spec.structure.uses()

    def coefficients(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """The posterior of each coefficient, on the papers' scale.

        Parameters
        ----------
        interval : float
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame
            `mean`, `sd`, `lower` and `upper`, a row for each coefficient by name.
        """
        return estimates_table(self.spec.natural(self.theta), self.spec.names, interval)

    def years(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """How far each year's mean Hmax/Hs lies from the site's, in a usual sea.

        Parameters
        ----------
        interval : float
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame
            `mean`, `sd`, `lower` and `upper`, a row for each year.
        """
        levels = self.year_effects[:, :, EFFECTS.index("level")]
        return estimates_table(levels, self.evidence.groups, interval).sort_index()

    def at_site(self, name: str) -> Self:
        """One site's own fit, out of a calibration that pooled several.

        Parameters
        ----------
        name : str
            The site, as it was named in the fitted table.

        Returns
        -------
        Calibration
            That site's; or this one as it is, for a site that it has not seen.
        """
        if self.network is None or name not in self.network.sites:
            return self
        theta = self.network.theta[:, self.network.sites.index(name)]
        return replace(self, theta=theta, network=None, about=self.about | {"name": f"{self.name} at {name}"})

    def to_arviz(self, states: "Source | None" = None) -> Inference:
        """The posterior, for ArviZ's plots and checks.

        Parameters
        ----------
        states : DataFrame, path or None
            The sea states that it was fitted to. With them, the result has their log likelihood too: draws × rows.

        Returns
        -------
        InferenceData or DataTree
            Whichever the installed ArviZ takes.
        """
        import xarray as xr

        posterior = xr.Dataset(posterior_variables(self))
        groups = {"posterior": posterior}
        if states is not None:
            calmest, _ = self.ranges["hs"]
            rows = screen(as_sea_states(states), self.needs, calmest).rows
            pointwise = _by_chain(self, _pointwise_log_likelihood(self, rows), "row")
            coordinates = {name: posterior[name] for name in ("chain", "draw")}
            groups["log_likelihood"] = xr.Dataset({"ratio": pointwise}, coordinates)
            groups["observed_data"] = xr.Dataset({"ratio": ("row", (rows["hmax"] / rows["hs"]).to_numpy())})
        return container(groups)

    @functools.cached_property
    def _points(self) -> Array:
        if self.spec.is_nonlinear:
            return _drawn_points(self.theta, self.new_year)
        return _posterior_points(self.theta, self.year_sds)

    def _moments(self, rows: pd.DataFrame, design: Design) -> RowMoments:
        moments = _row_moments(self.spec, self._points, design)
        return replace(moments, mean=plausible(self.name, moments.mean, rows))

    def _widening(self, rows: pd.DataFrame, design: Design, moments: RowMoments) -> Values:
        """The change of spread that allows for the predictors which these rows lack."""
        coefficients = self.theta[:, : self.spec.split].mean(axis=0)
        variance = self.spec.structure.unexplained_variance(coefficients, rows)
        if not np.any(variance):
            return 0.0
        return self.spec.likelihood.widening(moments.mean, moments.spread, design.waves, variance)

    @property
    def _heavier_tail(self) -> FarTail | None:
        return self.far_tail if self.far_tail and self.far_tail.is_heavier else None

    @property
    def discounted(self) -> int:
        return self.far_tail.discounted if self.far_tail else 0

    def with_faults_believed(self) -> Self:
        return replace(self, far_tail=self.far_tail.with_faults_believed()) if self.far_tail else self

    def _distribution(
        self, mean: Array, spread: Array, tail_weight: Array | None, design: Design, duration: Values
    ) -> Distribution:
        one_record = self.spec.likelihood.distribution(mean, spread, design.waves)
        if tail_weight is not None:
            one_record = HeavyTail(one_record, tail_weight)
        return one_record.repeated(duration / self.spec.record_length)

    def _nodes(self) -> tuple[Array, Array]:
        """Pairs of standard normal values, and their weights."""
        points, weights = normal_nodes(_NODES)
        return np.array(list(itertools.product(points, points))), np.outer(weights, weights).ravel()

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        design = self.spec.design(rows)
        moments = self._moments(rows, design)
        widened = moments.spread + self._widening(rows, design, moments)
        points, weights = self._nodes()
        tail_weight = self._heavier_tail.mean_weight(column(rows, "hs")) if self._heavier_tail else None
        laws = []
        for first, second in points:
            mean = moments.mean + first * moments.mean_sd
            spread = widened + first * moments.spread_with_mean + second * moments.spread_alone
            laws.append(self._distribution(mean, spread, tail_weight, design, duration))
        return Components(laws, list(weights))

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Distribution]:
        design = self.spec.design(rows)
        moments = self._moments(rows, design)
        widening = self._widening(rows, design, moments)
        implausible = np.isnan(moments.mean)
        tail = self._heavier_tail
        indices = np.linspace(0, len(self.theta) - 1, min(count, len(self.theta))).astype(int)
        for order, index in enumerate(indices):
            mean, spread = self.spec.evaluate(self.theta[index, None], self.new_year[index, None], design)
            tail_weight = tail.weight(column(rows, "hs"), (order + 0.5) / len(indices)) if tail else None
            yield self._distribution(
                np.where(implausible, np.nan, mean[0]), spread[0] + widening, tail_weight, design, duration
            )

    def _note_pooling(self, rows: pd.DataFrame) -> None:
        known = sorted(set(rows["site"].unique()) & set(self.sites)) if "site" in rows else []
        own_fits = f"it uses its own fit for {', '.join(known)}, and " if known else ""
        note(
            Code.POOLED_MODEL,
            f"{self.name} is pooled: {own_fits}for a site that it has not seen it includes the spread between sites.",
            DETAIL,
            model=self.name,
        )

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if self.spec.likelihood.name == "normal":
            warn(
                Code.NORMAL_LIKELIHOOD,
                "A normal likelihood understates rare waves several times over. It is for comparison, not for design.",
                LARGE,
            )
        if self.network:
            self._note_pooling(rows)
        if "caveat" in self.about:
            note(Code.CAVEAT, self.about["caveat"], None)
        self.spec.structure.note_absent(rows)


def _by_chain(fit: Calibration, values: Array, *dims: str) -> tuple[tuple[str, ...], Array]:
    chains = fit.diagnostics.get("chains", 1)
    return ("chain", "draw", *dims), values.reshape(chains, len(values) // chains, *values.shape[1:])


def _labels(**axes: Sequence[str] | range) -> Variables:
    return {name: ((name,), np.array(labels)) for name, labels in axes.items()}


def posterior_variables(fit: Calibration) -> Variables:
    natural = fit.spec.natural(fit.theta)
    posterior = {name: _by_chain(fit, natural[:, index]) for index, name in enumerate(fit.spec.names)}
    chains = fit.diagnostics.get("chains", 1)
    posterior |= _labels(chain=range(chains), draw=range(len(natural) // chains))
    if fit.has_years:
        posterior["year_sd"] = _by_chain(fit, fit.year_sds, "effect")
        posterior["new_year"] = _by_chain(fit, fit.new_year, "effect")
        posterior |= _labels(effect=EFFECTS)
    if fit.evidence.groups:
        posterior["year_effect"] = _by_chain(fit, fit.year_effects, "period", "effect")
        posterior |= _labels(period=fit.evidence.groups)
    if fit.network:
        population = fit.spec.natural(fit.network.population).astype("f4")
        sites = fit.spec.natural(fit.network.theta).astype("f4")
        posterior["population"] = _by_chain(fit, population, "coefficient")
        posterior["site_coefficients"] = _by_chain(fit, sites, "site", "coefficient")
        posterior["site_sd"] = _by_chain(fit, fit.network.sds, "site_kind")
        posterior |= _labels(site=fit.network.sites, coefficient=fit.spec.names, site_kind=fit.network.kinds)
    return posterior


def _pointwise_log_likelihood(fit: Calibration, rows: pd.DataFrame) -> Array:
    """Draws × rows."""
    problem = Problem.of(fit.spec, rows, year_effects=bool(fit.evidence.groups))
    if fit.network or not set(problem.earlier.groups) <= set(fit.evidence.groups):
        raise CalibError("A pointwise log likelihood needs the one site's rows that the calibration was fitted to.")
    periods = [fit.evidence.groups.index(name) for name in problem.earlier.groups]
    values = np.empty((len(fit.theta), len(rows)))
    for block in problem.blocks:
        log_densities = problem.log_densities(block, fit.theta, fit.year_effects[:, periods])
        values[:, block.rows] = with_faults(log_densities, block.observed)
    return values
