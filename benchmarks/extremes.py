"""The long-term model on measured series: python -m benchmarks.extremes [PART…]"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import genpareto

import calib
from benchmarks.parts import run_parts
from benchmarks.sites import CLIMATES, SITES, show, site, sites_at_hand
from calib.longterm.climate import climate_of
from calib.longterm.model import long_term
from calib.longterm.options import DesignOptions
from calib.longterm.tail import StormPosterior, thresholds_for
from calib.states.table import column
from calib.support.messages import CalibError
from tests.simulated.climates import with_outages

PERIODS = np.array([1.0, 5.0])
OPTIONS = DesignOptions(PERIODS.tolist())
LONG_SERIES = ("CANDHIS 06403", "Bideford", "Crowdy Head", "Sydney (MHL)", *CLIMATES)


def halves(name: str) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Alternate years to fit, and the others to test; then the other way round."""
    states = site(name)
    even = states["time"].dt.year % 2 == 0
    yield states[even], states[~even]
    yield states[~even], states[even]


def hs_counts(fitted: pd.DataFrame, tested: pd.DataFrame) -> np.ndarray:
    """Storms seen, and expected, over each predictive level of Hs."""
    storms = StormPosterior.of(climate_of(fitted, (), OPTIONS), OPTIONS, np.random.default_rng(0))
    levels = storms.hs.predictive(PERIODS)
    other = climate_of(tested, (), OPTIONS)
    return np.array([[other.chance_above(level).sum() for level in levels], other.series.observed_years / PERIODS])


def hmax_counts(fitted: pd.DataFrame, tested: pd.DataFrame) -> np.ndarray:
    """The same for Hmax, of the waves that the instrument was on to record."""
    rng = np.random.default_rng(0)
    climate = climate_of(fitted, (), OPTIONS)
    series = climate.series
    recorded = np.minimum(column(series.rows, "record_length"), series.stands_for)
    study = long_term(StormPosterior.of(climate, OPTIONS, rng), calib.fit(fitted, draws=300), OPTIONS, rng, recorded)
    levels = study.hmax.predictive(PERIODS)
    other = climate_of(tested, (), OPTIONS)
    recorded_share = recorded.sum() / series.stands_for.sum()
    seen = [np.sum(column(other.events.peak_rows, "hmax") > level) for level in levels]
    return np.array([seen, other.series.recorded_years / recorded_share / PERIODS])


def backtest(title: str, names: list[str], counts) -> None:
    found = {}
    for name in names:
        try:
            found[name] = sum(counts(fitted, tested) for fitted, tested in halves(name))
        except CalibError:  # too few storms in half of the years
            continue
    if not found:
        return
    found["all"] = sum(found.values())
    table = []
    for name, (seen, expected) in found.items():
        cells = {f"{years:g}-year level": f"{seen[at]:.0f} of {expected[at]:.1f}" for at, years in enumerate(PERIODS)}
        table.append({"site": name} | cells)
    show(f"Backtest of {title}: storms over the predictive level in the other years, seen of expected", table)


def backtests() -> None:
    names = sites_at_hand([*CLIMATES, *SITES])
    backtest("Hs", [name for name in names if name in CLIMATES], hs_counts)
    backtest("Hmax", [name for name in names if name in SITES], hmax_counts)


def tails() -> None:
    """What the priors rest on, and what the model makes of each series."""
    table = []
    for name in sites_at_hand(LONG_SERIES):
        options = DesignOptions(storms_per_year=8)
        climate = climate_of(site(name), (), options)
        [threshold] = thresholds_for(climate, options)
        excess = climate.peak_hs[climate.peak_hs > threshold] - threshold
        shape, _, scale = genpareto.fit(excess, floc=0)
        levels = calib.design_wave(site(name), "forristall", [100])
        level = levels.iloc[0]
        table.append(
            {
                "site": name,
                "years": f"{climate.series.observed_years:.0f}",
                "ξ": f"{shape:+.2f} ± {(1 + shape) / len(excess) ** 0.5:.2f}",
                "σ / threshold": f"{scale / threshold:.2f}",
                "chance of two kinds": f"{levels.attrs['populations']['chance_of_two']:.0%}",
                "highest Hs (m)": f"{climate.series.hs.max():.1f}",
                "100-year Hs (m)": f"{level['hs']:.1f} ({level['hs_lower']:.1f}–{level['hs_upper']:.1f})",
            }
        )
    show("Long series: one Pareto law fitted to 8 storms a year by maximum likelihood, and the model's result", table)


def cut_by_outages(states: pd.DataFrame, way: str, seed: int) -> pd.DataFrame:
    hour = states["time"].dt.floor("h")
    every_hour = states["hs"].where(states["qc"].isin(["ok", "missing hmax"])).groupby(hour).max().asfreq("h")
    kept = with_outages(every_hour.fillna(0).to_frame("hm0"), np.random.default_rng(seed), way)
    return states[hour.isin(kept.index)]


def outages() -> None:
    def ten_year_wave(states: pd.DataFrame) -> float:
        return calib.design_wave(states.drop(columns="direction", errors="ignore"), "forristall", [10])["hmax"].item()

    table = []
    for name in sites_at_hand(["Crowdy Head", "ec-benchmark-a"]):
        whole = ten_year_wave(site(name))
        row = {"site": name}
        for way in ("level", "share", "hours"):
            cut = [ten_year_wave(cut_by_outages(site(name), way, seed)) for seed in range(5)]
            row[way] = f"{np.median(cut) / whole - 1:+.1%}"
        table.append(row)
    show("Measured series with simulated outages: the change in the 10-year wave, as the median of five", table)


PARTS = {part.__name__: part for part in (tails, backtests, outages)}

if __name__ == "__main__":
    run_parts(PARTS)
