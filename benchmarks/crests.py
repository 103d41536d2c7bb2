"""Crests and total water levels, against SIMULATED truth and measured crests: python -m benchmarks.crests [PART…]"""

import pandas as pd

import calib
from benchmarks.archives import measured as measured_files
from benchmarks.parts import run_parts
from benchmarks.sites import DEPTHS, show, site
from calib.support.messages import collect
from tests.simulated.waters import coast

YEARS = 30
# The method was developed on seeds from 1,000 up.
SEEDS = range(200)
LAWS = ("linear", "spread", "long-crested")
# Recalled, not confirmed.
EKOFISK_DEPTH = 70


def study(seed: int, with_surge: bool) -> dict[str, float]:
    truth = coast(seed, with_surge)
    with collect():
        [found] = calib.design_wave(truth.series(YEARS, seed)[::3], "forristall", [100], seed=seed).to_dict("records")
    return found | {"true_crest": truth.crest(100), "true_total_water_level": truth.total(100), "datum": truth.datum}


def scores(found: pd.DataFrame, name: str) -> dict[str, str]:
    """The bias of a water level is of its height above the mean tide."""
    truth = found[f"true_{name}"]
    base = 0 if name == "crest" else found["datum"]
    return {
        "covered": f"{truth.between(found[f'{name}_lower'], found[f'{name}_upper']).mean():.1%}",
        "truth above the interval": f"{(truth > found[f'{name}_upper']).mean():.1%}",
        "median bias": f"{((found[name] - base) / (truth - base)).median() - 1:+.1%}",
    }


def coverage(seeds: range = SEEDS) -> None:
    table = []
    for case, with_surge in (("tide", False), ("tide, and surge that follows Hs", True)):
        found = pd.DataFrame([study(seed, with_surge) for seed in seeds])
        for name in ("crest", "total_water_level"):
            table.append({"still water": case, "level": name, "runs": len(found), **scores(found, name)})
        table[-1]["sum of levels, over the total"] = (
            f"{(found['sum_of_levels'] - found['total_water_level']).median():+.2f} m"
        )
    show("Simulated: the 100-year crest and total water level, and their 90 % intervals", table)


def beside_laws(name: str, rows: pd.DataFrame) -> dict[str, object]:
    row = {"records": name, "n": len(rows), "measured": f"{(rows['crest'] / rows['hs']).mean():.3f}"}
    for law in LAWS:
        row[law] = f"{(calib.predict(law, rows).mean() / rows['hs']).mean():.3f}"
    return row


def measured() -> None:
    with collect():
        buoy = site("CANDHIS 04403").assign(depth=DEPTHS["CANDHIS 04403"])
        high = buoy[(buoy["qc"] == "ok") & (buoy["hs"] > 2) & (buoy["crest"] > 0)]
        lasers = calib.read(measured_files("records/ekofisk"), depth=EKOFISK_DEPTH, instrument="fixed")
        table = [beside_laws("CANDHIS 04403, a buoy, Hm0 over 2 m", high)]
        for day, rows in lasers[lasers["qc"] == "ok"].groupby(lasers["time"].dt.date):
            table.append(beside_laws(f"Ekofisk, lasers, {day}", rows))
    show("Measured: the mean of a record's highest crest over Hm0", table)


PARTS = {part.__name__: part for part in (measured, coverage)}

if __name__ == "__main__":
    run_parts(PARTS)
