"""Tables that hold raw elevation or spectra.

Elevation has a time column, and a column of its own or one for each sensor. Spectra have frequencies across the
header, or a column of frequency and one of density.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.cells.clocks import as_seconds, holds_numbers
from calib.io.cells.text import labels, number, numbers, plain, squared_length
from calib.io.contents import Chunk, ColumnUse, Labels, NotUnderstood, NoWaves, Origin, Records, Spectra, Table, listed
from calib.io.conversion.tables import stated_depth
from calib.io.layouts.layout import PERIODS, Layout, PhaseFilter
from calib.io.opening.ndbc import MISSING_DENSITY, time_labels
from calib.io.opening.pressure import PressureSensor
from calib.io.opening.records import LONGEST_STEP, Piece, Sampling, cut_series, same_rate
from calib.io.options import ReadOptions
from calib.io.recognition.columns import Matches
from calib.io.recognition.directions import (
    in_radians,
    names_direction,
    rounds_the_circle,
    stated_per_radian,
    warn_of_assumed_angle,
    widths,
)
from calib.io.recognition.flags import find_flags, judge
from calib.io.recognition.headers import unit_of
from calib.io.recognition.pressure import PRESSURE, is_pressure, pressure_index, refuse_titled_pressure
from calib.io.recognition.times import TimeColumns, find_elapsed_time
from calib.io.recognition.units import elevation_factor
from calib.spectral.records import undo_phase_lag
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, warn_in_passing
from calib.support.units import METRES

# In cm or mm these are possible elevations. Three in a row are a code for "missing".
_CODES = (999, 9999)
# With four directions or more, this share of the rows repeat a frequency.
_REPEATS_OF_DIRECTIONS = 0.7
# A directional table may leave out empty bins, but its fullest frequency has one direction in this many.
_SPARSEST = 4
_WAVE_WORDS = re.compile(r"wave|swell|height|period|hauteur|altura|houle|ola|波|파|^h[ms1]")


def no_height(table: Table, matches: Matches) -> NotUnderstood:
    """The error for a table that is neither sea states nor samples."""
    suggestive = [at for at, column in enumerate(table.columns) if _WAVE_WORDS.search(plain(column.name))]
    of_waves = matches.any_of((*PERIODS, "hmax"))
    if suggestive and not of_waves:
        of_waves = any(holds_numbers(cells) for cells in table.start(suggestive).cells.values())
    error = NotUnderstood if of_waves else NoWaves
    return error(
        f"{table.label}: no significant wave height was found. Name it with `columns=dict(hs=NAME)` (or, for raw "
        f"samples, `columns=dict(elevation=NAME)`). The columns are {listed(table.columns)}.",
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


def _pressure(table: Table, matches: Matches, clock: TimeColumns, sampling: Sampling) -> int | None:
    """The column of pressure, if the waves are to come from that."""
    if matches.samples_chosen or "elevation" in matches:
        return pressure_index(matches, table.label)
    if not any(map(is_pressure, table.columns)) or not _steps_like_samples(table, clock, sampling):
        return None
    index = pressure_index(matches, table.label)
    free = [column for at, column in enumerate(table.columns) if at not in matches.why]
    lengths = [column for column in free if unit_of(column) in METRES and not is_pressure(column)]
    # Such a column may be a gauge of its own, or only the same pressure in metres.
    if index is not None and lengths:
        raise NotUnderstood(
            f"{table.label}: the waves could come from {table.columns[index].name!r} or from {listed(lengths)}. "
            "Choose with `columns=dict(pressure=NAME)` or `columns=dict(elevation=NAME)`.",
            matches.draft(),
        )
    return index


def _sensors(table: Table, matches: Matches, clock: TimeColumns, sampling: Sampling) -> list[int]:
    others = [at for at, column in enumerate(table.columns) if at not in matches.why and column.name]
    if "elevation" in matches:
        if others:
            note(
                Code.ELEVATION_COLUMN_CHOSEN,
                f"Took {matches.column('elevation').name!r} as the elevation; `columns=dict(elevation=NAME)` picks "
                "another.",
                f"elevation from {matches.column('elevation').name!r}",
            )
        return [matches.best["elevation"]]
    sensors = [at for at in others if unit_of(table.columns[at]) in ("", *METRES)]
    sensors = [at for at in sensors if not is_pressure(table.columns[at])]
    if not sensors or not _steps_like_samples(table, clock, sampling):
        raise no_height(table, matches)
    if len(sensors) > 1:
        names = listed([table.columns[at] for at in sensors])
        note(
            Code.ELEVATION_COLUMN_CHOSEN,
            f"Took {names} each as a sensor; `columns=dict(elevation=NAME)` picks one.",
            "each elevation column a sensor",
        )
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
        warn_in_passing(
            Code.UNDATED_SAMPLES,
            f"{label}: left out {undated.sum()} samples with no readable time, first on line {line}.",
            SLIGHT,
            samples=undated.sum(),
        )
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
            Code.PHASE_LAG_UNDONE,
            "The phase lag of the instrument's filter, as its layout gives it, was undone.",
            "the filter's phase lag undone",
        )
        for run in series.runs(rate):
            series.elevation[run] = undo_phase_lag(series.elevation[run], np.array(phase.sections))
    yield series


def table_records(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> Iterator[Records]:
    clock = TimeColumns(table, matches, layout, options)
    sampling = Sampling.of(table.label, options, layout)
    if sampling.sample_rate is None:
        find_elapsed_time(table, matches)
    pressure = _pressure(table, matches, clock, sampling)
    if pressure is not None:
        matches.take(PRESSURE, pressure, matches.why.get(pressure) or "its name or unit")
    flags = find_flags(table, matches).indices
    for flag in flags:
        matches.why.setdefault(flag, "its name")
    gauge = None
    if pressure is None:
        sensors = _sensors(table, matches, clock, sampling)
        if not (sampling.height_unit or all(unit_of(table.columns[at]) for at in sensors)):
            refuse_titled_pressure(table.about, table.label)
        factors = [elevation_factor(table.columns[at], table.label, sampling.height_unit) for at in sensors]
    else:
        gauge = PressureSensor.of(table.columns[pressure], table.label, options, layout, stated_depth(table.about))
        sensors = [pressure]
        factors = [gauge.factor]
    good_flags = options.good_flags or layout.good_flags

    def piece_of(chunk: Chunk) -> Piece:
        series = [numbers(chunk.cells[at], chunk.lines, table.columns[at].name, table.label)[0] for at in sensors]
        samples = np.column_stack(series)
        rejected = chunk.broken.copy()
        for at in flags:
            rejected |= judge(chunk.cells[at], table.columns[at], table.label, good_flags).failed
        missing = rejected[:, None] | _held_at_code(samples) | np.isin(samples, layout.missing)
        return _dated(clock.read(chunk), np.where(missing, np.nan, samples * factors), chunk, table.label)

    taken = dict.fromkeys(sensors, PRESSURE if gauge else "elevation") | {at: part for part, at in clock.parts.items()}
    taken |= dict.fromkeys(flags, "flag")
    uses = [
        ColumnUse(column.name, taken.get(at), matches.why.get(at, "it steps like a sensor") if at in taken else "")
        for at, column in enumerate(table.columns)
    ]
    sampling = replace(sampling, origin=replace(sampling.origin, uses=tuple(uses)))
    pieces: Iterable[Piece] = map(piece_of, table.chunks(list(taken)))
    if layout.phase_filter:
        pieces = _without_lag(pieces, layout.phase_filter, sampling)
    records = cut_series(pieces, [table.columns[at].name for at in sensors], sampling)
    return gauge.elevation(records) if gauge else records


def _values(table: Table, chunk: Chunk, index: int) -> Array:
    values, _ = numbers(chunk.cells[index], chunk.lines, table.columns[index].name, table.label)
    return np.where(chunk.broken | (values == MISSING_DENSITY), np.nan, values)


def _row_labels(clock: TimeColumns, chunk: Chunk) -> Labels:
    named = time_labels(clock.read(chunk))
    sites = labels(chunk.cells[clock.matches.best["site"]]) if "site" in clock.matches else None
    return named if sites is None else named | {"site": sites}


def _to_square_metres(header: str, clock: TimeColumns) -> float:
    unit = squared_length(header) or clock.options.height_unit or clock.layout.height_unit
    if unit is None:
        note(
            Code.UNIT_ASSUMED,
            "Spectral density with no unit was taken to be in m²; `height_unit` changes that.",
            "density in m²",
        )
    return METRES[unit or "m"] ** 2


def _origin(clock: TimeColumns, directional: bool = False) -> Origin:
    axes = ("frequency", "direction") if directional else ("frequency",)
    used = [name for name in (*clock.parts, "site", *axes, "density") if name in clock.matches]
    uses = tuple(clock.matches.use(name) for name in used)
    return replace(Origin.of(clock.layout), uses=uses)


def wide_spectra(table: Table, clock: TimeColumns) -> Spectra:
    """A spectrum a row, under a header of frequencies in Hz."""
    chunk = table.whole()
    headers = np.array([number(column.name) for column in table.columns], float)
    bins = np.flatnonzero(headers >= 0).tolist()
    factor = _to_square_metres(f"{table.columns[bins[-1]].unit} {table.about}", clock)
    density = np.column_stack([_values(table, chunk, index) for index in bins]) * factor
    return Spectra(headers[bins], density, _row_labels(clock, chunk), origin=_origin(clock))


def _direction_column(table: Table, matches: Matches, chunk: Chunk) -> int:
    """Of a table whose spectra each have a frequency several times."""
    if "direction" in matches:
        return matches.best["direction"]
    free = [at for at in range(len(table.columns)) if at not in matches.best.values()]
    found = [at for at in free if names_direction(table.columns[at])]
    found = found or [
        at for at in free if holds_numbers(chunk.cells[at]) and rounds_the_circle(_values(table, chunk, at))
    ]
    if len(found) != 1:
        raise CalibError(
            f"{table.label}: its frequencies repeat. Name the column that tells the rows apart, with "
            f"`columns=dict(direction=NAME)`, time=NAME or site=NAME. The columns are {listed(table.columns)}."
        )
    matches.take("direction", found[0], "the frequencies repeat along it")
    return found[0]


def _angle_widths(table: Table, clock: TimeColumns, chunk: Chunk, unit: str, keys: pd.DataFrame) -> Array:
    """The angle of each row, in the unit that the density is per. `keys` are its spectrum and its frequency."""
    index = _direction_column(table, clock.matches, chunk)
    angles = _values(table, chunk, index)
    unclear = np.isnan(angles) | keys.assign(angle=angles).duplicated().to_numpy()
    if unclear.any():
        raise CalibError(
            f"{table.label}, line {chunk.lines[unclear][0]}: its direction is missing, or has come before at this "
            "frequency. Mend the row, or tell the spectra apart with `columns=dict(time=NAME)` or site=NAME."
        )
    distinct, of_row = np.unique(angles, return_inverse=True)
    # A mean direction at each frequency is no axis: hardly two rows share one.
    if len(distinct) > _SPARSEST * keys.value_counts(dropna=False).max():
        raise CalibError(
            f"{table.label}: its frequencies repeat, but {table.columns[index].name!r} is no grid of directions. "
            "Tell the spectra apart with `columns=dict(time=NAME)` or site=NAME."
        )
    are_radians = in_radians(distinct, table.columns[index])
    degrees = widths(np.degrees(distinct) if are_radians else distinct)[of_row]
    per_radian = stated_per_radian(unit)
    if per_radian is None:
        per_radian = are_radians
        warn_of_assumed_angle(clock.matches.column("density").name, per_radian, table.label)
    return np.radians(degrees) if per_radian else degrees


def long_spectra(table: Table, clock: TimeColumns) -> Iterator[Spectra]:
    """Columns of frequency and density, perhaps of direction, and a time or a site if there are several spectra."""
    chunk = table.whole()
    matches = clock.matches
    axis = matches.column("frequency")
    header = matches.column("density")
    unit = clock.layout.units.get("density") or f"{header.name} {header.unit}"
    angular = re.search("rad|omega|ω", plain(axis.name + axis.unit)) is not None
    note(
        Code.UNIT_ASSUMED,
        f"Density was taken as per {'rad/s' if angular else 'Hz'}.",
        f"density per {'rad/s' if angular else 'Hz'}",
    )
    to_hertz = 2 * math.pi if angular else 1.0
    frequency = _values(table, chunk, matches.best["frequency"]) / to_hertz
    if np.isnan(frequency).any():
        line = chunk.lines[np.isnan(frequency)][0]
        raise CalibError(f"{table.label}, line {line}: the row has no readable frequency. Mend or remove it.")
    density = _values(table, chunk, matches.best["density"]) * to_hertz
    density *= _to_square_metres(unit, clock)
    keys = pd.DataFrame(_row_labels(clock, chunk), index=range(len(frequency)))
    groups = keys.groupby(list(keys), dropna=False).indices.values() if len(keys.columns) else [keys.index.to_numpy()]
    bins = keys.assign(frequency=frequency)
    # A few repeats are a damaged table, and not directions.
    directional = bins.duplicated().mean() >= _REPEATS_OF_DIRECTIONS
    if directional:
        angle = _angle_widths(table, clock, chunk, unit, bins)
        density = np.where(density < 0, np.nan, density) * angle
    for rows in groups:
        named: Labels = {name: keys[name].to_numpy()[rows][:1] for name in keys.columns}
        own_frequency, own_density = frequency[rows], density[rows]
        if directional:
            own_frequency, of_row = np.unique(own_frequency, return_inverse=True)
            own_density = np.bincount(of_row, own_density).astype(float)
        yield Spectra(own_frequency, own_density[None], named, origin=_origin(clock, directional))
