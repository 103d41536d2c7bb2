"""Rebuild models/reference-*.nc from the archives: python -m benchmarks.reference"""

import functools
from dataclasses import replace

import pandas as pd

from benchmarks.sites import POOLS, site
from calib.bayes.fitting.pool import common_spec, fit_apart, pool
from calib.bayes.fitting.settings import Settings
from calib.bayes.posterior.calibration import Calibration
from calib.states.screening import screen
from calib.states.table import Conventions
from calib.store.catalogue import FOLDER
from calib.store.writing import save
from calib.support.messages import collect
from calib.support.workers import Runner

SETTINGS = Settings(draws=600)
CREDITS = {
    "hm0": "Manly Hydraulics Laboratory (through IMOS, CC BY 4.0), Cerema CANDHIS and the SIODOC project",
    "h13": "Manly Hydraulics Laboratory (CC BY 3.0 AU), the Queensland Government (CC BY 4.0) and Cerema CANDHIS",
}


@functools.cache
def _fits(definition: str) -> tuple[dict[str, Calibration], pd.DataFrame]:
    with collect():
        sites = {name: screen(site(name, definition), ["tp"]) for name in POOLS[definition]}
        fits = fit_apart(common_spec(None, sites, "weibull"), sites, SETTINGS, Runner())
    return fits, pd.concat([data.rows.iloc[::100] for data in sites.values()])


def reference(definition: str, without: str = "") -> Calibration:
    fits, rows = _fits(definition)
    with collect():
        pooled = pool({name: fit for name, fit in fits.items() if name != without}, rows, SETTINGS)
    credit = f"The reference was fitted to wave buoy data of {CREDITS[definition]}."
    caveat = (
        f"The reference rests on {len(pooled.network.sites)} coastal buoys only. In very high seas it gives a few "
        "per cent "
        "less than Forristall's law: for deep, open water run --model forristall too, and design on the higher."
    )
    # The buoys differ in their other conventions, and the spread between sites takes that in.
    about = pooled.about | {"name": "reference", "credit": credit, "caveat": caveat}
    return replace(pooled, conventions=Conventions(definition), about=about)


if __name__ == "__main__":
    for name in POOLS:
        built = reference(name)
        save(built, FOLDER / f"reference-{name}.nc")
        print(name, f"{built.n:,} records", built.diagnostics, built.network.sds.mean(axis=0).round(4))
