"""What a fit says about its site: against the published values, from year to year, and what more data would buy."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration, PriorUsed
from calib.bayes.fit import TableFit
from calib.bayes.fitted import Estimate, estimates
from calib.bayes.hierarchy import EFFECTS, Evidence
from calib.bayes.hou import COEFFICIENTS, HouFit
from calib.bayes.importance import Diagnostics
from calib.bayes.regression import Periods
from calib.bayes.stack import Stack
from calib.evaluate.scores import highest
from calib.shortterm.flexible import Flexible
from calib.shortterm.interface import Ranges, View
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.theories import Published, TheoryModel
from calib.states.table import Conventions, column, epoch_seconds, has
from calib.support.arrays import Array, batches, thinning
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn
from calib.support.plain import INLINE, OPTIONAL
from calib.support.units import HOUR, MINUTE, YEAR
from calib.theory.heights import EXCEEDANCE

# A step between runs of years counts as a break when it is this large in Hmax/Hs, and this many errors.
BREAK_SIZE = 0.02
BREAK_Z = 4.0
# Years with fewer records are not searched for breaks.
_FULL_YEAR_ROWS = 200
# Years differ by at least this sd, however alike a few of them happen to be.
_LEAST_YEAR_SD = 0.004
_BATCH_ROWS = 10_000
_NONLINEAR_DRAWS = 100

_SAMPLE_ROWS = 2000
# Pooled sites are set side by side in every tenth of the sampled high seas.
_COMMON_SEA_STEP = 10
_FURTHER_YEARS = (0, 1, 5)
# Records closer together than this would overlap.
_SHORTEST_STEP = 10 * MINUTE


def _step_z(before: Array, after: Array, least_sd: float) -> float:
    """The step between two runs of levels, in standard errors; 0 if it is too small to matter."""
    step = abs(after.mean() - before.mean())
    if step < BREAK_SIZE:
        return 0.0
    scatter = np.r_[before - before.mean(), after - after.mean()]
    pooled_sd = np.sqrt(scatter @ scatter / max(len(scatter) - 2, 1))
    return step / (max(pooled_sd, least_sd) * np.sqrt(1 / len(before) + 1 / len(after)))


def _breaks(levels: Array, errors: Array) -> list[int]:
    """Where runs of years change level, by splitting again and again at the clearest step."""
    if len(levels) < 2:
        return []
    least_sd = max(np.sqrt(np.mean(errors**2)), _LEAST_YEAR_SD)
    z = {at: _step_z(levels[:at], levels[at:], least_sd) for at in range(1, len(levels))}
    clearest = max(z, key=lambda at: z[at])
    if z[clearest] <= BREAK_Z:
        return []
    earlier = _breaks(levels[:clearest], errors[:clearest])
    later = _breaks(levels[clearest:], errors[clearest:])
    return [*earlier, clearest, *(clearest + at for at in later)]


def _expected_ratio(fit: Calibration, rows: pd.DataFrame) -> Array:
    """Each row's mean Hmax/Hs in a usual year, under the posterior's mean."""
    spec = fit.spec
    theta = fit.theta.mean(axis=0, keepdims=True)
    if spec.is_nonlinear:
        # The mean of a bent posterior lies off it.
        theta = fit.theta[:_NONLINEAR_DRAWS]
    parts = []
    for part in batches(len(rows), _BATCH_ROWS):
        chosen = rows.iloc[part]
        design = spec.design(chosen)
        mean, spread = spec.evaluate(theta, None, design)
        law = spec.likelihood.distribution(mean.mean(axis=0), spread.mean(axis=0), design.waves)
        parts.append(law.repeated(column(chosen, "record_length") / spec.record_length).mean())
    return np.concatenate(parts)


def by_year(fit: Calibration, rows: pd.DataFrame) -> pd.DataFrame:
    """Each year's mean Hmax/Hs, its departure from the model, and whether a break precedes it."""
    periods = Periods.of(rows)
    ratio = column(rows, "hmax") / column(rows, "hs")
    groups = pd.DataFrame({"ratio": ratio, "departure": ratio - _expected_ratio(fit, rows)}).groupby(periods.of_row)
    table = groups.mean().assign(n=groups.size(), se=groups["departure"].sem(), after_break=False)
    table.insert(0, "period", periods.names)
    full = table[table["n"] >= _FULL_YEAR_ROWS]
    breaks = _breaks(full["departure"].to_numpy(), full["se"].to_numpy())
    table.loc[full.index[breaks], "after_break"] = True
    return table.reset_index(drop=True)


@dataclass(frozen=True)
class PublishedValue:
    """`z` is how many posterior sds the site's value lies above it."""

    published: float
    z: float


