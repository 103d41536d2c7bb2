"""Design studies of SIMULATED climates, as JSON: python -m benchmarks.studies CASE FIRST_SEED LAST_SEED"""

import functools
import json
import sys
import warnings

import numpy as np

import calib
from tests.simulated.climates import cyclone_climate, ordinary_climate, with_outages
from tests.simulated.truth import HOURS, SmoothClimate

YEARS = 30
SMOOTH = SmoothClimate()


def as_archived(series, seed):
    """Half of the series are 3-hourly, and half have no directions."""
    if seed % 2:
        series = series[series["time"].dt.hour % 3 == 0]
    unknown = ["kind", "direction"] if seed // 2 % 2 else ["kind"]
    return series.drop(columns=unknown, errors="ignore")


def study(climate, series, seed, model="forristall"):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", calib.CalibWarning)
        levels = calib.design_wave(as_archived(series, seed), model, [10, 100], seed=seed).set_index("years")
    return {
        "truth": climate.level(100),
        **levels.loc[100, ["hmax", "lower", "upper"]],
        "ten_year": levels.loc[10, "hmax"],
        "warnings": [getattr(each.message, "code", None) for each in heard],
        "changes": levels.attrs.get("changes"),
    }


def ordinary(seed):
    return ordinary_climate(np.random.default_rng([1, seed]))


def one_kind(seed, years=YEARS):
    climate = ordinary(seed)
    return study(climate, climate.series(years, seed), seed)


def cyclones(seed, rate, labelled=False):
    climate = cyclone_climate(np.random.default_rng([2, seed, round(100 * rate)]), rate)
    series = climate.series(YEARS, seed)
    return study(climate, series.assign(storm_type=series["kind"]) if labelled else series, seed)


def outages(seed):
    """The series of `one_kind`, cut in one of three ways."""
    climate = ordinary(seed)
    way = ("level", "share", "hours")[seed % 3]
    return study(climate, with_outages(climate.series(YEARS, seed), np.random.default_rng([3, seed]), way), seed)


def uneven_gaps(seed):
    """The stormier half of the year is missing in half of the years."""
    climate = ordinary(seed)
    series = climate.series(YEARS, seed)
    from_stormiest = 2 * np.pi * (series["time"].dt.day_of_year - climate.kinds[0].season) / 365.25
    missing = (np.cos(from_stormiest) > 0) & (series["time"].dt.year % 2 == 0)
    return study(climate, series[~missing], seed)


def growing(seed):
    """By a fifth in 40 years. The truth is the last year's."""
    climate = ordinary(seed)
    return study(climate, climate.series(40, seed, growth=0.2), seed)


def continuous(seed):
    return study(SMOOTH, SMOOTH.series(YEARS, seed), seed)


def calibrated(seed):
    """The waves' law is not known, but fitted to two of the years."""
    climate = ordinary(seed)
    series = climate.series(YEARS, seed)
    return study(climate, series, seed, calib.fit(series[: 2 * HOURS], draws=200, seed=seed))


CASES = {
    "one kind": one_kind,
    "one kind, 5 years": functools.partial(one_kind, years=5),
    "cyclones, 0.15 a year": functools.partial(cyclones, rate=0.15),
    "cyclones, 0.3 a year": functools.partial(cyclones, rate=0.3),
    "cyclones, 1 a year": functools.partial(cyclones, rate=1.0),
    "cyclones, 0.3 a year, labelled": functools.partial(cyclones, rate=0.3, labelled=True),
    "outages": outages,
    "uneven gaps": uneven_gaps,
    "growing": growing,
    "continuous process": continuous,
    "calibrated on two years": calibrated,
}

if __name__ == "__main__":
    case, first, last = sys.argv[1:]
    print(json.dumps([CASES[case](seed) for seed in range(int(first), int(last))]))
