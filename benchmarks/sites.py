"""The public archives that the benchmarks, the reference calibrations and some tests read."""

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd

import calib
from benchmarks.archives import DATA, measured, require
from benchmarks.parts import at_hand
from calib.states.table import with_metadata
from calib.support.messages import collect

# Name → files under tables/, and the Hs that the archive gives first.
SITES = {
    "Sydney (IMOS)": ("imos-sydney/*.nc", "hm0"),
    "CANDHIS 06403": ("candhis-06403/*.parquet", "hm0"),
    "CANDHIS 04403": ("candhis-04403/*.csv", "hm0"),
    "Bideford": ("cco-bideford/Bdf*.txt", "hm0"),
    "Crowdy Head": ("nsw-mhl/CRH*.zip", "h13"),
    "Sydney (MHL)": ("nsw-mhl/SYD*.zip", "h13"),
    "Brisbane": ("queensland-brisbane/*.csv", "h13"),
    "Caloundra": ("queensland-caloundra/*.csv", "h13"),
    "Gold Coast": ("queensland-gold-coast/*.csv", "h13"),
    "Mooloolaba": ("queensland-mooloolaba/*.csv", "h13"),
    "Irish M6": ("irish-m6/*.csv", "hm0"),
    "Irish M5": ("irish-m5/*.csv", "hm0"),
    "Haifa": ("cameri-haifa", "hm0"),
    "Porthleven": ("cco-porthleven", "hm0"),
}
# Long series with no Hmax, under climate/.
CLIMATES = {"ec-benchmark-a": "ec-benchmark-a", "Su-ao": "taiwan-suao.zip", "Taitung": "taiwan-taitung.zip"}
# The reference's sites, and their depths in metres, mostly from third parties' tables. Porthleven's is at mean tide.
# Bideford is left out: its archive withholds Hmax in storms, which would bias the reference low.
DEPTHS = {
    "Irish M6": 3000,
    "Sydney (IMOS)": 80,
    "Sydney (MHL)": 80,
    "Crowdy Head": 80,
    "Brisbane": 70,
    "Irish M5": 70,
    "Mooloolaba": 32,
    "CANDHIS 04403": 30,
    "Haifa": 24,
    "CANDHIS 06403": 20,
    "Porthleven": 17,
    "Gold Coast": 17,
    "Caloundra": 12,
}


def files_of(name: str) -> str:
    if name == "SIODOC":
        return "records/siodoc/heave.txt"
    return f"climate/{CLIMATES[name]}" if name in CLIMATES else f"tables/{SITES[name][0]}"


def sites_at_hand(names: Iterable[str]) -> list[str]:
    return at_hand({name: [files_of(name)] for name in names})


def require_sites(names: Iterable[str]) -> None:
    require(*map(files_of, names))


@functools.cache
def site(name: str, definition: str | None = None, good_flags: tuple[int, ...] | None = None) -> pd.DataFrame:
    files = measured(files_of(name))
    with collect():
        if name == "SIODOC":
            return calib.read(files, sample_rate=1)
        if name in CLIMATES:
            return calib.read(files)
        _, own = SITES[name]
        states = calib.read(files, hs_definition=definition or own, good_flags=good_flags)
    if "deployment" in states:
        # This sensor's Hmax is 14 % under that of the Datawell beside it.
        states = states[~states["deployment"].astype(str).str.contains("Wavesense")]
    return states.drop(columns="site", errors="ignore")


def egmond() -> pd.DataFrame:
    """Fifteen records from a surf zone, with their depths."""
    require(*(f"records/egmond/{name}.txt" for name in ("MeanWaterDepth", "lowTide", "midTide", "highTide")))
    folder = DATA / "records/egmond"
    depths = np.loadtxt(folder / "MeanWaterDepth.txt").T
    with collect():
        tides = [calib.read(folder / f"{tide}Tide.txt", sample_rate=2) for tide in ("low", "mid", "high")]
    joined = pd.concat([rows.assign(depth=own) for rows, own in zip(tides, depths, strict=True)], ignore_index=True)
    return with_metadata(joined.drop(columns="site", errors="ignore"), calib.conventions_of(tides[0]))


def show(title: str, rows: list[dict]) -> None:
    """Print a Markdown table."""
    table = pd.DataFrame(rows).fillna("–")
    print(f"\n### {title}\n\n| {' | '.join(map(str, table))} |\n|{'---|' * table.shape[1]}")
    for row in table.itertuples(index=False):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
