"""Return levels with their uncertainty, from a long series of sea states and any model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calib.design.climate import SEASONS, Climate, climate_of, season_of
from calib.design.convolution import StormLaws, exceedance_rates, height_grid, levels_at, storm_laws
from calib.design.current import Approach, Current, passage
from calib.design.pareto import Tail, fit_tail
from calib.laws.breaking import USUAL_PERIOD_RATIO, warn_if_shallow
from calib.laws.matching import matched, warn_outside_range
from calib.laws.model import Model
from calib.laws.theories import TheoryModel
from calib.states.storms import STORM_SEPARATION
from calib.states.table import column, conventions_of, has, source_names, with_metadata
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, note, warn
from calib.support.plain import plain_record
from calib.support.units import Duration, interval_ends, require_positive, require_share, seconds
from calib.theory.normal import normal_quantile
from calib.theory.waves import breaking_height, deep_wavelength

STORMS_PER_YEAR = 5.0
# A short series uses more storms a year, to have this many; under the minimum there is no fit.
WANTED_STORMS, MIN_STORMS = 25, 15
# The lowest third of storms is never fitted: what marks them out is Hs, which distorts their maxima.
FITTED_SHARE = 2 / 3
FAR_PAST_SERIES = 4.0
MAX_YEARS = 100_000
CLIMATE_DRAWS, MODEL_DRAWS = 1000, 100


@dataclass(frozen=True)
class DesignOptions:
    """The keyword arguments of `calib.design_wave`; docs/design-waves.md describes each."""

    return_periods: Sequence[float] = (1, 10, 100)
    interval: float = 0.9
    storms_per_year: float | None = None
    threshold: float | None = None
    separation: Duration = STORM_SEPARATION
    hindcast: bool = False
    life: float | None = None
    height: float | None = None
    risk: float | None = None
    sectors: int = 4
    current: float | None = None
    angle: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(
            storms_per_year=self.storms_per_year, threshold=self.threshold, life=self.life, height=self.height
        )
        require_share(interval=self.interval, risk=self.risk)
        if not len(self.return_periods) or not all(0 < years <= MAX_YEARS for years in self.return_periods):
            raise CalibError(f"--return-periods are years above 0 and up to {MAX_YEARS:,}, such as 1,10,100.")
        if self.life is None and (self.height or self.risk):
            raise CalibError("--height and --risk need a service life. Add --life YEARS.")
        if self.life is not None and self.life < 1:
            raise CalibError("--life must be 1 year or more: over less, the season decides, and calm spells count.")
        if self.threshold and self.storms_per_year:
            raise CalibError("Give --threshold or --storms-per-year, not both.")
        if not 1 <= self.sectors <= 36 or self.seed < 0:
            raise CalibError("--sectors is a number from 1 to 36, and --seed is 0 or more.")

    @property
    def ends(self) -> tuple[float, float]:
        return interval_ends(self.interval)


@dataclass(frozen=True)
class Design:
    """`details` holds the storms' statistics and the optional results, as plain data."""

    levels: pd.DataFrame
    curve: pd.DataFrame
    observed: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PowerLaw:
    """ln y = intercept + slope · ln x, with normal scatter."""

    intercept: float
    slope: float
    scatter: float

    @classmethod
    def of_periods(cls, heights: Array, periods: Array) -> "PowerLaw":
        """The slope is drawn toward ½, constant steepness, since the storms span little height."""
        x, y = np.log(heights), np.log(periods)
        prior = np.var(y) / 0.15**2
        slope = (np.sum((x - x.mean()) * y) + 0.5 * prior) / (np.sum((x - x.mean()) ** 2) + prior + 1e-12)
        return cls(y.mean() - slope * x.mean(), slope, float(np.std(y - slope * x)))

    def __call__(self, x: Values, z: Values = 0) -> Array:
        return np.exp(self.intercept + self.slope * np.log(x) + z * self.scatter)


