"""What the rules for false storms and other flaws catch, and what they spare: python -m benchmarks.faults [PART…]"""

import numpy as np
import pandas as pd

import calib
from benchmarks.archives import measured
from benchmarks.parts import at_hand, run_parts
from benchmarks.sites import CLIMATES, SITES, files_of, show, site
from calib.bayes.catalogue import load
from calib.longterm.climate import climate_of
from calib.longterm.faults import Faults, faults_in
from calib.longterm.model import long_term
from calib.longterm.options import DesignOptions
from calib.longterm.series import series_of
from calib.longterm.tail import StormPosterior
from calib.states.screening import usable
from calib.states.table import sites_of
from calib.support.messages import collect
from calib.theory.waves import steady_period
from tests.simulated.flaws import FLAWS, any_weather

RUNS = 204
CLOSE = 0.03
LONG_SERIES = {
    "NDBC 42040": "climate/ndbc-42040.zip",
    "NDBC 44005": "climate/ndbc-44005.zip",
    "East London": "climate/east-london.zip",
    "NDBC 46013": "hindcast/bodega/ndbc-46013.zip",
    "Vitória (ERA5)": "hindcast/vitoria/era5_reanalysis.csv",
    "Bornholm": "climate/bornholm/*.mat",
    "Marshall Islands": "climate/marshall/*.mat",
}


def hundred_year_wave(series: pd.DataFrame) -> float:
    """NaN if the series is refused."""
    options = DesignOptions(return_periods=(100,))
    rng = np.random.default_rng(options.seed)
    try:
        storms = StormPosterior.of(climate_of(calib.read(series), (), options), options, rng)
    except calib.CalibError:
        return np.nan
    return float(np.median(long_term(storms, load("forristall"), options, rng).hmax.return_levels(options.years)))


def simulated() -> None:
    runs = []
    for seed in range(RUNS):
        rng = np.random.default_rng(seed)
        series = any_weather(rng)
        flaw = FLAWS[seed % len(FLAWS)]
        flawed, clean = flaw(series, rng)
        with collect():
            screened = series_of(calib.read(series), (), DesignOptions()).screening
            change = hundred_year_wave(flawed) / hundred_year_wave(clean) - 1
        runs.append(
            {
                "flaw": flaw.__name__.replace("_", " "),
                "series": 1,
                "refused": np.isnan(change),
                "within 3 %": abs(change) <= CLOSE,
                "further off": abs(change) > CLOSE,
                "of those, daily rows": abs(change) > CLOSE and series["time"].diff().min() == pd.Timedelta("1D"),
                "lost a storm with no flaw put in": any(each.left_out for each in screened.suspects),
            }
        )
    table = pd.DataFrame(runs).groupby("flaw", sort=False).sum()
    table.loc["all"] = table.sum()
    show(
        "Simulated: the 100-year wave of a flawed series, against the clean one's",
        table.reset_index().to_dict("records"),
    )


def _faults(states: pd.DataFrame) -> Faults:
    # A series of Hs alone is given a period that no rule can object to.
    states = states.assign(tm02=states["tm02"].fillna(steady_period(states["hs"])))
    return faults_in(states[usable(states, observed=False)[0]].dropna(subset="time").sort_values("time"))


def real() -> None:
    needs = {name: [files_of(name)] for name in (*SITES, *CLIMATES)}
    needs |= {name: [files] for name, files in LONG_SERIES.items()}
    table = []
    for name in at_hand(needs):
        states = calib.read(measured(LONG_SERIES[name])) if name in LONG_SERIES else site(name)
        for label, own in sites_of(states).items():
            found = _faults(own)
            table.append(
                {
                    "series": f"{name} {label}",
                    "frozen rows": found.left_out["of a frozen sensor"],
                    "left out": "; ".join(str(each) for each in found.suspects if each.left_out),
                    "doubtful": "; ".join(str(each) for each in found.suspects if not each.left_out),
                }
            )
    show("Measured and hindcast series: what the rules drop", table)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (simulated, real)})
