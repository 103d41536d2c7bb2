"""Speed and memory, each beside its peer in one run: python -m benchmarks.speed [PART…]

Needs the bench extra and Linux. All data but Sydney's and NDBC's are SIMULATED.
"""

import functools
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import calib
from benchmarks.archives import DATA, measured, require
from benchmarks.cost import Cost, beside, process
from benchmarks.parts import run_parts
from benchmarks.release import release_folder
from benchmarks.sites import show
from calib.report.drawing import render, render_panel
from calib.spectral import analyse_records, jonswap, simulate_sea, spectral_parameters
from calib.support.messages import collect
from tests.simulated.climates import cyclone_climate
from tests.simulated.truth import StormClimate, relation_table
from tests.simulated.waters import coast

RATE = 1 / 0.59
FORKING = ("compare", "report")
SYDNEY = "tables/imos-sydney/*.nc"


def best_time(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    times = []
    for _ in range(3):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def row(task: str, ours: object, against: str, result: str, target: str) -> dict:
    return {"task": task, "calib": str(ours), "against": against, "result": result, "target": target}


def table_file(folder: Path, rows: int) -> Path:
    path = folder / f"{rows}.csv"
    relation_table(rows, years=10, year_sd=0.01).to_csv(path, index=False, float_format="%.3f")
    return path


def fit(folder: Path) -> Iterator[dict]:
    path = table_file(folder, 90_000)
    ours = process("calib", "fit", path, "--model", "wen-epsilon", "--out", folder / "a.nc", repeats=3)
    peer = process("benchmarks.peers", "nutpie", path)
    yield row("`fit`, 90,000 rows", ours, f"nutpie: {peer}", f"{peer.seconds / ours.seconds:.0f}× faster", "25×")


def compare(_: Path) -> Iterator[dict]:
    require(SYDNEY)
    path = next(DATA.glob(SYDNEY))
    ours = process("calib", "compare", path, repeats=3, forks=True)
    peer = process("benchmarks.peers", "bambi", path)
    result = f"{peer.seconds / ours.seconds:.0f}× faster"
    yield row("`compare`, Sydney", ours, f"Bambi with LOO, 3 models: {peer}", result, "10×, 1 GB")


def records(_: Path) -> Iterator[dict]:
    from mhkit import utils
    from mhkit.wave import resource

    batch = simulate_sea(lambda f: jonswap(f, 3, 9), 1800, RATE, 5000)
    seconds = np.arange(batch.shape[1]) / RATE

    def one_by_one() -> None:
        for record in batch[:60]:
            spectrum = resource.elevation_spectrum(pd.Series(record, seconds, name="eta"), RATE, 432)
            for name in (
                "significant_wave_height",
                "average_zero_crossing_period",
                "peak_period",
                "spectral_bandwidth",
                "spectral_width",
            ):
                getattr(resource, name)(spectrum)
            utils.heights(seconds, record).max()

    ours, peer = len(batch) / best_time(lambda: analyse_records(batch, RATE)), 60 / best_time(one_by_one)
    yield row(
        "all predictors and flags",
        f"{ours:,.0f} records/s",
        f"MHKiT: {peer:.0f} records/s",
        f"{ours / peer:.0f}× faster",
        "150×",
    )


def spectra(_: Path) -> Iterator[dict]:
    path = measured("spectra/ndbc/data.txt")
    import wavespectra
    from mhkit.wave import resource

    dataset = wavespectra.read_ndbc_ascii(str(path)).load()
    frequency, density = dataset["freq"].to_numpy().astype(float), dataset["efth"].spec.oned().to_numpy()
    ours, spec = spectral_parameters(frequency, density, (0.001, 1)), dataset.spec

    def with_wavespectra() -> dict:
        return {"hs": spec.hs(tail=False), "tm02": spec.tm02(), "epsilon": spec.swe(), "qp": spec.goda()}

    def with_mhkit(**bins: object) -> dict:
        frame = pd.DataFrame(density.T, frequency)
        # Its spectral_bandwidth divides m0 by m4 where it should multiply, so ε is made from its moments.
        m0, m2, m4 = (np.ravel(resource.frequency_moment(frame, order, **bins)) for order in (0, 2, 4))
        hs, tm02 = resource.significant_wave_height(frame, **bins), resource.average_zero_crossing_period(frame, **bins)
        return {"hs": hs, "tm02": tm02, "epsilon": np.sqrt(1 - m2**2 / (m0 * m4))}

    def differences(theirs: dict) -> str:
        return ", ".join(f"{key} {np.abs(np.ravel(each) / ours[key] - 1).max():.2%}" for key, each in theirs.items())

    mine, peer = best_time(lambda: spectral_parameters(frequency, density, (0.001, 1))), best_time(with_wavespectra)
    yield row(
        "743 NDBC spectra",
        f"{mine * 1e3:.1f} ms",
        f"wavespectra: {peer * 1e3:.0f} ms",
        f"{peer / mine:.0f}× faster",
        "–",
    )
    for name, theirs in (
        ("wavespectra", with_wavespectra()),
        ("MHKiT, given centred bins", with_mhkit(frequency_bins=np.gradient(frequency))),
        ("MHKiT, its own backward bins", with_mhkit()),
    ):
        yield row("largest difference on them", "–", name, differences(theirs), "0.5 %")


def archive(folder: Path) -> Iterator[dict]:
    costs, block = [], simulate_sea(lambda f: jonswap(f, 3, 9), 1800, RATE, 1000)
    for count in (9_000, 90_000):
        with netCDF4.Dataset(folder / "raw.nc", "w") as root:
            root.sample_rate = RATE
            eta = root.createVariable(
                "eta", "f4", (root.createDimension("record", count), root.createDimension("sample", 3051))
            )
            for start in range(0, count, len(block)):
                eta[start : start + len(block)] = block
        costs.append(process("calib", "features", folder / "raw.nc", "--out", folder / "a.parquet"))
    yield growth("`features`, 90,000 records of 3,051 samples", *costs, "1.5 GB")


def growth(task: str, small: Cost, large: Cost, target: str) -> dict:
    result = f"time {large.seconds / small.seconds:.1f}×, memory {large.gigabytes / small.gigabytes:.1f}×"
    return row(task, large, f"a tenth of it: {small}", result, target)


def flexible(folder: Path) -> Iterator[dict]:
    path = table_file(folder, 200_000)
    ours, peer = (process("calib", "fit", path, "--model", name, repeats=2) for name in ("flexible", "feng"))
    yield row(
        "`flexible`, 200,000 rows",
        ours,
        f"`feng`: {peer}",
        f"{ours.seconds / peer.seconds:.1f}× as long",
        "10×, 1.5 GB",
    )


def design(folder: Path) -> Iterator[dict]:
    StormClimate(-0.1).series(30, 0).to_csv(folder / "a.csv", index=False, float_format="%.3f")
    peer = process("calib", "fit", folder / "a.csv", "--out", folder / "a.nc", repeats=2)
    ours = process("calib", "design", folder / "a.csv", "--model", folder / "a.nc", repeats=2)
    yield row(
        "`design`, 30 hourly years", ours, f"`fit`: {peer}", f"{ours.seconds / peer.seconds:.1f}× as long", "5×, 1.5 GB"
    )


def storms(folder: Path) -> Iterator[dict]:
    path = folder / "a.csv"
    series = cyclone_climate(np.random.default_rng(0), 0.3).series(30, 0)
    series.drop(columns=["kind", "hmax"]).to_csv(path, index=False, float_format="%.3f")
    ours, plain = (
        process("calib", "design", path, "--model", model, repeats=3) for model in ("reference", "forristall")
    )
    result = f"{ours.seconds / plain.seconds:.1f}× as long"
    yield row("`design` with `reference`, 30 hourly years", ours, f"`forristall`: {plain}", result, "1 GB")


def commands(folder: Path) -> Iterator[dict]:
    """Whole commands on Crowdy Head's 230,000 rows, beside the last release."""
    files = measured("tables/nsw-mhl/CRH*.zip")
    lines = {
        "predict": (["--model", "reference", "--hs", 7, "--tm02", 9, "--duration", "3h"], 7),
        "fit": ([files, "--out", folder / "a.nc"], 5),
        "compare": ([files], 3),
        "design": ([files], 3),
        "report": ([files, "--out", folder / "a.html"], 3),
    }
    with release_folder() as release:
        for command, (arguments, repeats) in lines.items():
            ours, peer = beside(release, command, *arguments, repeats=repeats, forks=command in FORKING)
            result = f"{ours.seconds / peer.seconds:.2f}× as long"
            yield row(f"`{command}`", ours, f"the last release: {peer}", result, "1.1×, 0.6 GB")


def water(_: Path) -> Iterator[dict]:
    """In processor time and on a table in memory, so that reading and start-up do not flatter the ratio."""
    with collect():
        wet = calib.read(coast(0, with_surge=True).series(30, 0))
        tables = (wet, wet.drop(columns="water_level"))
        ours, dry = (best_time(functools.partial(calib.design_wave, each), time.process_time) for each in tables)
    task = "`design` with a water level, 30 hourly years"
    yield row(task, f"{ours:.1f} s", f"with none: {dry:.1f} s", f"{ours / dry:.2f}× as long", "1.5×")


def by_hand(folder: Path) -> Iterator[dict]:
    """The code that is written by hand in a library's place, which stays only for this gain."""
    arguments = ("fit", table_file(folder, 20_000), "--out", folder / "a.nc")
    ours = process("calib", *arguments, repeats=5)
    peer = process("benchmarks.through_xarray", *arguments, repeats=5)
    result = f"{peer.seconds / ours.seconds:.1f}× faster"
    yield row("`fit` and save, 20,000 rows", ours, f"saved through xarray: {peer}", result, "1.1×")

    levels = pd.DataFrame({"years": [1, 10, 100], "hmax": 12.0, "lower": 11.0, "upper": 14.0, "predictive": 12.5})
    draw = functools.partial(calib.figures.return_levels, levels=levels)
    own = best_time(lambda: render_panel(draw, ["svg"], simulated=False))
    constrained = best_time(lambda: render([[draw]], "svg"))
    against = f"Matplotlib's constrained layout: {1000 * constrained:.0f} ms"
    yield row("a figure of the report", f"{1000 * own:.0f} ms", against, f"{constrained / own:.1f}× faster", "1.1×")


def scale(folder: Path) -> Iterator[dict]:
    paths = [table_file(folder, rows) for rows in (200_000, 2_000_000)]
    for command in ("fit", "compare"):
        small, large = (process("calib", command, path, forks=command in FORKING) for path in paths)
        yield growth(f"`{command}`, 2 million rows", small, large, "linear, 3 GB")


def grid(folder: Path) -> Iterator[dict]:
    import dask.array

    costs = []
    for steps in (100, 1000):
        hs, dims = (
            dask.array.random.default_rng(0).uniform(1, 6, (steps, 200, 250), chunks=(20, -1, -1)).astype("f4"),
            ("time", "lat", "lon"),
        )
        fields = {"hs": (dims, hs), "tm02": (dims, 3 + 2.5 * hs**0.5)}
        xr.Dataset(fields, {"time": pd.date_range("2000", periods=steps, freq="3h")}).to_netcdf(folder / "grid.nc")
        costs.append(
            process("calib", "predict", folder / "grid.nc", "--model", "forristall", "--out", folder / "fields.nc")
        )
    yield growth("`predict`, a grid of 50 million cells", *costs, "flat memory")


_PARTS = (fit, compare, records, spectra, archive, flexible, design, water, storms, commands, by_hand, scale, grid)
PARTS = {part.__name__: part for part in _PARTS}


def measure(part: Callable[[Path], Iterator[dict]], rows: list[dict]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for each in part(Path(scratch)):
            rows.append(each)
            print(*each.values(), sep=" | ", file=sys.stderr)


if __name__ == "__main__":
    rows = []
    run_parts({name: functools.partial(measure, part, rows) for name, part in PARTS.items()})
    if rows:
        show("Speed and memory", rows)
