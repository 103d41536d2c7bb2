"""Telling tables of sea states from tables of samples or of spectra, and turning any of them into parts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.cells.numbers import numbers, without_missing_codes
from calib.io.columns.levels import LEVEL, chosen_in, holds_levels_alone
from calib.io.columns.matching import Matches, match_columns
from calib.io.columns.recognition import layout_of
from calib.io.columns.sites import site_layouts
from calib.io.columns.times import TimeColumns, find_unnamed_time
from calib.io.contents import Content, NoWaves, Records, Spectra, Table
from calib.io.formats.header import is_frequency_header
from calib.io.formats.spectral_tables import long_spectra, wide_spectra
from calib.io.layouts.layout import Layout
from calib.io.options import ReadOptions
from calib.io.parts.analysed import records_part, spectra_part
from calib.io.parts.levels import are_samples_of_waves, levels_part
from calib.io.parts.part import Part
from calib.io.parts.tables import table_parts
from calib.io.quantities import HEIGHTS, PERIODS, POSITIONS
from calib.io.series.tables import table_records
from calib.support.messages import note, progress_bar

# No Hs is below zero, and about half of a record's samples are.
_NEGATIVE_SHARE = 0.2
_HIGHEST_METRES = 30


def _swings_about_zero(table: Table, matches: Matches) -> bool:
    """Laboratories head their gauges' samples "wave height"."""
    if matches.any_of(PERIODS) or "hs" not in matches or "hs" in matches.chosen:
        return False
    index = matches.best["hs"]
    start = table.start([index])
    values, _ = numbers(start.cells[index], start.lines, matches.column("hs").name, table.label)
    return bool(np.mean(without_missing_codes(values, _HIGHEST_METRES) < 0) > _NEGATIVE_SHARE)


def _table_contents(table: Table, layout: Layout, options: ReadOptions) -> Iterator[Part | Records | Spectra]:
    chosen = chosen_in(table.columns, options.columns, layout, table.label)
    matches = match_columns(table.columns, chosen, layout, table.label)
    find_unnamed_time(table, matches)
    if holds_levels_alone(matches):
        if LEVEL in matches.chosen or not are_samples_of_waves(table, TimeColumns(table, matches, layout, options)):
            yield levels_part(table, matches, layout, options)
            return
        del matches.why[matches.best.pop(LEVEL)]
    if _swings_about_zero(table, matches):
        matches.best.setdefault("elevation", matches.best.pop("hs"))
    if is_frequency_header([column.name for column in table.columns]):
        yield wide_spectra(table, TimeColumns(table, matches, layout, options))
    elif matches.any_of(HEIGHTS) and "elevation" not in matches.chosen:
        yield from table_parts(table, matches, layout, options)
    elif "frequency" in matches and "density" in matches:
        yield from long_spectra(table, TimeColumns(table, matches, layout, options))
    else:
        yield from table_records(table, matches, layout, options)


def _layouts(table: Table, options: ReadOptions) -> list[Layout]:
    """The table's layout, or one for each site that has columns of its own."""
    if any(column.name == "conventions" for column in table.columns):
        return [Layout()]  # a table of our own, which no archive's habits touch
    layout = layout_of(table.label, options, table.columns, table.about)
    named = {*options.columns, *layout.columns} - set(POSITIONS)
    sites = [] if named & set(HEIGHTS) else site_layouts(table.columns, layout)
    if sites:
        names = ", ".join(str(each.site) for each in sites)
        note(
            f"The table has columns for each of {len(sites)} sites: {names}. --only-site keeps one.",
            f"{len(sites)} sites in the columns",
        )
    return sites or [layout]


def understood(contents: Iterable[Content], options: ReadOptions) -> Iterator[Part | Records | Spectra]:
    for content in contents:
        if isinstance(content, Table):
            for layout in _layouts(content, options):
                yield from _table_contents(content, layout, options)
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
