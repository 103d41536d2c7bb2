"""Tables that list several places at each time, as a flattened grid or SWAN's output points do."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.io.cells.numbers import numbers
from calib.io.columns.matching import Matches
from calib.io.contents import Chunk
from calib.io.parts.part import Part
from calib.io.places import Point, Surroundings
from calib.io.quantities import HEIGHTS
from calib.states.table import column, has
from calib.support.arrays import Array
from calib.support.messages import CalibError, note

_PAIRS = (("latitude", "longitude"), ("x", "y"))


@dataclass(frozen=True)
class _Places:
    """The distinct positions in a table, and which of them each row is at."""

    first: Array
    second: Array
    of_row: Array

    def names(self) -> Array:
        return np.array([f"{a:.10g},{b:.10g}" for a, b in zip(self.first, self.second, strict=True)], object)


def _coordinates(matches: Matches, chunk: Chunk, pair: tuple[str, str], label: str) -> Array | None:
    try:
        columns = [numbers(chunk.cells[matches.best[name]], chunk.lines, name, label)[0] for name in pair]
    except CalibError:  # degrees and minutes, say
        return None
    return np.column_stack(columns)


def _places(coordinates: Array) -> _Places:
    frame = pd.DataFrame(coordinates)
    of_row = frame.groupby([0, 1], sort=False, dropna=False).ngroup().to_numpy()
    _, first_rows = np.unique(of_row, return_index=True)
    return _Places(coordinates[first_rows, 0], coordinates[first_rows, 1], of_row)


def _site_places(coordinates: Array, sites: Array) -> _Places:
    """A moored buoy wanders, so each site is at the middle of its positions."""
    of_row, _ = pd.factorize(sites, use_na_sentinel=False)
    middles = pd.DataFrame(coordinates).groupby(of_row).median().to_numpy()
    return _Places(middles[:, 0], middles[:, 1], of_row)


def _times_repeat(frame: pd.DataFrame) -> bool:
    return has(frame, "time") and frame["time"].duplicated(keep=False).sum() > len(frame) / 2


def _at_points(part: Part, places: _Places, points: tuple[Point, ...]) -> list[Part]:
    has_waves = np.any([column(part.frame, name) > 0 for name in HEIGHTS], axis=0)
    is_sea = np.bincount(places.of_row, has_waves) > 0
    parts = []
    for point in points:
        around = Surroundings.of(point, places.first, places.second, part.label)
        place, cell = around.nearest_sea(is_sea[around.cells], part.label)
        rows = part.frame[places.of_row == place].reset_index(drop=True)
        parts.append(replace(part, frame=rows, stated=replace(part.stated), origin=replace(part.origin, cell=cell)))
    return parts


def by_position(part: Part, matches: Matches, chunk: Chunk, points: tuple[Point, ...]) -> list[Part]:
    """The part at each point if any is asked for; else with its positions as sites, if it has several at a time."""
    frame = part.frame
    pair = next((pair for pair in _PAIRS if all(name in matches for name in pair)), None)
    if pair is None or part.origin.cell:
        return [part]
    on_globe = pair == _PAIRS[0]
    unnamed = "site" not in frame and part.origin.site is None
    several = unnamed and (_times_repeat(frame) or not on_globe)
    coordinates = _coordinates(matches, chunk, pair, part.label) if several or points else None
    if coordinates is None:
        return [part]
    sites = frame["site"].to_numpy() if "site" in frame else np.zeros(len(frame))
    places = _places(coordinates) if several else _site_places(coordinates, sites)
    if points and on_globe:
        return _at_points(part, places, points)
    # A buoy's drifting position, in files that overlap, is no list of places.
    drifting = on_globe and len(places.first) > frame["time"].value_counts().max() if several else True
    if len(places.first) > 1 and not drifting:
        remedy = "--point or --only-site" if on_globe else "--only-site"
        note(
            f"Each of the {len(places.first):,} positions ({', '.join(pair)}) is a site; {remedy} picks one.",
            "each position a site",
        )
        frame["site"] = places.names()[places.of_row]
    return [part]
