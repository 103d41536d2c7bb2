"""Which site and deployment each part's rows belong to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.contents import Origin
from calib.io.conversion.part import HMAX_IF_MEASURED, Part, failed_column
from calib.io.layouts.layout import HEIGHTS
from calib.io.merging.positions import part_by_position
from calib.io.opening.paths import some_names
from calib.states.position import Point
from calib.states.table import has
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, note, warn, warn_in_passing

_SITES_SHOWN = 20
# Distances to one cell, worked out from different files, agree to within this many km.
_SAME_KM = 0.001


def _keep_one_cell(parts: list[Part], point: str) -> None:
    """A cell that is under ice for one whole file must not be replaced there by its open neighbour."""
    cells = [(part, part.origin.cell) for part in parts if part.origin.cell and part.origin.cell.point == point]
    _, nearest = min(cells, key=lambda each: each[1].km)
    for part, cell in cells:
        if cell.position == nearest.position:
            continue
        if abs(cell.nearest_km - nearest.nearest_km) < _SAME_KM:
            warn(
                Code.CELL_WITHOUT_WAVES,
                f"{part.label} has no waves at {nearest.position}, the cell that the other files give for "
                f"`point=({point})`. Its rows count as missing; give `point=({cell.position})` to use that cell "
                "throughout.",
                MODERATE,
            )
            part.frame[[name for name in HEIGHTS if name in part.frame]] = np.nan
        else:
            warn(
                Code.GRIDS_DIFFER,
                f"The files are on different grids: `point=({point})` is at {nearest.position} and at {cell.position}.",
                MODERATE,
            )


def _name_points(parts: list[Part], points: tuple[Point, ...]) -> None:
    without = [part.label for part in parts if part.origin.cell is None]
    if without:
        warn_in_passing(
            Code.POINT_UNUSED,
            f"`point` was not used for {some_names(without)}, where no latitude and longitude were found.",
            MODERATE,
        )
    for point in {part.origin.cell.point for part in parts if part.origin.cell}:
        _keep_one_cell(parts, point)
    for part in parts:
        if part.origin.cell and len(points) > 1:
            own = f"{part.origin.site} " if part.origin.site else ""
            part.frame["site"] = own + part.origin.cell.point


def _name_by_attribute(parts: list[Part], label: str, attribute: Callable[[Origin], str | None]) -> list[str]:
    """Label the parts by what their files declare, if they differ in it. Returns the names given."""
    unlabelled = [part for part in parts if label not in part.frame and attribute(part.origin)]
    names = sorted({str(attribute(part.origin)) for part in unlabelled})
    if len(names) < 2:
        return []
    for part in unlabelled:
        part.frame[label] = attribute(part.origin)
    return names


def _span(parts: list[Part]) -> pd.Interval | None:
    times = [part.frame["time"] for part in parts if has(part.frame, "time")]
    return pd.Interval(min(each.min() for each in times), max(each.max() for each in times)) if times else None


def overrule_models(parts: list[Part], instrument: str | None) -> None:
    """What an instrument measured is no model's. Beside other files, though, the instrument is theirs."""
    overruled = instrument is not None and all(part.origin.hindcast for part in parts)
    for part in parts:
        frame = part.frame
        if overruled:
            part.origin = replace(part.origin, hindcast=False)
        if HMAX_IF_MEASURED in frame and overruled:
            del frame["hmax_estimate"]
            names = {HMAX_IF_MEASURED: "hmax", failed_column(HMAX_IF_MEASURED): failed_column("hmax")}
            part.frame = frame.rename(columns=names)
    if overruled:
        warn(
            Code.HINDCAST_OVERRULED,
            f"{some_names(part.label for part in parts)} seemed to be a wave model's, but `instrument` says that it "
            "was measured, and so it was taken, with any Hmax. If it is a model's, drop that option.",
            SLIGHT,
        )