@dataclass(frozen=True)
class Against:
    """The site's mean Hmax over another model's, less 1: in all seas, and in the highest."""

    model: str
    coefficients: dict[str, PublishedValue]
    difference: float | None
    difference_highest: float | None


@dataclass(frozen=True)
class MoreData:
    """The relative sd of the site's mean Hmax in its highest seas, after this many more years of like data."""

    years: int
    relative_sd: float


@dataclass(frozen=True)
class SiteInsight:
    against: Against
    years: pd.DataFrame
    more_data: list[MoreData]


@dataclass(frozen=True)
class PooledSite:
    """`ratio` is its mean Hmax/Hs in high seas that are the same for every site."""

    n: int
    ratio: float
    lower: float
    upper: float
    coefficients: dict[str, Estimate]


@dataclass(frozen=True)
class PoolInsight:
    sites: dict[str, PooledSite]
    site_sd: dict[str, Estimate]


@dataclass(frozen=True)
class Regression:
    """A relation has a `formula` and the flexible model `terms`. A fit is of one `site`, or of a `pool`."""

    formula: str | None = field(metadata=OPTIONAL)
    terms: tuple[str, ...] | None = field(metadata=OPTIONAL)
    likelihood: str
    diagnostics: Diagnostics
    prior: PriorUsed | None
    year_sd: dict[str, Estimate] | None = field(metadata=OPTIONAL)
    site: SiteInsight | None = field(metadata=INLINE)
    pool: PoolInsight | None = field(metadata=INLINE)


@dataclass(frozen=True)
class HouInsight:
    """`exceedance` is one wave's chance of topping x·Hm0. `design_effect` records count as one independent one."""

    exceedance: str
    diagnostics: Diagnostics
    design_effect: float
    relative_year_sd: float
    against: Against


@dataclass(frozen=True)
class FitSummary:
    """All that `calib fit` reports. `n` counts the new rows. A stack has `weights`, and Hou's law `hou`."""

    model: str
    n: int
    n_total: int
    interval: float
    conventions: Conventions
    left_out: dict[str, int]
    ranges: Ranges
    coefficients: dict[str, Estimate] = field(default_factory=dict)
    weights: pd.Series | None = field(default=None, metadata=OPTIONAL)
    regression: Regression | None = field(default=None, metadata=INLINE)
    hou: HouInsight | None = field(default=None, metadata=INLINE)


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[thinning(len(rows), _SAMPLE_ROWS)]


def _high_seas(rows: pd.DataFrame) -> pd.DataFrame:
    return _thinned(rows[highest(rows)])


def _coefficients(fit: Calibration, interval: float) -> dict[str, Estimate]:
    return estimates(fit.spec.natural(fit.theta), fit.spec.names, interval)


def _difference(fit: Model, other: Model, rows: pd.DataFrame) -> float | None:
    try:
        return float(np.mean(View(fit, rows).distribution().mean() / View(other, rows).distribution().mean()) - 1)
    except CalibError:  # the published relation may make no sense this far from its range
        return None


def against_published(fit: Calibration, rows: pd.DataFrame) -> Against:
    """Against the relation's published coefficients, or else against Forristall's law."""
    relation = fit.spec.structure
    other: Model = TheoryModel("forristall")
    coefficients = {}
    if isinstance(relation, Relation) and relation.is_published:
        other = Published(relation)
        if relation.conventions.hs_definition != fit.conventions.hs_definition:
            note(
                Code.PUBLISHED_ON_OTHER_HS,
                f"{relation.name}'s published coefficients are on another Hs, which alone moves a by about 6 %.",
                f"{relation.name} was published on another Hs",
                model=relation.name,
            )
        fitted = fit.coefficients()
        for name, value in relation.published.items():
            coefficients[name] = PublishedValue(value, z=(fitted["mean"][name] - value) / fitted["sd"][name])
    in_all = _difference(fit, other, _thinned(rows))
    return Against(other.name, coefficients, in_all, _difference(fit, other, _high_seas(rows)))


def _precision_from_a_year(fit: Calibration, rows: pd.DataFrame) -> Array:
    """What one whole year of rows like these adds to the coefficients' precision."""
    step = np.nanmedian(np.diff(epoch_seconds(rows))) if has(rows, "time") else HOUR
    share = YEAR / max(step, _SHORTEST_STEP) / fit.n
    evidence = fit.evidence
    one_year = Evidence(
        groups=("next",),
        shared=evidence.shared * share,
        shared2=evidence.shared2 * share,
        own=evidence.own.sum(axis=0, keepdims=True) * share,
        own2=evidence.own2.sum(axis=0, keepdims=True) * share,
        cross=evidence.cross.sum(axis=0, keepdims=True) * share,
    )
    values, vectors = np.linalg.eigh(one_year.marginal(fit.typical_year_sds).curvature)
    return vectors * values.clip(0) @ vectors.T


