"""The public archives that the benchmarks, the reference calibrations and some tests read."""

import functools
import os
from pathlib import Path

import pandas as pd

import calib
from calib.support.messages import collect

DATA = Path(os.environ.get("CALIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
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
}
# Long series with no Hmax, under climate/.
CLIMATES = {"ec-benchmark-a": "ec-benchmark-a", "Su-ao": "taiwan-suao.zip", "Taitung": "taiwan-taitung.zip"}
# The CANDHIS buoys give both heights. Sydney is one buoy, so it counts once in each pool.
# Bideford is left out: its archive withholds Hmax in storms, which would bias the reference low.
POOLS = {
    "hm0": ["Sydney (IMOS)", "CANDHIS 06403", "CANDHIS 04403", "SIODOC"],
    "h13": [name for name, (_, definition) in SITES.items() if definition == "h13" or "CANDHIS" in name],
}


@functools.cache
def site(name: str, definition: str | None = None, good_flags: tuple[int, ...] | None = None) -> pd.DataFrame:
    with collect():
        if name == "SIODOC":
            return calib.read(DATA / "records/siodoc/heave.txt", sample_rate=1)
        if name in CLIMATES:
            return calib.read(DATA / "climate" / CLIMATES[name])
        files, own = SITES[name]
        states = calib.read(DATA / "tables" / files, hs_definition=definition or own, good_flags=good_flags)
    return states.drop(columns="site", errors="ignore")


def show(title: str, rows: list[dict]) -> None:
    """Print a Markdown table."""
    table = pd.DataFrame(rows).fillna("–")
    print(f"\n### {title}\n\n| {' | '.join(map(str, table))} |\n|{'---|' * table.shape[1]}")
    for row in table.itertuples(index=False):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
