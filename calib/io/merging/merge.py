"""Joining the parts of several files into one table, under one set of conventions."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.cells.text import plain
from calib.io.contents import Column, ColumnUse, listed
from calib.io.conversion.part import WORKING, Part
from calib.io.conversion.tables import NAMING_A_PERIOD
from calib.io.layouts.layout import MEASURES
from calib.io.merging.conventions import choose_heights, set_record_length, shared_conventions, tell_of_conventions
from calib.io.merging.flags import FILE, set_formulas_aside, settle_flags, warn_if_storms_are_lost
from calib.io.merging.levels import add_levels, waves_and_levels
from calib.io.merging.pieces import join_rows
from calib.io.merging.positions import add_position
from calib.io.merging.rulings import apply_rulings, refuse_unit_change
from calib.io.merging.sites import chosen_sites, label_parts, overrule_models, parts_at_site, tell_of_deployments
from calib.io.opening.paths import some_names
from calib.io.options import ReadOptions
from calib.io.write import repeat_stored
from calib.states.imputed import add_parametric, fill_periods, take_tz_for_tm02, warn_if_disordered
from calib.states.screening import PREDICTOR_RANGES, row_qc
from calib.states.table import COLUMNS, LABELS, column, has, with_metadata
from calib.support.codes import Code
from calib.support.messages import DETAIL, LARGE, MODERATE, SLIGHT, CalibError, note, warn, warn_in_passing
from calib.support.units import METRES, SECONDS

# Names that may be a time, a height, a period, a count or a flag. These are always told.
_TELLING = re.compile(
    r"time|date|hour|wave|swell|height|crest|period|count|number|flag|qc|quality|hauteur|altura|波|파|"
    r"^(h|t|n|w)[a-z]{0,4}\d*$|^(h|t|n)[\d_/]"
)
# Even a summary names these: left unread, they may have changed which rows count, or when.
_TIME_OR_FLAG = re.compile(r"time(?!series)|date|hour|flag|qc|qa\b|qf\b|qual|status|valid")
# So may ice, which otherwise counts as an outage. A device or a service is none.
_ICE = re.compile(r"(?i:(?<![a-z])([afhuv]|sea)?ice|seaice|(?<![a-z])si(conc|thick))|Ice|[冰氷]")
_NAMES_TOLD = 12
_MOST_NAMES = 40

# Two values of Hs at one time that differ by more than this share are not one record read twice.
_SAME_RECORD = 0.1
# So few differing pairs may be corrections.
_FEW_PAIRS = 5
_SPOILED = f"{WORKING}spoiled"
_HISTORY_STEP = pd.Timedelta("30min")

# The working column that holds the number of each row's part.
_PART = f"{WORKING}part"


def _is_telling(use: ColumnUse) -> bool:
    if _ICE.search(use.column):
        return True
    return use.unit in (*METRES, *SECONDS) or _TELLING.search(plain(use.column)) is not None


def _tell_of_renamed(parts: list[Part], uses: list[ColumnUse]) -> None:
    renamed = dict.fromkeys(
        f"{use.taken_for} from {use.column!r}"
        for use in uses
        if use.taken_for in MEASURES and use.taken_for != use.column.lower()
    )
    layouts = dict.fromkeys(part.origin.layout for part in parts if part.origin.layout)
    if renamed and layouts:
        note(Code.COLUMNS_READ, f"Read {', '.join(renamed)} (layout: {'; '.join(layouts)}).", DETAIL)
    elif renamed:
        note(Code.COLUMNS_READ, f"Read {', '.join(renamed)}.", "columns matched by name")


def _unused_in_short(names: list[str]) -> str:
    count = f"{len(names)} column{'s' * (len(names) > 1)} unused"
    weighty = [name for name in names if _TIME_OR_FLAG.search(plain(name)) or _ICE.search(name)]
    if not weighty:
        return count
    return f"{count} ({'among them ' * (len(weighty) < len(names))}{some_names(map(repr, weighty))})"


def _tell_of_unused(uses: list[ColumnUse]) -> None:
    """A column that is empty in some files and read in others counts as used."""
    used = {use.column for use in uses if use.taken_for}
    unused = {use.column: use for use in uses if use.column not in used}
    telling = [name for name, use in unused.items() if _is_telling(use)]
    others = [name for name in unused if name not in telling]
    told = (telling + others)[: min(max(len(telling), _NAMES_TOLD), _MOST_NAMES)]
    if told:
        more = f" and {len(unused) - len(told)} more" if len(told) < len(unused) else ""
        note(
            Code.COLUMNS_UNUSED,
            f"Columns not used: {listed([Column(name) for name in told])}{more}. `columns` takes one, as hmax=NAME.",
            _unused_in_short(list(unused)),
        )


def _tell_of_columns(parts: list[Part], keep_input: bool) -> None:
    foreign = [part for part in parts if not part.stated.finished]
    uses = list(dict.fromkeys(use for part in foreign for use in part.origin.uses))
    _tell_of_renamed(foreign, uses)
    if not keep_input:
        _tell_of_unused(uses)


def _tell_of_no_period(parts: list[Part]) -> None:
    """With no other file to complete it, as in a grid, a part's refusal stands."""
    for part in parts:
        if part.stated.refusal:
            raise CalibError(part.stated.refusal)
    for label in dict.fromkeys(part.label for part in parts if part.stated.lacks_period):
        warn_in_passing(
            Code.NO_PERIOD,
            f"{label}: no wave period was found, so its rows give Hs alone. Hmax needs one, which only a design can "
            f"assume, or take from `measured`. {NAMING_A_PERIOD}",
            LARGE,
        )


