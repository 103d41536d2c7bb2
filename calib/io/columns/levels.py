"""Telling a table of still-water levels from one of waves, by its columns."""

from collections.abc import Mapping, Sequence

from calib.io.columns.matching import Matches, locate, match_columns
from calib.io.contents import Column
from calib.io.layouts.layout import Layout
from calib.io.quantities import HEIGHTS

LEVEL = "water_level"


def chosen_in(columns: Sequence[Column], chosen: Mapping[str, str], layout: Layout, label: str) -> Mapping[str, str]:
    """The --column names that are meant for this table. The water level may be in one file and the waves in another."""
    here = {quantity: name for quantity, name in chosen.items() if locate(name, columns) is not None}
    if len(here) == len(chosen):
        return chosen
    found = match_columns(columns, here, layout, label)
    if LEVEL in found and not found.any_of(HEIGHTS):
        return here
    has_waves = found.any_of((*HEIGHTS, "elevation", "density"))
    if has_waves and LEVEL not in here:
        return {quantity: name for quantity, name in chosen.items() if quantity != LEVEL}
    return chosen


def holds_levels_alone(matches: Matches) -> bool:
    return LEVEL in matches and not matches.any_of(HEIGHTS) and "elevation" not in matches.chosen