def more_data(fit: Calibration, rows: pd.DataFrame) -> list[MoreData]:
    """Empty for a nonlinear formula, whose posterior is far from normal."""
    spec = fit.spec
    if spec.is_nonlinear:
        return []
    design = spec.design(_high_seas(rows))
    centre = fit.theta.mean(axis=0)[: spec.split]
    mean_ratio = spec.structure.mean(centre[None], design).mean()
    relative_slope = np.zeros(len(spec.names))
    relative_slope[: spec.split] = spec.structure.jacobian(centre, design).mean(axis=0) / mean_ratio
    now = np.linalg.inv(np.cov(fit.theta.T))
    yearly = _precision_from_a_year(fit, rows)
    found = []
    for years in _FURTHER_YEARS:
        variance = relative_slope @ np.linalg.solve(now + years * yearly, relative_slope)
        found.append(MoreData(years, float(np.sqrt(variance))))
    return found


def checked_years(fit: Calibration, rows: pd.DataFrame) -> pd.DataFrame:
    """The table of years, with a warning of any step between them."""
    years = by_year(fit, rows) if has(rows, "time") else pd.DataFrame({"period": [], "after_break": []})
    if years["after_break"].any():
        breaks = ", ".join(years["period"][years["after_break"]])
        warn(
            Code.RATIO_STEPS,
            f"Hmax/Hs steps at the start of {breaks}, which suggests a change of instrument or processing.",
            MODERATE,
            years=years["period"][years["after_break"]].tolist(),
        )
    return years


def _site_insight(fit: Calibration, rows: pd.DataFrame, years: pd.DataFrame | None = None) -> SiteInsight:
    against = against_published(fit, rows)
    return SiteInsight(against, checked_years(fit, rows) if years is None else years, more_data(fit, rows))


def _pool_insight(fit: Calibration, rows: pd.DataFrame, interval: float) -> PoolInsight:
    assert fit.network is not None
    common_seas = fit.spec.design(_high_seas(rows).iloc[::_COMMON_SEA_STEP])
    sites = {}
    for name, count in zip(fit.network.sites, fit.network.rows, strict=True):
        own = fit.at_site(name)
        means, _ = fit.spec.evaluate(own.theta, None, common_seas)
        ratio = Estimate.of(means.mean(axis=1), interval)
        sites[name] = PooledSite(count, ratio.mean, ratio.lower, ratio.upper, _coefficients(own, interval))
    return PoolInsight(sites, estimates(fit.network.sds, fit.network.kinds, interval))


def regression_of(
    fit: Calibration, rows: pd.DataFrame, interval: float, years: pd.DataFrame | None = None
) -> Regression:
    """`years` is from `checked_years`, if that has been run."""
    structure = fit.spec.structure
    return Regression(
        formula=structure.formula.text if isinstance(structure, Relation) else None,
        terms=structure.terms if isinstance(structure, Flexible) else None,
        likelihood=fit.spec.likelihood.name,
        diagnostics=fit.diagnostics,
        prior=fit.about.get("prior"),
        year_sd=estimates(fit.year_sds, EFFECTS, interval) if fit.has_years else None,
        site=None if fit.network else _site_insight(fit, rows, years),
        pool=_pool_insight(fit, rows, interval) if fit.network else None,
    )


def _hou_insight(fit: HouFit, rows: pd.DataFrame) -> HouInsight:
    other = TheoryModel("forristall")
    in_all = _difference(fit, other, _thinned(rows))
    against = Against(other.name, {}, in_all, _difference(fit, other, _high_seas(rows)))
    return HouInsight(EXCEEDANCE, fit.diagnostics, fit.dependence.design_effect, fit.dependence.year_sd, against)


def describe_fit(fitted: TableFit, interval: float) -> FitSummary:
    fit = fitted.model
    summary = FitSummary(
        model=fit.name,
        n=len(fitted.rows),
        n_total=fit.n,
        interval=interval,
        conventions=fit.conventions,
        left_out=fit.provenance.left_out,
        ranges=fit.ranges,
    )
    if isinstance(fit, Stack):
        return replace(summary, weights=fit.weights)
    if isinstance(fit, HouFit):
        coefficients = estimates(fit.theta, COEFFICIENTS, interval)
        return replace(summary, coefficients=coefficients, hou=_hou_insight(fit, fitted.rows))
    regression = regression_of(fit, fitted.rows, interval, fitted.years)
    return replace(summary, coefficients=_coefficients(fit, interval), regression=regression)
