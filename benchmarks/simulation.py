"""Coverage on SIMULATED data with a known truth: python -m benchmarks.simulation"""

import numpy as np

import calib
from benchmarks.sites import show
from benchmarks.truth import relation_table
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


if __name__ == "__main__":
    with collect():
        coefficients()
