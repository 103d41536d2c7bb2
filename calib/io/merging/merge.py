"""Joining the parts of several files into one table, under one set of conventions."""

from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.doubts import repeat_stored
from calib.io.merging.account import tell_of_columns
from calib.io.merging.conventions import shared_conventions, tell_of_conventions
from calib.io.merging.estimates import FILE, set_formulas_aside
from calib.io.merging.flags import settle_flags, warn_if_storms_are_lost
from calib.io.merging.heights import choose_heights
from calib.io.merging.lengths import set_record_length
from calib.io.merging.levels import add_levels, waves_and_levels
from calib.io.merging.sites import chosen_sites, label_parts, parts_at_site, tell_of_deployments
from calib.io.merging.times import join_histories, without_duplicates
from calib.io.options import ReadOptions
from calib.io.parts.part import WORKING, Part
from calib.io.quantities import MEASURES
from calib.states.imputed import add_parametric, fill_periods, take_tz_for_tm02, warn_if_disordered
from calib.states.screening import PREDICTOR_RANGES, row_qc
from calib.states.table import COLUMNS, LABELS, column, has, with_metadata
from calib.support.messages import note, warn

# The working column that holds the number of each row's part.
_PART = f"{WORKING}part"


def _joined(parts: list[Part]) -> pd.DataFrame:
    frame = pd.concat([part.frame for part in parts], ignore_index=True)
    numbers = np.repeat(np.arange(len(parts)), [len(part.frame) for part in parts])
    codes, files = pd.factorize(np.array([Path(part.label).name for part in parts], object))
    frame[_PART] = numbers
    frame[FILE] = pd.Categorical.from_codes(codes[numbers], pd.Index(files))
    if "storm_type" in frame:
        frame["storm_type"] = frame["storm_type"].fillna("")
    return frame


def _void_impossible(frame: pd.DataFrame) -> None:
    """Blank predictors that are out of range. That spoils a row only for a model that needs them."""
    for name, (low, high) in PREDICTOR_RANGES.items():
        values = column(frame, name)
        outside = (values <= low) | (values >= high)
        if outside.any():
            ends = f"{round(low, 2):zg} to {round(high, 2):g}"
            note(
                f"{outside.sum():,} values of {name} are outside {ends} and count as missing.",
                f"{outside.sum():,} impossible {name} taken as missing",
            )
            frame[name] = np.where(outside, np.nan, values)
    if has(frame, "depth") and has(frame, "hs") and frame["depth"].median() < frame["hs"].median():
        warn("The depth column is under the typical Hs, so it seems to be the sensor's depth, and was not used.")
        del frame["depth"]


def _complete_periods(frame: pd.DataFrame, parts: list[Part], options: ReadOptions) -> tuple[str, ...]:
    """Give each row a Tm02 from its best period, in place. Returns the predictors that are now parametric."""
    finished = np.array([part.stated.finished for part in parts])[frame[_PART].to_numpy()]
    take_tz_for_tm02(frame, ~finished)
    warn_if_disordered(frame)
    _void_impossible(frame)
    if finished.all() and not options.parametric:
        return ()
    added = add_parametric(frame, options.assumed_spectrum)
    mostly_filled = fill_periods(frame, options.assumed_spectrum, ~finished)
    return ("tm02", *added) if mostly_filled else added


def _in_written_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Our own columns that have values, then the user's."""
    always = ("hs", "tm02", "storm_type")
    ours = ("time", "site", "deployment", *COLUMNS, *LABELS, "qc")
    first = [name for name in dict.fromkeys(ours) if name in frame and (name in always or has(frame, name))]
    others = [name for name in frame.columns if name not in ours and not name.startswith(WORKING)]
    others = [name for name in others if name not in MEASURES or has(frame, name)]
    if "time" in frame:
        frame["time"] = frame["time"].astype("datetime64[us]")
    return frame[first + others].reset_index(drop=True)


def merge(parts: list[Part], sources: list[dict[str, str]], options: ReadOptions) -> pd.DataFrame:
    """The sea-state table of all the parts."""
    tell_of_columns(parts, options.keep_input)
    parts, levels = waves_and_levels(parts)
    label_parts(parts, options.points)
    parts = join_histories(parts_at_site(parts, options.only_site))
    definition = choose_heights(parts, options.hs_definition)
    for part in parts:
        settle_flags(part.frame, definition.name)
    assumed_lengths = [set_record_length(part, options.record_seconds) for part in parts]

    frame = chosen_sites(_joined(parts), options.only_site)
    kept = frame[_PART].unique().tolist()
    parametric = _complete_periods(frame, parts, options)
    if options.depth:
        frame["depth"] = float(options.depth)
    if options.slope is not None:
        frame["slope"] = float(options.slope)
    frame["steepness"] = column(frame, "steepness")
    frame["qc"] = row_qc(frame)
    if has(frame, "time") and not options.keep_input:
        frame = without_duplicates(frame, parts[0].label)
    if set_formulas_aside(frame):
        frame["qc"] = row_qc(frame)
    add_levels(frame, levels, options)
    warn_if_storms_are_lost(frame)
    tell_of_deployments(frame)

    length_is_assumed = any(assumed_lengths[at] for at in kept)
    conventions = shared_conventions(
        [parts[at] for at in kept], frame, options, definition, length_is_assumed, parametric
    )
    tell_of_conventions(frame, conventions)
    repeat_stored(text for at in kept for text in parts[at].stated.doubts)
    return with_metadata(_in_written_order(frame), conventions, sources)
