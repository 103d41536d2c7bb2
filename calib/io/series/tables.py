"""Raw elevation in a table: a time column, and an elevation column or one column for each sensor."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from calib.io.cells.calendar import as_seconds
from calib.io.cells.clocks import holds_numbers
from calib.io.cells.numbers import numbers
from calib.io.cells.words import plain
from calib.io.columns.flags import find_flags, judge
from calib.io.columns.headers import unit_of
from calib.io.columns.matching import Matches
from calib.io.columns.times import TimeColumns
from calib.io.columns.values import elevation_factor
from calib.io.contents import Chunk, ColumnUse, NotUnderstood, NoWaves, Records, Table, listed
from calib.io.layouts.layout import Layout, PhaseFilter
from calib.io.options import ReadOptions
from calib.io.quantities import PERIODS
from calib.io.series.cutting import LONGEST_STEP, Piece, Sampling, cut_series, same_rate
from calib.spectral.records import undo_phase_lag
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn_in_passing
from calib.support.units import METRES

# In cm or mm these are possible elevations. Three in a row are a code for "missing".
_CODES = (999, 9999)
_WAVE_WORDS = re.compile(r"wave|swell|height|period|hauteur|altura|houle|ola|波|파|^h[ms1]")


def _no_height(table: Table, matches: Matches) -> NotUnderstood:
    """The error for a table that is neither sea states nor samples."""
    suggestive = [at for at, column in enumerate(table.columns) if _WAVE_WORDS.search(plain(column.name))]
    of_waves = matches.any_of((*PERIODS, "hmax"))
    if suggestive and not of_waves:
        of_waves = any(holds_numbers(cells) for cells in table.start(suggestive).cells.values())
    error = NotUnderstood if of_waves else NoWaves
    return error(
        f"{table.label}: no significant wave height was found. Name it with --column hs=NAME (or, for raw "
        f"samples, --column elevation=NAME). The columns are {listed(table.columns)}.",
        matches.draft(),
    )


def _steps_like_samples(table: Table, clock: TimeColumns, sampling: Sampling) -> bool:
    try:
        times = clock.read(table.start(list(clock.parts.values())))
    except CalibError:
        return False
    if times is None:
        return sampling.sample_rate is not None
    steps = np.diff(as_seconds(times))
    steps = steps[~np.isnan(steps)]
    return len(steps) > 0 and bool(np.median(steps) <= LONGEST_STEP)


def _sensors(table: Table, matches: Matches, clock: TimeColumns, sampling: Sampling) -> list[int]:
    others = [at for at, column in enumerate(table.columns) if at not in matches.why and column.name]
    if "elevation" in matches:
        if others:
            note(
                f"Took {matches.column('elevation').name!r} as the elevation; --column elevation=NAME picks another.",
                f"elevation from {matches.column('elevation').name!r}",
            )
        return [matches.best["elevation"]]
    sensors = [at for at in others if unit_of(table.columns[at]) in ("", *METRES)]
    if not sensors or not _steps_like_samples(table, clock, sampling):
        raise _no_height(table, matches)
    if len(sensors) > 1:
        names = listed([table.columns[at] for at in sensors])
        note(f"Took {names} each as a sensor; --column elevation=NAME picks one.", "each elevation column a sensor")
    return sensors


def _held_at_code(samples: Array) -> Array:
    coded = np.isin(np.abs(samples), _CODES)
    return coded & np.roll(coded, 1, axis=0) & np.roll(coded, 2, axis=0)


def _dated(times: Array | None, elevation: Array, chunk: Chunk, label: str) -> Piece:
    if times is None:
        return Piece(None, elevation)
    undated = np.isnan(times)
    if undated.any():
        line = chunk.lines[undated][0]
        warn_in_passing(f"{label}: left out {undated.sum()} samples with no readable time, first on line {line}.")
    return Piece(times[~undated], elevation[~undated])


def _without_lag(pieces: Iterable[Piece], phase: PhaseFilter, sampling: Sampling) -> Iterator[Piece]:
    """The whole series as one piece, since the filter runs from the end of each run to its start."""
    gathered = list(pieces)
    if not gathered:
        return
    series = Piece.joined(gathered)
    rate = sampling.rate_of(series.times)
    if same_rate(rate, phase.sample_rate):
        note(
            "The phase lag of the instrument's filter, as its layout gives it, was undone.",
            "the filter's phase lag undone",
        )
        for run in series.runs(rate):
            series.elevation[run] = undo_phase_lag(series.elevation[run], np.array(phase.sections))
    yield series


def table_records(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> Iterator[Records]:
    clock = TimeColumns(table, matches, layout, options)
    sampling = Sampling.of(table.label, options, layout)
    flags = find_flags(table, matches).indices
    for flag in flags:
        matches.why.setdefault(flag, "its name")
    sensors = _sensors(table, matches, clock, sampling)
    factors = [elevation_factor(table.columns[at], table.label, sampling.height_unit) for at in sensors]
    good_flags = options.good_flags or layout.good_flags

    def piece_of(chunk: Chunk) -> Piece:
        series = [numbers(chunk.cells[at], chunk.lines, table.columns[at].name, table.label)[0] for at in sensors]
        samples = np.column_stack(series)
        rejected = chunk.broken.copy()
        for at in flags:
            rejected |= judge(chunk.cells[at], table.columns[at], table.label, good_flags).failed
        missing = rejected[:, None] | _held_at_code(samples) | np.isin(samples, layout.missing)
        return _dated(clock.read(chunk), np.where(missing, np.nan, samples * factors), chunk, table.label)

    taken = dict.fromkeys(sensors, "elevation") | {at: part for part, at in clock.parts.items()}
    taken |= dict.fromkeys(flags, "flag")
    uses = [
        ColumnUse(column.name, taken.get(at), matches.why.get(at, "it steps like a sensor") if at in taken else "")
        for at, column in enumerate(table.columns)
    ]
    sampling = replace(sampling, origin=replace(sampling.origin, uses=tuple(uses)))
    pieces: Iterable[Piece] = map(piece_of, table.chunks(list(taken)))
    if layout.phase_filter:
        pieces = _without_lag(pieces, layout.phase_filter, sampling)
    return cut_series(pieces, [table.columns[at].name for at in sensors], sampling)
