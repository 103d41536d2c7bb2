"""Hindcasts corrected by a campaign: python -m benchmarks.hindcasts [PART…]"""

import functools

import numpy as np
import pandas as pd

import calib
from benchmarks.archives import DATA
from benchmarks.parts import at_hand, run_parts
from benchmarks.sites import show, site
from calib.longterm.campaign import paired_storms
from calib.longterm.correction import fitted_correction
from calib.longterm.pairing import pairs_of
from tests.simulated.climates import ordinary_climate
from tests.simulated.degrading import Flaws
from tests.simulated.truth import HOURS

RUNS = 200
FEWER_RUNS = 30
PAIRED_RUNS = 12
RECORD_SCATTER = 0.05
REAL_FLAWS = {
    "smoothed over 9 h": Flaws(smoothing=9, step=3),
    "15 % low throughout": Flaws(0.15, "constant", 5, 0.07),
    "20 % low at the yearly peak, and more above": Flaws(0.2, "growing", 5, 0.07, step=3),
    "20 % low at that peak, but right in usual seas": Flaws(0.2, "above a level", 5, 0.07),
    "10 % low, with errors of 15 %, and 10 h late": Flaws(0.1, "growing", 3, 0.15, late=10),
}
# The files of a hindcast, and of the buoy beside it.
REAL_PAIRS = {
    "Brisbane": ("hindcast/brisbane/brissy*", "hindcast/brisbane/brisbane*"),
    "Vitória": ("hindcast/vitoria/era5*", "hindcast/vitoria/buoy*"),
}
HINDCAST_COLUMNS = {"Vitória": {"hs": "Hs_vitoria"}}


def century_wave(series: pd.DataFrame, measured: pd.DataFrame | None = None) -> pd.Series:
    levels = calib.design_wave(series, "forristall", [100], measured=measured)
    wave = levels.iloc[0].copy()
    if measured is not None:
        [correction] = levels.attrs["hs_correction"]
        wave["uncorrected_hmax"] = correction["uncorrected_hmax"]
        wave["factor_width"] = (correction["upper"] - correction["lower"]) / correction["factor"]
    return wave


def simulated_pair(seed: int, flaws: Flaws | None = None, years: int | None = None) -> pd.Series:
    """30 years of a hindcast, and 1-4 of a buoy. In half of the runs each record scatters about the sea's Hs."""
    rng = np.random.default_rng([4, seed])
    climate = ordinary_climate(rng)
    truth = climate.series(30, seed)[["time", "hm0", "tm02"]]
    hindcast = (flaws or Flaws.random(rng)).hindcast_of(truth, rng)
    years = years or 1 + seed % 4
    scatter = RECORD_SCATTER * (seed // 4 % 2)
    measured = truth[20 * HOURS : (20 + years) * HOURS]
    measured = measured.assign(hm0=measured["hm0"] * rng.lognormal(-(scatter**2) / 2, scatter, len(measured)))
    found = century_wave(hindcast, measured)
    found["truth"], found["campaign"] = climate.level(100, scatter), years
    return found


def summary(runs: pd.DataFrame) -> dict[str, object]:
    return {
        "runs": len(runs),
        "covered": f"{runs['truth'].between(runs['lower'], runs['upper']).mean():.0%}",
        "median bias": f"{(runs['hmax'] / runs['truth']).median() - 1:+.1%}",
        "uncorrected": f"{(runs['uncorrected_hmax'] / runs['truth']).median() - 1:+.1%}",
        "interval's width": f"{((runs['upper'] - runs['lower']) / runs['hmax']).median():.0%}",
    }


def simulated() -> None:
    runs = pd.DataFrame([simulated_pair(seed) for seed in range(RUNS)])
    table = [{"campaign (years)": str(int(years))} | summary(own) for years, own in runs.groupby("campaign")]
    table.append({"campaign (years)": "all"} | summary(runs))
    show("Simulated: the 100-year wave from a flawed hindcast and a campaign", table)
    perfect = pd.DataFrame([simulated_pair(seed, Flaws()) for seed in range(FEWER_RUNS)])
    change = perfect["hmax"] / perfect["uncorrected_hmax"] - 1
    row = {"runs": len(change), "median change": f"{change.median():+.1%}", "within 2 %": np.sum(change.abs() < 0.02)}
    show("Simulated: what the correction does to a perfect hindcast's 100-year wave", [row])


def longer() -> None:
    """The same pairs, with a short campaign and a long one."""
    table = []
    for years in (1, 4):
        runs = pd.DataFrame([simulated_pair(seed, years=years) for seed in range(PAIRED_RUNS)])
        row = {"campaign (years)": years, "the factor's interval": f"{runs['factor_width'].mean():.0%}"}
        table.append(row | {"the wave's interval": f"{((runs['upper'] - runs['lower']) / runs['hmax']).mean():.0%}"})
    show(f"Simulated: mean widths at 100 years, in the same {PAIRED_RUNS} pairs", table)


def degraded() -> None:
    """The truth is Crowdy Head's own result. Each flaw is tried with several campaigns of two years."""
    whole = site("Crowdy Head").query("qc == 'ok'")
    hourly = whole.assign(time=whole["time"].dt.round("h")).drop_duplicates("time")
    truth = pd.DataFrame({"time": hourly["time"], "hm0": hourly["hs"] / 0.9434, "tm02": hourly["tm02"]})
    true_wave = century_wave(truth)["hmax"]
    table = []
    for name, flaws in REAL_FLAWS.items():
        runs = []
        for first in range(1988, 2015, 3):
            campaign = truth[truth["time"].dt.year.between(first, first + 1)]
            runs.append(century_wave(flaws.hindcast_of(truth, np.random.default_rng(first)), campaign))
        table.append({"the hindcast is": name} | summary(pd.DataFrame(runs).assign(truth=true_wave)))
    show(f"Crowdy Head, with simulated flaws: against its own 100-year wave of {true_wave:.1f} m", table)


def real_pairs() -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    pairs = {}
    for name in at_hand(REAL_PAIRS):
        hindcast, buoy = REAL_PAIRS[name]
        pairs[name] = calib.read(DATA / hindcast, columns=HINDCAST_COLUMNS.get(name)), calib.read(DATA / buoy)
    return pairs


def halves() -> None:
    """The storms of each half of the overlap, corrected by the other half."""
    table = []
    for name, (hindcast, measured) in real_pairs().items():
        is_early = measured["time"] < measured["time"].median()
        pairs = [pairs_of(hindcast, measured[chosen]) for chosen in (is_early, ~is_early)]
        storms = list(map(functools.partial(paired_storms, scatter=0.0, where=name), pairs))
        for fitted, tested, half in ((0, 1, "second"), (1, 0, "first")):
            correction = fitted_correction(storms[fitted], pairs[fitted], np.random.default_rng(0))
            raw, seen, direction = storms[tested][["hindcast", "measured", "direction"]].to_numpy(float).T
            row = {"site": name, "half tested": half, "storms": len(raw)}
            for label, peaks in (("before", raw), ("after", raw * correction.factor(raw, direction))):
                errors = peaks - seen
                row[f"bias, rms error {label} (m)"] = f"{errors.mean():+.2f}, {np.mean(errors**2) ** 0.5:.2f}"
            table.append(row)
    show("Real hindcasts: storms' peak Hs against the buoy's, corrected by the other half of the overlap", table)


PARTS = {part.__name__: part for part in (simulated, longer, degraded, halves)}

if __name__ == "__main__":
    run_parts(PARTS)
