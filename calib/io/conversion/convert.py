"""Telling tables of sea states from those of samples, spectra or water levels, and turning any content into parts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.cells.text import numbers, without_missing_codes
from calib.io.contents import Content, NoWaves, Records, Spectra, Table
from calib.io.conversion.analysis import records_part, spectra_part
from calib.io.conversion.measures import Measures
from calib.io.conversion.part import Part
from calib.io.conversion.raw_tables import long_spectra, no_height, table_records, wide_spectra
from calib.io.conversion.shapes import ordinary_tables
from calib.io.conversion.tables import table_parts
from calib.io.layouts.layout import HEIGHTS, PERIODS, POSITIONS, Layout
from calib.io.opening.records import LONGEST_STEP
from calib.io.opening.rows import is_frequency_header
from calib.io.options import ReadOptions
from calib.io.recognition.columns import (
    LEVEL,
    Matches,
    chosen_in,
    holds_levels_alone,
    layout_of,
    match_columns,
    piece_of_record,
    site_layouts,
)
from calib.io.recognition.flags import find_flags
from calib.io.recognition.legends import with_legend
from calib.io.recognition.times import TimeColumns, find_unnamed_time
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, note_or_warn
from calib.support.progress import progress_bar
from calib.support.units import MINUTE

_FEW_UNUSABLE = 0.05

# No Hs is below zero, and about half of a record's samples are.
_NEGATIVE_SHARE = 0.2
_HIGHEST_METRES = 30


def _are_samples_of_waves(table: Table, clock: TimeColumns) -> bool:
    """A wave gauge's samples may be headed "water level" too."""
    times = clock.read(table.start(list(clock.parts.values()))) if clock.parts else None
    if times is None or times.dtype.kind != "M":
        return True
    steps = np.diff(times[~np.isnat(times)]) / np.timedelta64(1, "s")
    # Several places' rows may share each time.
    steps = steps[steps != 0] if np.all(np.abs(steps[steps != 0]) > MINUTE) else steps
    return len(steps) > 0 and bool(np.median(np.abs(steps)) <= LONGEST_STEP)


