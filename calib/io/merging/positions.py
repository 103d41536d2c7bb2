"""Telling sites apart by where their files say that they are."""

import numpy as np
import pandas as pd

from calib.io.conversion.part import Part
from calib.io.layouts.layout import HEIGHTS
from calib.io.opening.paths import some_names
from calib.states.position import Point, position_of
from calib.states.table import column, epoch_seconds, has, require_one_site
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, note, warn

# A deep mooring's watch circle, or its next deployment, lies within this many km.
SAME_SITE_KM = 10.0
# Under this many km, two positions may be one that was rounded in two ways.
_SAME_SPOT_KM = 1.0
# An archive keeps a station in one file through greater moves.
_SAME_STATION_KM = 50.0
# So few rows elsewhere are bad fixes, or a buoy adrift.
_STRAY_SHARE = 0.05
_MOST_PLACES = 20
# Two copies of one record typically agree in Hs to within this share.
_SAME_WAVES = 0.01
_DECIMALS = 3
_JOINING = "`source=dict(NAME=FILES)` joins them."


def km_between(first: Point, second: Point) -> float:
    return float(first.distances_km(np.array(second.latitude), np.array(second.longitude)))


def _name(place: Point) -> str:
    return str(Point(round(place.latitude, _DECIMALS), round(place.longitude, _DECIMALS)))


def _series(parts: list[Part]) -> pd.Series:
    """Hs by the second, in order."""
    pieces = []
    for part in parts:
        height = next((name for name in HEIGHTS if has(part.frame, name)), "hs")
        pieces.append(pd.Series(column(part.frame, height), epoch_seconds(part.frame)))
    series = pd.concat(pieces)
    return series.loc[series.gt(0).to_numpy() & series.index.notna()].sort_index()


def _run_side_by_side(first: list[Part], second: list[Part]) -> bool:
    """Whether they give different waves for mostly the same times, as no one instrument can."""
    short, long = sorted((_series(first), _series(second)), key=len)
    if len(short) < 2:
        return False
    long = long[~long.index.duplicated()]
    beside = long.reindex(short.index, method="nearest", tolerance=np.median(np.diff(short.index)))
    return bool(beside.notna().mean() > 0.5 and (beside / short - 1).abs().median() > _SAME_WAVES)


def _grouped(parts: list[Part]) -> dict[Point, list[Part]]:
    """The parts that have a position, under that of their site."""
    spots: dict[Point, list[Part]] = {}
    for part in parts:
        own = position_of(part.frame)
        if own:
            spot = next((each for each in spots if km_between(each, own) < _SAME_SPOT_KM), own)
            spots.setdefault(spot, []).append(part)
    sites: dict[Point, list[Part]] = {}
    for spot, here in spots.items():
        near = [site for site in sites if km_between(site, spot) <= SAME_SITE_KM]
        site = next((each for each in near if not _run_side_by_side(sites[each], here)), spot)
        sites.setdefault(site, []).extend(here)
    return sites


def _part_files(parts: list[Part], label: str) -> None:
    """`label` is the site's name that these parts share, if they have one."""
    sites = _grouped(parts) if len(parts) > 1 else {}
    if len(sites) < 2:
        return
    names = some_names(map(_name, sites))
    km = max(km_between(next(iter(sites)), each) for each in sites)
    if any(part.origin.site for part in parts):
        text = f"The files of site {label!r} are up to {km:,.0f} km apart ({names}), and were joined as named."
        warn(Code.POSITION_MOVES, text, MODERATE, km=km)
        return
    for site, here in sites.items():
        for part in here:
            part.frame["site"] = f"{label} {_name(site)}".strip()
    note(
        Code.SITES_FOUND,
        f"The files are from places up to {km:,.0f} km apart, and each is a site: {names}. {_JOINING}",
        "each position a site",
        sites=len(sites),
    )


def _places_of_rows(frame: pd.DataFrame) -> dict[str, Array]:
    """The rows at each place where many of them are."""
    latitude = column(frame, "latitude")
    longitude = column(frame, "longitude")
    left = ~np.isnan(latitude + longitude)
    least = _STRAY_SHARE * left.sum()
    places = {}
    for _ in range(_MOST_PLACES):
        if left.sum() <= least:
            break
        rows = np.flatnonzero(left)
        middle = rows[np.argsort(latitude[rows], kind="stable")[len(rows) // 2]]
        place = Point(float(latitude[middle]), float(longitude[middle]))
        near = left & (place.distances_km(latitude, longitude) <= _SAME_STATION_KM)
        if near.sum() > least:
            places[_name(position_of(frame[near]) or place)] = near
        left &= ~near
    return places


def _part_rows(part: Part) -> None:
    """One file may hold several places, one after another."""
    frame = part.frame
    middle = position_of(frame)
    if middle is None or not has(frame, "time"):
        return
    km = middle.distances_km(column(frame, "latitude"), column(frame, "longitude"))
    km = km[np.isfinite(km)]
    if np.mean(km > SAME_SITE_KM) <= _STRAY_SHARE:
        return
    places = _places_of_rows(frame)
    # A ship or a drifter is hardly twice in one spot.
    moored = len(frame[["latitude", "longitude"]].round(1).drop_duplicates()) <= min(_MOST_PLACES, len(frame) / 2)
    if len(places) > 1 and moored:
        frame["site"] = np.select(list(places.values()), list(places), "")
        text = f"{part.label} holds several places, and each is a site: {some_names(places)}. {_JOINING}"
        note(Code.SITES_FOUND, text, "each position a site", sites=len(places))
    else:
        text = f"{part.label}: its rows lie up to {km.max():,.0f} km from {_name(middle)}, and were taken as one site."
        warn(Code.POSITION_MOVES, text, LARGE if km.max() > _SAME_STATION_KM else MODERATE, km=km.max())


def part_by_position(parts: list[Part]) -> None:
    """Give `site`, in place, to rows that nothing else tells apart. A grid's cell is wherever `point` put it."""
    by_label: dict[str, list[Part]] = {}
    for part in parts:
        if part.origin.cell:
            continue
        if "site" not in part.frame and not part.stated.finished:
            _part_rows(part)
        labels = part.frame["site"].unique() if "site" in part.frame else [""]
        if len(labels) == 1:
            by_label.setdefault(str(labels[0]), []).append(part)
    for label, same in by_label.items():
        _part_files(same, label)


def add_position(frame: pd.DataFrame, given: Point | None) -> None:
    """In place. The user's word comes before the files', as it does for a depth."""
    if given is None:
        return
    require_one_site(frame, "`position`")
    own = position_of(frame)
    km = km_between(own, given) if own else 0
    if km > SAME_SITE_KM:
        warn(
            Code.POSITION_UNUSED,
            f"The files put the site at {own}, {km:,.0f} km from `position=({given})`, which was used instead.",
            MODERATE,
            km=km,
        )
    frame["latitude"] = given.latitude
    frame["longitude"] = given.longitude
