"""Whether a table's depth is the water's: it may be a bed level, a sensor's depth, or that of a model's cell."""

import numpy as np
import pandas as pd

from calib.io.cells.text import plain
from calib.io.conversion.measures import Measures
from calib.io.layouts.layout import TOTAL_HEIGHTS
from calib.io.recognition.headers import split_header
from calib.states.screening import MAX_HS
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, note, note_or_warn, warn

# Even in the surf, Hs stays under about 0.7 of the depth.
_FULLEST = 0.9
# More seas than this share, of this many different heights, are no spike or fill value.
_STRAY_SHARE = 0.002
_FEWEST_HEIGHTS = 10
# A sea feels the bed once its Hs passes about this share of the depth.
_FEELS_THE_BED = 0.1
_BARE_NAMES = ("depth", "profondeur", "profundidad")


def _hs(measures: Measures) -> Array:
    heights = [measures.values[name] for name in TOTAL_HEIGHTS if name in measures.values]
    hs = np.fmax.reduce([np.full(len(measures.chunk.lines), np.nan), *heights])
    return np.where((hs > 0) & (hs < MAX_HS), hs, np.nan)


def _sites(measures: Measures) -> list[Array]:
    """Each site's rows."""
    rows = np.arange(len(measures.chunk.lines))
    if "site" not in measures.values:
        return [rows]
    return [np.asarray(each) for each in pd.Series(rows).groupby(measures.values["site"]).indices.values()]


def _turn_upward_depths(measures: Measures) -> None:
    """Bathymetry is often a level, negative below the sea. Then what is positive is land."""
    depth = measures.values["depth"]
    at_sea = depth[_hs(measures) > 0]
    if np.count_nonzero(at_sea < 0) <= np.count_nonzero(at_sea > 0):
        return
    measures.values["depth"] = -depth
    note(
        Code.DEPTH_TURNED,
        f"Column {measures.matches.column('depth').name!r} is negative, so it was taken as the level of the bed, and "
        "its sign turned. `depth` gives another.",
        "negative depths as levels of the bed",
    )


def _is_erddap_axis(measures: Measures) -> bool:
    """ERDDAP, known by its units, keeps the name `depth` for where a value was measured."""
    described = {plain(f"{each.name} {each.unit}").replace("(", "").replace(")", "") for each in measures.table.columns}
    from_dataset = measures.table.about.startswith("axes: ")
    return {"time utc", "latitude degrees_north", "depth m"} <= described and not from_dataset


def _refuse(measures: Measures, rows: Array, evidence: str) -> None:
    name = measures.matches.column("depth").name
    warn(
        Code.SENSOR_DEPTH,
        f"{measures.table.label}: column {name!r} seems to be the sensor's depth, and was not used: {evidence}. Give "
        f"the water's with `depth`, or insist with `columns=dict(depth={name!r})`.",
        MODERATE,
    )
    measures.values["depth"][rows] = np.nan
    if np.isnan(measures.values["depth"]).all():
        measures.taken.pop(measures.matches.best["depth"], None)
        measures.matches.why[measures.matches.best["depth"]] = "it seems to be the sensor's depth"


def _refuse_sensor_depths(measures: Measures) -> None:
    header = measures.matches.column("depth")
    says_water = split_header(header.name).key not in _BARE_NAMES or header.standard_name.startswith("sea_floor")
    if (
        says_water
        or "water" in plain(header.long_name)
        or "depth" in (*measures.matches.chosen, *measures.layout.columns)
    ):
        return
    depth = measures.values["depth"]
    if _is_erddap_axis(measures):
        _refuse(measures, np.arange(len(depth)), "in ERDDAP's tables it is where a value was measured")
        return
    hs = _hs(measures)
    water = depth + np.nan_to_num(measures.values.get("water_level", 0))
    for rows in _sites(measures):
        too_high = hs[rows][(hs[rows] > _FULLEST * water[rows]) & (depth[rows] > 0)]
        if len(too_high) > _STRAY_SHARE * len(rows) and len(np.unique(too_high)) >= _FEWEST_HEIGHTS:
            typical = np.nanmedian(depth[rows])
            _refuse(measures, rows, f"{typical:g} m of water cannot hold an Hs of {too_high.max():.1f} m")


def _offer_cell_depth(measures: Measures, cell_depth: Array) -> None:
    """It is a mean over tens of km, so only the user can say whether the site is as deep."""
    index = measures.matches.best["cell_depth"]
    measures.taken.pop(index, None)
    measures.matches.why[index] = "it is the depth of the model's cell, not of the site"
    if measures.options.depth or "depth" in measures.values or np.isnan(cell_depth).all():
        return
    metres = float(np.nanmedian(np.abs(cell_depth)))
    note_or_warn(
        Code.CELL_DEPTH,
        f"Column {measures.table.columns[index].name!r} says that the model's cell is {metres:.3g} m deep. It was not "
        f"used, since the site may differ, so the water counts as deep. Give the site's own, as `depth={metres:.3g}`.",
        f"the cell's depth of {metres:.3g} m not used",
        LARGE,
        serious=bool(np.any(_hs(measures) > _FEELS_THE_BED * metres)),
        depth=metres,
    )


def check_depths(measures: Measures, finished: bool) -> None:
    """In place. A table of our own has been through this before."""
    values = measures.values
    if "depth" in values and not (finished or measures.options.depth):
        _turn_upward_depths(measures)
        if "time" in values:
            _refuse_sensor_depths(measures)
    if "depth" in values and measures.table.origin.cell and not measures.options.depth and np.any(values["depth"] > 0):
        metres = float(np.nanmedian(values["depth"]))
        note(
            Code.CELL_DEPTH,
            f"The depth of {metres:.3g} m is that of the model's cell. `depth` gives the site's own.",
            f"the cell's depth of {metres:.3g} m",
            depth=metres,
        )
    if "cell_depth" in values:
        _offer_cell_depth(measures, values.pop("cell_depth"))
