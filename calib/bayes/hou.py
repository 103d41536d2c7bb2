"""Hou's law fitted to one site: the posterior of α and γ, on a grid that closes in on it.

The data fix a curve in the two far better than a place along it, so each α has its own stretch of γ.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.bayes.design_effect import LEAST_YEARS, Dependence
from calib.bayes.fitted import FitProvenance, FittedModel, Settings, estimates_table
from calib.bayes.importance import Diagnostics
from calib.bayes.site import uses_years
from calib.shortterm.interface import Components, require_columns, with_noted_imputation
from calib.shortterm.likelihood import Observed, with_faults
from calib.states.screening import Screened, screen
from calib.states.table import Conventions, column, conventions_of, has, require_one_site
from calib.support.arrays import Array, Values, batches, thinning
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, Message, collect, note, warn
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.heights import hou_distribution
from calib.theory.maxima import Distribution
from calib.theory.normal import normal_nodes

# Records that agree to these steps in ln ratio, ln N and 1/√P are merged. That takes 0.1 % from the ratio's sd.
_RATIO_STEP = 0.01
_WAVES_STEP = 0.15
_WIDTH_STEP = 0.05
# Pairs of coefficients × records worked on at once: few enough for the processor's cache.
_BATCH_VALUES = 30_000

# The priors are flat between these. α is the weight of a mixture, and γ keeps a variance wherever P is over 1.
ALPHA_PRIOR = (0.0, 1.0)
GAMMA_PRIOR = (-1.0, 1.0)
_ALPHA_CELLS = 24
_ROUGH_ALPHA_CELLS = 4
_GAMMA_CELLS = 20
# Cells this many nats under the highest are dropped.
_NEGLIGIBLE = 9.0
# The grid closes in for as long as that leaves less than this share of a stretch.
_WORTH_CLOSING = 0.5

LogLikelihood = Callable[[Array, Array], Array]

HOU = "hou"
NEEDS = ("peakedness",)
COEFFICIENTS = ("alpha", "gamma")
# This many nodes in the level, and as many in the length of the tail, stand for all the draws.
_NODES = 3
# A draw's tail is this quantile over its median.
_FAR_OUT = 0.999

# The data have told little of a coefficient whose sd is still this share of its prior's.
_LITTLE_LEARNT = 0.5
_PRIOR_SDS = np.ptp([ALPHA_PRIOR, GAMMA_PRIOR], axis=1) / math.sqrt(12)
# Over this correlation, one coefficient can make up for the other.
_TIED = 0.9
_CHECKED_ROWS = 50_000
# The law is judged at the likeliest of this many draws.
_BEST_OF = 200
# A misfit is named if it is this many errors, and as large as these: in the mean, and in the sd of Hmax/Hs.
_SURE_ERRORS = 3
_LEAST_BIAS = 0.01
_LEAST_SPREAD_ERROR = 0.05
# The sd of a sample's sd, times the root of its size, for a law with Gumbel's kurtosis.
_SD_ERROR = 1.05
# A record this many sds out is a fault, and says nothing of the spread.
_MOST_SDS = 5


@dataclass(frozen=True)
class Records:
    """Hmax/Hs, N and Wen's peakedness P of each record, and the `count` of records that it stands for."""

    ratio: Array
    waves: Array
    peakedness: Array
    count: Array
    hs_definition: str

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Records":
        return cls(
            ratio=column(rows, "hmax") / column(rows, "hs"),
            waves=column(rows, "record_length") / column(rows, "tm02"),
            peakedness=column(rows, "peakedness"),
            count=np.ones(len(rows)),
            hs_definition=conventions_of(rows).hs_definition,
        )

    @functools.cached_property
    def group(self) -> Array:
        """For each record, the number of the merged one that stands for it."""
        steps = [
            np.log(self.ratio) / _RATIO_STEP,
            np.log(self.waves) / _WAVES_STEP,
            self.peakedness**-0.5 / _WIDTH_STEP,
        ]
        cells = [np.floor(each).astype(int) for each in steps]
        cells = [each - each.min() for each in cells]
        return pd.factorize(np.ravel_multi_index(cells, [each.max() + 1 for each in cells]), sort=True)[0]

    def merged(self) -> "Records":
        """Like records as one, so that a fit costs no more for a long series than for a short one."""
        count = np.bincount(self.group).astype(float)
        return replace(
            self,
            ratio=np.bincount(self.group, self.ratio) / count,
            waves=np.bincount(self.group, self.waves) / count,
            peakedness=np.bincount(self.group, self.peakedness) / count,
            count=count,
        )

    def distribution(self, alpha: Values, gamma: Values) -> Distribution:
        return hou_distribution(alpha, gamma, self.peakedness, self.waves, self.hs_definition)

    def observed(self) -> Observed:
        return Observed.of(self.ratio, np.ones(len(self.ratio)), self.waves)

    def log_likelihood(self, alpha: Array, gamma: Array) -> Array:
        """Of all the records, for each pair of coefficients. As in every fit, a rare record may be a fault."""
        observed = self.observed()
        alphas, gammas = (each.reshape(-1, 1) for each in np.broadcast_arrays(alpha, gamma))
        totals = np.empty(len(alphas))
        for pairs in batches(len(alphas), _BATCH_VALUES // len(self.ratio)):
            log_densities = self.distribution(alphas[pairs], gammas[pairs]).logpdf(self.ratio)
            totals[pairs] = with_faults(log_densities, observed) @ self.count
        return totals.reshape(np.broadcast_shapes(alpha.shape, gamma.shape))


@dataclass(frozen=True)
class _Stretch:
    """Equal cells between two ends, or between each pair of them."""

    low: Array
    high: Array
    cells: int

    @property
    def step(self) -> Array:
        return (self.high - self.low) / self.cells

    @property
    def middles(self) -> Array:
        return self.low[..., None] + self.step[..., None] * (np.arange(self.cells) + 0.5)

    def around(self, log_density: Array) -> "_Stretch":
        """The part that holds the density, with a cell to spare on each side."""
        matters = log_density > log_density.max(axis=-1, keepdims=True) - _NEGLIGIBLE
        under = np.maximum(matters.argmax(axis=-1) - 1, 0)
        over = np.maximum(matters[..., ::-1].argmax(axis=-1) - 1, 0)
        return _Stretch(self.low + under * self.step, self.high - over * self.step, self.cells)

    def is_much_shorter(self, other: "_Stretch") -> bool:
        return bool(np.any(self.step < _WORTH_CLOSING * other.step))


@dataclass(frozen=True)
class Grid:
    """`log_density` is α × γ."""

    alpha: _Stretch
    gamma: _Stretch
    log_density: Array

    @classmethod
    def over(cls, alpha: _Stretch, log_likelihood: LogLikelihood) -> "Grid":
        low, high = (np.full(alpha.cells, end) for end in GAMMA_PRIOR)
        gamma = _Stretch(low, high, _GAMMA_CELLS)
        while True:
            log_density = log_likelihood(alpha.middles[:, None], gamma.middles)
            closer = gamma.around(log_density)
            if not closer.is_much_shorter(gamma):
                return cls(alpha, gamma, log_density)
            gamma = closer

    @property
    def log_masses(self) -> Array:
        return self.log_density + np.log(self.gamma.step)[:, None]

    def peak(self) -> tuple[float, float]:
        row, place = np.unravel_index(self.log_density.argmax(), self.log_density.shape)
        return float(self.alpha.middles[row]), float(self.gamma.middles[row, place])

    def _ridge_slope(self) -> Array:
        """How the mean of γ changes with α, at each α."""
        weights = np.exp(self.log_density - self.log_density.max(axis=1, keepdims=True))
        return np.gradient(np.average(self.gamma.middles, axis=1, weights=weights), self.alpha.middles)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Draws × (α, γ). Within its cell, each is spread along the ridge and not across it."""
        masses = np.exp(self.log_masses - self.log_masses.max())
        cells = rng.choice(masses.size, count, p=masses.ravel() / masses.sum())
        row, place = np.unravel_index(cells, masses.shape)
        along, across = rng.random((2, count)) - 0.5
        shift = along * self.alpha.step
        gamma = self.gamma.middles[row, place] + shift * self._ridge_slope()[row] + across * self.gamma.step[row]
        return np.column_stack([self.alpha.middles[row] + shift, gamma.clip(*GAMMA_PRIOR)])


def _all_alphas(cells: int) -> _Stretch:
    low, high = map(np.array, ALPHA_PRIOR)
    return _Stretch(low, high, cells)


def _rough_peak(log_likelihood: LogLikelihood) -> tuple[float, float]:
    """An α and a γ that fit nearly as well as any."""
    return Grid.over(_all_alphas(_ROUGH_ALPHA_CELLS), log_likelihood).peak()


def _posterior_grid(log_likelihood: LogLikelihood) -> Grid:
    alpha = _all_alphas(_ALPHA_CELLS)
    while True:
        grid = Grid.over(alpha, log_likelihood)
        closer = alpha.around(np.logaddexp.reduce(grid.log_masses, axis=1))
        if not closer.is_much_shorter(alpha):
            return grid
        alpha = closer


@dataclass(frozen=True)
class _Node:
    """A draw, with a factor on all its heights."""

    alpha: float
    gamma: float
    factor: float
    weight: float


@dataclass(frozen=True, eq=False, repr=False)
class HouFit(FittedModel):
    """`theta` is draws × (α, γ), and `new_year` has each draw's factor on the heights of a year not yet seen.

    `misfit` says how the law fails the data that it was fitted to, if it does.
    """

    conventions: Conventions = field()
    provenance: FitProvenance
    theta: Array
    new_year: Array
    dependence: Dependence
    misfit: str | None = None
    name = HOU
    kind = "calibration"
    needs = NEEDS

    @property
    def diagnostics(self) -> Diagnostics:
        """Draws from a grid are independent, and have no check to fail."""
        return Diagnostics(sampler="grid", ess=len(self.theta), passed=True)

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Its misfit is warned of apart."""
        return tuple(each for each in self.provenance.warnings if each.code is not Code.HOU_MISFIT)

    def takes_parametric(self) -> tuple[str, ...]:
        return self.needs

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if self.misfit:
            warn(Code.HOU_MISFIT, self.misfit, MODERATE, model=HOU)

    def coefficients(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """The posterior of α and γ.

        Parameters
        ----------
        interval : float
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame
            `mean`, `sd`, `lower` and `upper`, in the rows "alpha" and "gamma".
        """
        return estimates_table(self.theta, COEFFICIENTS, interval)

    def _in_middle_sea(self) -> Distribution:
        """The distribution under each draw, in the middle of the fitted range."""
        peakedness, period = (np.sqrt(np.prod(self.ranges[name])) for name in ("peakedness", "tm02"))
        alpha, gamma = self.theta.T
        return hou_distribution(alpha, gamma, peakedness, self.record_length / period, self.conventions.hs_definition)

    @functools.cached_property
    def _nodes(self) -> list[_Node]:
        """Draws with a short, a middling and a long tail, each moved to a low, a middling and a high level."""
        from scipy.special import ndtr

        by_draw = self._in_middle_sea()
        medians = by_draw.quantile(0.5)
        by_tail = np.argsort(by_draw.quantile(_FAR_OUT) / medians)
        levels = np.log(medians)
        level_sd = np.hypot(levels.std(), self.dependence.year_sd)
        points, weights = normal_nodes(_NODES)
        picked = by_tail[(ndtr(points) * len(by_tail)).astype(int)]
        nodes = []
        for draw, tail_weight in zip(picked, weights, strict=True):
            alpha, gamma = self.theta[draw]
            for point, level_weight in zip(points, weights, strict=True):
                factor = np.exp(levels.mean() + point * level_sd - levels[draw])
                nodes.append(_Node(alpha, gamma, factor, tail_weight * level_weight))
        return nodes

    def _distribution(self, alpha: float, gamma: float, rows: pd.DataFrame, duration: Values) -> Distribution:
        waves = duration / column(rows, "tm02")
        return hou_distribution(alpha, gamma, column(rows, "peakedness"), waves, self.conventions.hs_definition)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        draws = {(node.alpha, node.gamma) for node in self._nodes}
        by_draw = {draw: self._distribution(*draw, rows, duration) for draw in draws}
        laws = [by_draw[node.alpha, node.gamma].scaled(node.factor) for node in self._nodes]
        return Components(laws, [node.weight for node in self._nodes])

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Distribution]:
        for index in range(min(count, len(self.theta))):
            alpha, gamma = self.theta[index]
            yield self._distribution(alpha, gamma, rows, duration).scaled(self.new_year[index])


def _warn_if_unidentified(fit: HouFit) -> None:
    """The posterior may not tell the two coefficients apart."""
    vague = np.any(fit.theta.std(axis=0) > _LITTLE_LEARNT * _PRIOR_SDS)
    tied = abs(np.corrcoef(fit.theta.T)[0, 1]) > _TIED
    if not (vague or tied):
        return
    alpha, gamma = (f"{row.lower:.2f} to {row.upper:.2f}" for row in fit.coefficients().itertuples())
    warn(
        Code.HOU_UNIDENTIFIED,
        f"These data do not identify hou's α ({alpha}) and γ ({gamma}) apart. Quote them only as a pair; "
        "predictions allow for the uncertainty.",
        SLIGHT,
        model=HOU,
    )


def misfit(fit: HouFit, rows: pd.DataFrame) -> str | None:
    """Words for a law that misses the mean or the scatter of the very rows that it was fitted to."""
    records = Records.of(rows.iloc[thinning(len(rows), _CHECKED_ROWS)]).merged()
    best = records.log_likelihood(*fit.theta[:_BEST_OF].T).argmax()
    law = records.distribution(*fit.theta[best])
    mean = law.mean()
    sd = np.sqrt(law.variance())
    residuals = np.clip((records.ratio - mean) / sd, -_MOST_SDS, _MOST_SDS)
    centre = np.average(residuals, weights=records.count)
    spread = math.sqrt(np.average((residuals - centre) ** 2, weights=records.count))
    bias = np.average(mean, weights=records.count) / np.average(records.ratio, weights=records.count) - 1
    # The fit has followed the level of these very rows, so what is left of it is as for independent ones.
    error = 1 / math.sqrt(records.count.sum())

    faults = []
    if abs(bias) > _LEAST_BIAS and abs(centre) > _SURE_ERRORS * error:
        faults.append(f"its mean Hmax is {abs(bias):.1%} too {'high' if bias > 0 else 'low'}")
    if abs(spread - 1) > max(_LEAST_SPREAD_ERROR, _SURE_ERRORS * _SD_ERROR * error):
        faults.append(f"its scatter is {abs(1 / spread - 1):.0%} too {'wide' if spread < 1 else 'narrow'}")
    if not faults:
        return None
    return f"hou cannot reach the data that it was fitted to: at its best {' and '.join(faults)}. Prefer flexible."


def _dependence(rows: pd.DataFrame, records: Records, merged: Records, settings: Settings) -> Dependence:
    if not settings.year_effects:
        return Dependence()
    # Its note, that undated rows count as independent, does not hold here.
    with collect():
        with_years = uses_years(rows, settings)
    law = records.distribution(*_rough_peak(merged.log_likelihood))
    return Dependence.of(rows, law, records.ratio, with_years)


def solve_hou(data: Screened, settings: Settings) -> HouFit:
    """The posterior, without a word. The rows are in time order."""
    records = Records.of(data.rows)
    merged = records.merged()
    dependence = _dependence(data.rows, records, merged, settings)

    def log_likelihood(alpha: Array, gamma: Array) -> Array:
        return merged.log_likelihood(alpha, gamma) / dependence.design_effect

    rng = np.random.default_rng(settings.seed)
    return HouFit(
        conventions=conventions_of(data.rows),
        provenance=FitProvenance.of(data.rows, data.left_out, NEEDS),
        theta=_posterior_grid(log_likelihood).draws(settings.draws, rng),
        new_year=np.exp(dependence.year_sd * rng.standard_normal(settings.draws)),
        dependence=dependence,
    )


def _note_years(years: int) -> None:
    if years == 0:
        note(
            Code.NO_TIMES,
            "The rows have no times, so hou's intervals allow for like neighbours in the table, but not for years.",
            "no times, so no spread between years",
        )
    elif years < LEAST_YEARS:
        note(
            Code.FEW_YEARS,
            f"With under {LEAST_YEARS} years, hou's α and γ are those of the time observed. Its predictions add the "
            "usual spread between years.",
            "the usual spread between years",
            years=years,
        )


def fit_hou(data: Screened, settings: Settings) -> HouFit:
    """The posterior, with what must be said of it. The rows are in time order."""
    fit = solve_hou(data, settings)
    fit = replace(fit, misfit=misfit(fit, data.rows))
    if settings.year_effects:
        _note_years(fit.dependence.years)
    _warn_if_unidentified(fit)
    fit.note_assumptions(data.rows)
    return fit


def hou_rows(states: pd.DataFrame, settings: Settings, least: int) -> Screened:
    """The rows of a table that the law can be fitted to, in time order."""
    for name in ("likelihood", "sampler"):
        if getattr(settings, name) != getattr(Settings, name):
            raise CalibError(f"{HOU} is its own likelihood, and is worked out on a grid. Drop `{name}`.")
    require_one_site(states, f"A fit of {HOU}")
    states = with_noted_imputation(HOU, NEEDS, states)
    require_columns(HOU, NEEDS, states)
    data = screen(states, NEEDS, settings.min_hs, least)
    return replace(data, rows=data.rows.sort_values("time", kind="stable")) if has(data.rows, "time") else data