def _part_models_from_measurements(parts: list[Part]) -> None:
    models = [part for part in parts if part.origin.hindcast]
    measured = [part for part in parts if not part.origin.hindcast]
    if not (models and measured):
        return
    text = f"{some_names(part.label for part in models)}: a wave model's sea states stand beside measured ones"
    model_span = _span(models)
    measured_span = _span(measured)
    unnamed = not any("site" in part.frame for part in parts)
    if unnamed and model_span and measured_span and model_span.overlaps(measured_span):
        warn_in_passing(
            Code.MODEL_BESIDE_MEASURED,
            f"{text} for the same times, so they are two sites, 'model' and 'measured'. `only_site` keeps one.",
            MODERATE,
        )
        for part in parts:
            part.frame["site"] = "model" if part.origin.hindcast else "measured"
    else:
        warn(
            Code.MODEL_BESIDE_MEASURED,
            f"{text}, and the whole is not taken for a hindcast. Read them apart, or give `hindcast=True`.",
            MODERATE,
        )


def label_parts(parts: list[Part], points: tuple[Point, ...]) -> None:
    """Give each part's frame its `site`, `deployment`, `depth`, `slope` and position, in place, where known."""
    for part in parts:
        if part.origin.site:
            part.frame["site"] = part.origin.site
        if part.origin.depth and not has(part.frame, "depth"):
            part.frame["depth"] = part.origin.depth
        if part.origin.slope is not None and not has(part.frame, "slope"):
            part.frame["slope"] = part.origin.slope
        position = part.origin.cell.centre if part.origin.cell else part.origin.position
        if position and not has(part.frame, "latitude"):
            part.frame["latitude"] = position.latitude
            part.frame["longitude"] = position.longitude
    if points:
        _name_points(parts, points)
    stations = _name_by_attribute(parts, "site", lambda origin: origin.station)
    if stations:
        note(
            Code.SITES_FOUND,
            f"The files declare different stations, and each is a site: {some_names(stations)}. "
            "`source=dict(NAME=FILES)` joins them.",
            "each station a site",
            sites=len(stations),
        )
    _name_by_attribute(parts, "deployment", lambda origin: origin.sensor)
    _part_models_from_measurements(parts)
    part_by_position(parts)


def parts_at_site(parts: list[Part], only_site: str | None) -> list[Part]:
    """Without the parts that are wholly at other sites, whose conventions must not bind the one that is kept."""
    all_named = all("site" in part.frame and part.frame["site"].ne("").all() for part in parts)
    if only_site is None or not all_named:
        return parts
    return [part for part in parts if part.frame["site"].eq(only_site).any()] or parts


def chosen_sites(frame: pd.DataFrame, only_site: str | None) -> pd.DataFrame:
    """Rows with no site join the only named one. Then all are kept, or only those of `only_site`."""
    if "site" in frame:
        named = frame["site"].where(frame["site"].notna() & (frame["site"] != ""))
        frame["site"] = named.fillna(named.dropna().iloc[0] if named.nunique() == 1 else "unnamed")
    if only_site is None:
        return frame
    names = list(frame["site"].unique()) if "site" in frame else []
    if only_site not in names:
        shown = ", ".join(map(repr, names[:_SITES_SHOWN])) or "none"
        raise CalibError(f"There is no site {only_site!r}. The data have: {shown}.")
    return frame[frame["site"] == only_site].reset_index(drop=True)


def tell_of_deployments(frame: pd.DataFrame) -> None:
    if not has(frame, "deployment"):
        return
    by_site = frame.groupby("site")["deployment"].nunique().max() if "site" in frame else frame["deployment"].nunique()
    if by_site > 1:
        names = some_names(name for name in frame["deployment"].dropna().unique() if name)
        note(
            Code.DEPLOYMENTS_FOUND,
            f"The sensor or deployment changes: {names}. A fit lets each have a level of its own.",
            "the sensor or deployment changes",
        )
