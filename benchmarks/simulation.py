"""Coverage on SIMULATED data with a known truth: python -m benchmarks.simulation [PART ...]"""

import numpy as np

import calib
from benchmarks.parts import run_parts
from benchmarks.sites import show
from tests.simulated.truth import forristall_records, relation_table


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


RECORD_SETS = {
    "independent, hourly": {},
    "independent, daily": {"hours": 24},
    "independent, no times": {"hours": None},
    "neighbours correlated by 0.3": {"memory": 0.3},
    "the same, no times": {"memory": 0.3, "hours": None},
    "neighbours correlated by 0.6": {"memory": 0.6},
    "a level that wanders by 1.5 % over a day": {"drift": 0.015},
}


def faulted(sets: int, low: float, **kind: float | None) -> float:
    """The share of sets of 300 records in which `validate` finds any fault with Forristall's law."""
    tables = (forristall_records(300, seed, low, **kind) for seed in range(sets))
    return np.mean(["falls short" in calib.validate(table, "forristall")["verdict"] for table in tables])


def verdicts(sets: int = 300) -> None:
    cases = {"a true model": 0.0, "one 4 % low": 0.04}
    table = [
        {"records": name} | {case: f"{faulted(sets, low, **kind):.1%}" for case, low in cases.items()}
        for name, kind in RECORD_SETS.items()
    ]
    show(f"Simulated: how often validate finds a fault, in {sets} sets of 300 records", table)


PARTS = {"coefficients": coefficients, "verdicts": verdicts}

if __name__ == "__main__":
    run_parts(PARTS)
