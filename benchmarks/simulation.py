"""Coverage on SIMULATED data with a known truth: python -m benchmarks.simulation [PART…]"""

import sys

import numpy as np

import calib
from benchmarks.sites import show
from benchmarks.truth import SmoothClimate, StormClimate, relation_table
from calib.design.longterm import DesignOptions, design
from calib.support.messages import collect


def coefficient_coverage(rows: int, repeats: int, years: int = 0) -> dict[str, float]:
    """How often the 90 % intervals hold the truth. With `years`, those differ with an sd of 0.015."""
    rng, hits = np.random.default_rng(rows + years), []
    for seed in range(repeats):
        truth = {"a": rng.uniform(1.4, 1.6), "b": rng.uniform(-0.1, 0.1), "k": rng.uniform(2.0, 2.3)}
        table = relation_table(rows, seed, **truth, years=years or 1, year_sd=0.015 * bool(years))
        found = calib.fit(
            table, "wen-epsilon", year_effects=bool(years), sampler="laplace", draws=500, seed=seed
        ).coefficients()
        hits.append([found["lower"][name] <= value <= found["upper"][name] for name, value in truth.items()])
    return dict(zip("abk", np.mean(hits, axis=0), strict=True))


def coefficients() -> None:
    cases = ((100, 0), (10_000, 0), (10_000, 10))
    table = [
        {"rows": f"{rows:,}", "years": f"{years}, differing" if years else "independent rows"}
        | {name: f"{share:.0%}" for name, share in coefficient_coverage(rows, 300, years).items()}
        for rows, years in cases
    ]
    show("Simulated: coverage of 90 % intervals in 300 fits of wen-epsilon", table)


def climates() -> None:
    kinds = [StormClimate(shape) for shape in (-0.2, -0.1, 0.03)] + [SmoothClimate()]
    found: dict[str, list] = {}
    for seed in range(240):
        climate, rng = kinds[seed % len(kinds)], np.random.default_rng(seed)
        states, truth = calib.read(climate.series(25, seed)), climate.level(100)
        model = calib.fit(states[: 2 * 8766], draws=200, seed=seed)
        month = (states["time"].dt.year - 1990) * 12 + states["time"].dt.month
        variants = {
            "whole": states,
            "a third of months removed": states[rng.random(302)[month] > 1 / 3],
            "3-hourly": states[::3],
        }
        for name, series in variants.items():
            level = design(series, model, DesignOptions([100], seed=seed), side_tables=False).levels.iloc[0]
            for key in [f"all, {name}", *([climate.name] * (name == "whole"))]:
                found.setdefault(key, []).append((level["lower"] <= truth <= level["upper"], level["hmax"] / truth - 1))
    table = [
        {
            "climates": key,
            "runs": len(runs),
            "covered": f"{np.mean(runs, axis=0)[0]:.0%}",
            "median bias": f"{np.median(runs, axis=0)[1]:+.1%}",
        }
        for key, runs in sorted(found.items())
    ]
    show("Simulated: the 100-year wave from 25 years, calibrated on two of them", table)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("coefficients", "climates"):
        with collect():
            {"coefficients": coefficients, "climates": climates}[part]()