def _in_time_order(parts: list[Part]) -> pd.DataFrame:
    return pd.concat(part.frame for part in parts).dropna(subset="time").sort_values("time")


def _join_histories(parts: list[Part]) -> list[Part]:
    """Datawell keeps a buoy's spectral parameters and its wave counts in separate files."""
    spectral = [part for part in parts if part.label.lower().endswith(".his")]
    counted = [part for part in parts if part.label.lower().endswith(".hiw")]
    if not (spectral and counted):
        return parts
    joined = pd.merge_asof(
        _in_time_order(counted),
        _in_time_order(spectral).drop(columns="qc"),
        on="time",
        by="site" if "site" in counted[0].frame else None,
        direction="forward",
        tolerance=_HISTORY_STEP,
    )
    warn(
        Code.HISTORIES_JOINED,
        "Each .hiw row was joined to the next .his row. Their windows differ; the .raw files are exact.",
        SLIGHT,
    )
    others = [part for part in parts if not part.label.lower().endswith((".his", ".hiw"))]
    return [replace(counted[0], frame=joined), *others]


def _without_duplicates(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """Of two rows at one time and site, the first good one stays."""
    keys = [name for name in ("site", "time") if name in frame]
    frame = frame.assign(**{_SPOILED: frame["qc"] != "ok"}).sort_values([*keys, _SPOILED], kind="stable")
    repeated = frame.duplicated(keys) & frame["time"].notna()
    if not repeated.any():
        return frame
    compared = repeated & ~frame[_SPOILED]
    change = (frame["hs"] / frame["hs"].shift() - 1).abs()
    differing = compared & (change > _SAME_RECORD)
    dates_only = (frame["time"] == frame["time"].dt.normalize()).all()
    clock_is_lost = dates_only and (change[compared] != 0).any()
    if clock_is_lost or differing.sum() > max(compared.sum() / 2, _FEW_PAIRS):
        first = frame["time"][compared].iloc[0]
        raise CalibError(
            f"{label}: {compared.sum():,} times occur twice with different waves, first {first}. "
            "If these are different sites, name them with `source=dict(NAME=FILES)` or `columns=dict(site=NAME)`; "
            "if the clock is in another column, name it with `columns=dict(clock=NAME)`."
        )
    text = f"Dropped {repeated.sum():,} duplicate rows, at times already read"
    if differing.any():
        warn(
            Code.DUPLICATE_TIMES,
            f"{text}; {differing.sum():,} of them had a different Hs.",
            MODERATE,
            differing=differing.sum(),
        )
    else:
        note(Code.DUPLICATE_TIMES, f"{text}.", f"{repeated.sum():,} duplicate rows dropped")
    return frame[~repeated]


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
                Code.IMPOSSIBLE_VALUES,
                f"{outside.sum():,} values of {name} are outside {ends} and count as missing.",
                f"{outside.sum():,} impossible {name} taken as missing",
                column=name,
                values=outside.sum(),
            )
            frame[name] = np.where(outside, np.nan, values)
    if has(frame, "depth") and has(frame, "hs") and frame["depth"].median() < frame["hs"].median():
        warn(
            Code.SENSOR_DEPTH,
            "The depth column is under the typical Hs, so it seems to be the sensor's depth, and was not used.",
            MODERATE,
        )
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
    _tell_of_columns(parts, options.keep_input)
    _tell_of_no_period(parts)
    parts, levels = waves_and_levels(parts)
    overrule_models(parts, options.instrument)
    for part in parts:
        join_rows(part, options.keep_input)
    label_parts(parts, options.points)
    parts = _join_histories(parts_at_site(parts, options.only_site))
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
    add_position(frame, options.given_position)
    frame["steepness"] = column(frame, "steepness")
    apply_rulings(frame, options.spans, parts[0].label)
    frame["qc"] = row_qc(frame)
    if has(frame, "time") and not options.keep_input:
        frame = _without_duplicates(frame, parts[0].label)
    refuse_unit_change(frame)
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
    repeat_stored(each for at in kept for each in parts[at].stated.warnings)
    return with_metadata(_in_written_order(frame), conventions, sources)