class LongTerm:
    """One series under one model. Any subset of its storms can be turned into return levels."""

    def __init__(self, climate: Climate, laws: StormLaws, options: DesignOptions, where: str) -> None:
        self.climate, self.laws, self.options = climate, laws, options
        self.rng, self.every = np.random.default_rng(options.seed), np.arange(len(climate.storms))
        self.count = self._count(where)
        chosen = self.fitted = climate.storms.iloc[np.argsort(-laws.modes)[: self.count]]
        mean_period = PowerLaw.of_periods(np.sort(laws.modes)[::-1][: self.count], column(chosen, "tm02"))
        self.tm02 = PowerLaw.of_periods(column(chosen, "hs"), column(chosen, "tm02"))
        ratio, scatter = np.log(USUAL_PERIOD_RATIO.median), USUAL_PERIOD_RATIO.sd
        if (
            len(own := np.log(column(climate.rows, "thmax") / column(climate.rows, "tm02")))
            and np.isfinite(own).sum() > 100
        ):
            ratio, scatter = np.nanmedian(own), float(np.nanstd(own))
        self.period = PowerLaw(
            mean_period.intercept + ratio, mean_period.slope, float(np.hypot(mean_period.scatter, scatter))
        )
        self.depth = float(chosen["depth"].max()) if has(chosen, "depth") else None

    def _count(self, where: str) -> int:
        options, storms, years = self.options, self.climate.storms, self.climate.observed_years
        count = self.default_count(len(storms), years * STORMS_PER_YEAR)
        if options.threshold or options.storms_per_year:
            asked = (
                (storms["hs"] > options.threshold).sum()
                if options.threshold
                else round(years * (options.storms_per_year or 0))
            )
            if (count := min(int(asked), len(storms) - 1)) < asked - 1:
                note(f"The series has only {len(storms)} storms, so all of them were fitted.")
        if count < MIN_STORMS:
            remedy = (
                "Lower --threshold or raise --storms-per-year"
                if options.threshold or options.storms_per_year
                else "Give a longer series"
            )
            raise CalibError(
                f"{where}: too few storms for a return level: {count} can be fitted in {years:.1f} observed years, "
                f"and {MIN_STORMS} are needed. {remedy}."
            )
        if np.ptp(np.sort(column(storms, "hs"))[-count:]) < 0.01:
            raise CalibError(
                f"{where}: the highest storms all have the same Hs. Check the column: it seems capped or constant."
            )
        if min(options.return_periods) * len(storms) < 3 * years:
            raise CalibError(
                f"{where}: its storms support return periods of {3 * years / len(storms):.2g} years or more. Raise "
                "--return-periods."
            )
        return count

    @staticmethod
    def default_count(available: int, wanted: float) -> int:
        return int(min(max(round(wanted), WANTED_STORMS), FITTED_SHARE * available))

    def limit(self, heights: Values) -> Array:
        """Miche's limit for a wave of this height, at the long end of its periods."""
        return (
            breaking_height(self.period(heights, 1.645), self.depth)
            if self.depth
            else np.full(np.shape(heights), np.inf)
        )

    def capped(self, heights: Array) -> Array:
        return np.minimum(heights, self.limit(heights)) if self.depth else heights

    def rates(self, storms: Array, count: int, years: float, brief: bool = False) -> tuple[Tail, Any]:
        tail = fit_tail(self.laws.modes[storms], count, years, CLIMATE_DRAWS // (2 if brief else 1), self.rng)
        draws = np.arange(len(self.laws.reduced))[:: 5 if brief else 1]
        return tail, exceedance_rates(self.laws, storms, count, tail, years, draws)

    def spread(self, levels: Array) -> dict[str, Array]:
        """The median and interval of draws, whose last axis is the return period."""
        middle, lower, upper = self.capped(
            np.quantile(levels.reshape(-1, levels.shape[-1]), [0.5, *self.options.ends], axis=0)
        )
        return {"hmax": middle, "lower": lower, "upper": upper}

    def brief_levels(self, storms: Array, count: int, years: float) -> pd.DataFrame:
        periods = np.array(self.options.return_periods, float)
        tail, rates = self.rates(storms, count, years, brief=True)
        levels = np.array([levels_at(each, height_grid(tail), 1 / periods) for each in rates])
        table = pd.DataFrame({"storms": count, "threshold": tail.threshold, "years": periods} | self.spread(levels))
        return table[periods * len(storms) >= 3 * years]

    def subsets(self, name: str, groups: dict[str, tuple[Array, float]]) -> pd.DataFrame:
        """Return levels from each group's own storms, where it has enough."""
        tables = []
        for label, (storms, years) in groups.items():
            count = self.default_count(len(storms), self.count * len(storms) / len(self.every))
            found = self.brief_levels(storms, count, years) if count >= MIN_STORMS else pd.DataFrame()
            tables.append((found if len(found) else pd.DataFrame({"storms": [len(storms)]})).assign(**{name: label}))
        return pd.concat(tables, ignore_index=True).reindex(columns=[name, "storms", "years", "hmax", "lower", "upper"])

    def side_tables(self, levels: pd.DataFrame) -> dict[str, pd.DataFrame]:
        storms, years, sectors = self.climate.storms, self.climate.observed_years, self.options.sectors
        counts = {self.count, *(round(rate * years) for rate in (1, 2, 3, 5, 8, 12, 16))}
        tried = [n for n in sorted(counts) if n == self.count or MIN_STORMS <= n <= 0.85 * len(storms)]
        thresholds = [
            self.brief_levels(self.every, n, years).assign(storms_per_year=n / years, chosen=n == self.count)
            for n in tried
        ]
        # The chosen threshold shows the result itself, not a rougher repeat of it.
        thresholds[tried.index(self.count)].update(levels[["hmax", "lower", "upper"]])
        season = season_of(storms)
        by_season = {
            name: (self.every[season == at], 4 * self.climate.season_years[at]) for at, name in enumerate(SEASONS)
        }
        tables = {
            "threshold_sensitivity": pd.concat(thresholds, ignore_index=True),
            "by_season": self.subsets("season", by_season),
        }
        direction, width = column(storms, "direction"), 360 / sectors
        if (known := np.isfinite(direction).mean()) >= 0.25:
            sector = (direction + width / 2) % 360 // width
            # Storms of unknown direction are taken to divide as the others do.
            groups = {
                f"{(at - 0.5) * width % 360:.0f}-{(at + 0.5) * width:.0f}°": (
                    self.every[sector == at],
                    years * known,
                )
                for at in range(sectors)
            }
            tables["by_direction"] = self.subsets("sector", groups)
            if known < 0.9:
                note(f"Only {known:.0%} of storms have a direction; the sectors rest on those.")
        return tables


def _variance_shares(levels: Array) -> dict[str, Array]:
    """`levels` is model draws × climate draws × return periods."""
    climate, calibration = levels.mean(axis=0).var(axis=0), levels.mean(axis=1).var(axis=0)
    return {
        "climate_share": climate / (climate + calibration),
        "calibration_share": calibration / (climate + calibration),
    }


def _shortcuts(study: LongTerm, periods: Array) -> dict[str, Array]:
    """The return Hs, and the design waves usually made from it."""
    climate = study.climate
    tail = fit_tail(column(climate.storms, "hs"), study.count, climate.observed_years, CLIMATE_DRAWS, study.rng)
    hs, lower, upper = np.quantile(tail.level(periods), [0.5, *study.options.ends], axis=0)
    sea = with_metadata(pd.DataFrame({"hs": hs, "tm02": study.tm02(hs)}), conventions_of(climate.rows))
    found = {
        "hs": hs,
        "hs_lower": lower,
        "hs_upper": upper,
        "tm02": study.tm02(hs),
        "shortcut_1_86": 1.86 * hs,
    }
    return found | {
        f"{name}_3h": hs * TheoryModel(name).formula(sea, 3 * 3600.0) for name in ("rayleigh", "forristall")
    }


def _service_life(study: LongTerm, heights: Array, chances: Array) -> dict[str, Any]:
    options = study.options
    risk = options.risk or 0.1
    level = levels_at(chances[None], heights, np.array([risk]))[0, 0]
    found = {"years": options.life, "risk": risk, "height_for_risk": float(study.capped(level))}
    if options.height:
        chance = np.exp(np.interp(options.height, heights, np.log(np.maximum(chances, 1e-100))))
        found |= {
            "height": options.height,
            "chance": float(chance) if options.height < study.limit(options.height) else 0.0,
        }
    return found


def _warn_of_reach(model: Model, study: LongTerm, table: pd.DataFrame) -> None:
    last, years = table.sort_values("years").iloc[-1], study.climate.observed_years
    if last["years"] > FAR_PAST_SERIES * years:
        warn(f"The {last['years']:g}-year wave extrapolates far past the {years:.1f} observed years of the series.")
    if "hs" in model.ranges and last["hs"] > model.ranges["hs"][1]:
        warn(
            f"The {last['years']:g}-year Hs of {last['hs']:.1f} m extrapolates past the largest that {model.name} "
            f"was calibrated on, {model.ranges['hs'][1]:.1f} m."
        )
    if study.depth and (table["upper"] >= 0.999 * study.limit(table["upper"].to_numpy())).any():
        warn(f"The breaking limit in {study.depth:g} m of water caps the result. Include tide and surge in --depth.")
    warn_outside_range(model, study.fitted, but="hs", counted="fitted storms' peaks")
    if study.depth and study.fitted["depth"].min() < 0.95 * study.depth:
        note(f"The depth varies; the breaking limit is for the greatest at a storm's peak, {study.depth:.3g} m.")
    warn_if_shallow(model, study.climate.storms.nlargest(1, "hs").assign(hs=last["hs"]))
    if (largest := np.nanmax(np.r_[0, column(study.climate.storms, "hmax")])) > last["upper"] and last["years"] > years:
        warn(
            f"A wave of {largest:.1f} m was measured, above the whole interval of the {last['years']:g}-year wave. "
            "Check that record."
        )
    if study.climate.storms["hs"].max() > last["hs_upper"] and last["years"] > years:
        warn(
            f"The series' highest Hs, {study.climate.storms['hs'].max():.1f} m, lies above the fitted tail. The site "
            "may have a second, rarer kind of storm."
        )


def long_term(states: pd.DataFrame, model: Model, options: DesignOptions, *, recorded_only: bool = False) -> LongTerm:
    """With `recorded_only`, levels are for the waves that the instrument was on to see, as a backtest needs."""
    climate = climate_of(states, model.needs, seconds(options.separation), options.threshold)
    durations = climate.rows["stands_for"].to_numpy()
    if recorded_only:
        durations = np.where(np.isnan(column(climate.rows, "hmax")), 1e-3, column(climate.rows, "record_length"))
    laws = storm_laws(model, climate.rows, durations, options.hindcast, MODEL_DRAWS)
    return LongTerm(climate, laws, options, source_names(states))


def design(states: pd.DataFrame, model: Model, options: DesignOptions, *, side_tables: bool = True) -> Design:
    states = matched(model, states)
    model = model.for_rows(states)
    study = long_term(states, model, options)
    climate, asked = study.climate, np.array(options.return_periods, float)
    plotted = np.geomspace(
        min(asked.min(), max(0.5, 3 * climate.observed_years / len(study.every))),
        max(2 * asked.max(), 100),
        16,
    )
    periods = np.r_[asked, plotted]
    tail, each_draw = study.rates(study.every, study.count, climate.observed_years)
    heights, draws, mean_rates, chances = height_grid(tail), [], [], []
    for rates in each_draw:
        draws.append(levels_at(rates, heights, 1 / periods))
        mean_rates.append(rates.mean(axis=0))
        chances.append(-np.expm1(-rates * options.life).mean(axis=0) if options.life else 0)
    levels = np.array(draws)
    table = pd.DataFrame({"years": periods} | study.spread(levels))
    table["predictive"] = study.capped(levels_at(np.mean(mean_rates, axis=0)[None], heights, 1 / periods)[0])
    table, curve, levels = (
        table[: len(asked)].copy(),
        table[len(asked) :].reset_index(drop=True),
        levels[..., : len(asked)],
    )
    unbroken, z = np.median(levels, axis=(0, 1)), normal_quantile(options.ends[1])
    table = table.assign(
        **_variance_shares(levels), period=study.period(unbroken), period_lower=study.period(unbroken, -z)
    )
    table = table.assign(period_upper=study.period(unbroken, z), **_shortcuts(study, asked))
    if study.depth:
        table = table.assign(breaking_limit=study.limit(unbroken), unbroken=unbroken)
    details: dict[str, Any] = {
        "model": model.name,
        "n": climate.n,
        "observed_years": climate.observed_years,
        "span_years": climate.span_years,
        "storms": study.count,
        "storms_per_year": study.count / climate.observed_years,
        "threshold": tail.threshold,
        "hs_threshold": float(np.sort(column(climate.storms, "hs"))[-study.count - 1]),
        "pareto_shape": {"mean": tail.shape.mean(), "sd": tail.shape.std()},
        "left_out": climate.left_out,
        "conventions": conventions_of(states),
    }
    if options.life:
        details["service_life"] = _service_life(study, heights, np.mean(chances, axis=0))
        table["chance_in_life"] = -np.expm1(-options.life / asked)
    if options.current is not None:
        details["in_current"] = []
        for years, each in zip(asked, levels.reshape(-1, len(asked)).T, strict=True):
            length = deep_wavelength(study.period(each, study.rng.standard_normal(len(each))))
            if study.depth and study.depth < np.median(length) / 2:
                warn("The current formulas are for deep water, and this wave feels the bed.")
            passed = passage(
                study.capped(each), Approach(length), Current(options.current, options.angle), options.interval
            )
            details["in_current"].append({"years": years} | plain_record(passed))
    _warn_of_reach(model, study, table)
    maxima = np.sort(column(climate.storms, "hmax")[np.isfinite(column(climate.storms, "hmax"))])[::-1]
    observed = pd.DataFrame({"years": climate.recorded_years / (np.arange(len(maxima)) + 0.7), "hmax": maxima})
    return Design(table, curve, observed, study.side_tables(table) if side_tables else {}, details)
