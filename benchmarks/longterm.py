"""The long-term model on SIMULATED climates with a known truth: python -m benchmarks.longterm [PART…]"""

import functools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.parts import run_parts
from benchmarks.sites import show

RUNS = 200
FEWER_RUNS = 60
CALIBRATED_RUNS = 30

OUTAGES = {"outages_follow_storms", "peaks_hidden"}
CHANGE = {"climate_changes"}


def printed_studies(*arguments: str) -> str:
    command = [sys.executable, "-m", "benchmarks.studies", *arguments]
    done = subprocess.run(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


@functools.cache
def studies(case: str, runs: int = RUNS) -> pd.DataFrame:
    """A row for each seed. The seeds are shared among the cores."""
    ends = np.linspace(0, runs, min(os.cpu_count() or 1, runs) + 1).astype(int).astype(str)
    with ThreadPoolExecutor(len(ends)) as pool:
        printed = pool.map(functools.partial(printed_studies, case), ends[:-1], ends[1:])
    return pd.DataFrame([run for text in printed for run in json.loads(text)])


def coverage(case: str, runs: int = RUNS) -> dict[str, object]:
    found = studies(case, runs)
    return {
        "climates": case,
        "runs": runs,
        "covered": f"{found['truth'].between(found['lower'], found['upper']).mean():.0%}",
        "truth above the interval": f"{(found['truth'] > found['upper']).mean():.0%}",
        "median bias": f"{(found['hmax'] / found['truth']).median() - 1:+.1%}",
    }


def cyclones() -> None:
    table = [coverage(f"cyclones, {rate} a year") for rate in (0.15, 0.3, 1)]
    table.append(coverage("cyclones, 0.3 a year, labelled", FEWER_RUNS))
    show("Simulated: the 100-year wave and its 90 % interval, with cyclones", table)


def ordinary() -> None:
    table = [coverage(case) for case in ("one kind", "one kind, 5 years", "outages")]
    table += [coverage(case, FEWER_RUNS) for case in ("uneven gaps", "continuous process")]
    show("Simulated: the 100-year wave and its 90 % interval, with one kind of storm", table)


def calibrated() -> None:
    title = "Simulated: the same, with the flexible model in place of the true law of the waves"
    show(title, [coverage("calibrated on two years", CALIBRATED_RUNS)])


def have(found: pd.DataFrame, codes: set[str]) -> pd.Series:
    return ~found["warnings"].map(codes.isdisjoint)


def warned(found: pd.DataFrame, codes: set[str]) -> str:
    return f"{have(found, codes).sum()} of {len(found)}"


def flaws() -> None:
    sound = studies("one kind", RUNS)
    cut = studies("outages", RUNS)
    growing = studies("growing", FEWER_RUNS)
    change = cut["ten_year"] / sound["ten_year"] - 1
    found = growing[have(growing, CHANGE)]
    factors = [each[each["found"]]["factor"] for each in found["changes"]]
    results = {
        "outages: median change in the 10-year wave": f"{change.median():+.1%}",
        "outages: the 10-year wave is within 3 %": f"{(change.abs() <= 0.03).sum()} of {len(cut)}",
        "outages: warned of": warned(cut, OUTAGES),
        "sound: warned of outages": warned(sound, OUTAGES),
        "sound: warned of a trend or a step": warned(sound, CHANGE),
        "sound: warned of a misfit": warned(sound, {"tail_misfit"}),
        "growing: warned of": warned(growing, CHANGE),
        "growing: the level, against the last year's": f"{(found['hmax'] / found['truth']).median() - 1:+.1%}",
        "growing: the warning's level": f"{(factors * found['hmax'] / found['truth']).median() - 1:+.1%}",
    }
    show("Simulated: flawed series", [{"series": name, "result": result} for name, result in results.items()])


PARTS = {part.__name__: part for part in (cyclones, ordinary, calibrated, flaws)}

if __name__ == "__main__":
    run_parts(PARTS)