def _levels_part(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> Part:
    """Its frame has `time` and `water_level` only. A level that a flag rejects is NaN."""
    chunk = table.whole()
    times = TimeColumns(table, matches, layout, options).read(chunk)
    if times is None or times.dtype.kind != "M":
        raise CalibError(
            f"{table.label}: its water levels have no dates. Name their column with `columns=dict(time=NAME)`."
        )
    if "site" in matches and len(pd.unique(chunk.cells[matches.best["site"]])) > 1:
        raise CalibError(f"{table.label} holds the water levels of several stations. Save one in a file of its own.")
    measures = Measures(table, chunk, matches, find_flags(table, matches), layout, options)
    measures.read_quantities()
    measures.read_row_flags()
    if LEVEL not in measures.values:
        raise CalibError(
            f"{table.label}: its water level cannot be read. Name another with `columns=dict({LEVEL}=NAME)`."
        )
    level = measures.values[LEVEL]
    rejected = np.any([chunk.broken, np.isnat(times), measures.failed[LEVEL], *measures.reasons.values()], axis=0)
    unusable = rejected | np.isnan(level)
    if unusable.any():
        note_or_warn(
            Code.WATER_LEVEL_GAPS,
            f"{table.label}: {unusable.sum():,} of {len(level):,} water levels are missing, flagged or unreadable.",
            "unusable water levels left out",
            SLIGHT,
            serious=unusable.mean() > _FEW_UNUSABLE,
            rows=unusable.sum(),
        )
    frame = pd.DataFrame({"time": times, LEVEL: level})[~unusable]
    return Part(table.label, frame.reset_index(drop=True), origin=replace(table.origin, uses=(matches.use(LEVEL),)))


def _swings_about_zero(table: Table, matches: Matches) -> bool:
    """Laboratories head their gauges' samples "wave height"."""
    if matches.any_of(PERIODS) or "hs" not in matches or "hs" in matches.chosen:
        return False
    index = matches.best["hs"]
    start = table.start([index])
    values, _ = numbers(start.cells[index], start.lines, matches.column("hs").name, table.label)
    return bool(np.mean(without_missing_codes(values, _HIGHEST_METRES) < 0) > _NEGATIVE_SHARE)


def _parts_without_height(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> list[Part]:
    """Periods, say, whose Hs may be in another file."""
    error = no_height(table, matches)
    parts = table_parts(table, matches, layout, options)
    for part in parts:
        part.stated = replace(
            part.stated, lacks_height=True, refusal=part.stated.refusal or str(error), draft=error.draft
        )
    return parts


def _table_contents(table: Table, layout: Layout, options: ReadOptions) -> Iterator[Part | Records | Spectra]:
    chosen = chosen_in(table.columns, options.columns, layout, table.label)
    matches = match_columns(table.columns, chosen, layout, table.label)
    find_unnamed_time(table, matches)
    if holds_levels_alone(matches):
        if LEVEL in matches.chosen or not _are_samples_of_waves(table, TimeColumns(table, matches, layout, options)):
            yield _levels_part(table, matches, layout, options)
            return
        del matches.why[matches.best.pop(LEVEL)]
    if _swings_about_zero(table, matches):
        matches.best.setdefault("elevation", matches.best.pop("hs"))
    if is_frequency_header([column.name for column in table.columns]):
        yield wide_spectra(table, TimeColumns(table, matches, layout, options))
    elif matches.any_of(HEIGHTS) and not matches.samples_chosen:
        yield from table_parts(table, matches, layout, options)
    elif "frequency" in matches and "density" in matches:
        yield from long_spectra(table, TimeColumns(table, matches, layout, options))
    elif piece_of_record(matches) and not _are_samples_of_waves(table, TimeColumns(table, matches, layout, options)):
        yield from _parts_without_height(table, matches, layout, options)
    else:
        yield from table_records(table, matches, layout, options)


def _layouts(table: Table, options: ReadOptions) -> list[Layout]:
    """The table's layout, or one for each site that has columns of its own."""
    if any(column.name == "conventions" for column in table.columns):
        # A table of our own, which no archive's habits touch.
        return [Layout(hindcast=options.own_layout.hindcast if options.own_layout else None)]
    layout = layout_of(table.label, options, table.columns, table.about)
    named = {*options.columns, *layout.columns} - set(POSITIONS)
    sites = [] if named & set(HEIGHTS) else site_layouts(table.columns, layout)
    if sites:
        names = ", ".join(str(each.site) for each in sites)
        note(
            Code.SITES_FOUND,
            f"The table has columns for each of {len(sites)} sites: {names}. `only_site` keeps one.",
            f"{len(sites)} sites in the columns",
            sites=len(sites),
        )
    return sites or [layout]


def understood(contents: Iterable[Content], options: ReadOptions) -> Iterator[Part | Records | Spectra]:
    for content in contents:
        if isinstance(content, Table):
            for ordinary in ordinary_tables(content, options):
                table = with_legend(ordinary, options.height_unit)
                for layout in _layouts(table, options):
                    yield from _table_contents(table, layout, options)
        else:
            yield content


def _joined(batches: list[Part]) -> list[Part]:
    """Batches that were made alike as one part, since a long record comes in thousands."""
    groups: dict[str, list[Part]] = {}
    for batch in batches:
        groups.setdefault(repr((batch.stated, batch.origin)), []).append(batch)
    return [
        replace(group[0], frame=pd.concat([batch.frame for batch in group], ignore_index=True))
        for group in groups.values()
    ]


def content_parts(contents: Iterable[Content], options: ReadOptions, label: str) -> list[Part]:
    tables = []
    batches = []
    with progress_bar(f"records of {Path(label).name}") as bar:
        for content in understood(contents, options):
            if isinstance(content, Part):
                tables.append(content)
                continue
            if isinstance(content, Records):
                batches.append(records_part(content, options, label))
            else:
                batches.append(spectra_part(content, options, label))
            bar.update(len(batches[-1].frame))
    if not tables and not batches:
        raise NoWaves(f"{label} holds no data. Check that it was saved whole.")
    return tables + _joined(batches)
