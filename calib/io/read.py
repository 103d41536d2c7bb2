"""`calib.read`: files or objects in, one sea-state table out."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.io.cells import numbers, unit_factor
from calib.io.contents import Content, Records, Spectra, Table
from calib.io.files import expand, file_contents
from calib.io.merge import merge
from calib.io.names import match_columns
from calib.io.options import ReadOptions
from calib.io.parts import (
    FileResult,
    content_parts,
    read_file,
    reading,
    rising,
    spectral_settings,
    understood,
)
from calib.io.series import matrix_records, numeric_rows, require_sample_rate
from calib.io.tables import Part
from calib.io.text import TextFile, text_table
from calib.states.table import conventions_of, is_sea_states, metadata
from calib.support.arrays import Array
from calib.support.messages import CalibError, Messages, file_failed, note, progress, warn
from calib.support.units import METRES
from calib.support.workers import Runner

if TYPE_CHECKING:
    from calib.io.resume import Checkpoints


def _paths(source: Any) -> list[str | Path] | None:
    items = [source] if isinstance(source, str | os.PathLike) else source
    if isinstance(items, list | tuple | Iterator):
        return [os.fspath(item) for item in items]
    return None


def _object_contents(source: Any, options: ReadOptions) -> Iterator[Content]:
    xarray = sys.modules.get("xarray")
    if isinstance(source, pd.DataFrame):
        yield Table.of_frame(source, "the table")
    elif isinstance(source, np.ndarray):
        yield from matrix_records(
            np.atleast_2d(source), require_sample_rate(options, "the array"), options, "the array"
        )
    elif xarray and isinstance(source := getattr(source, "dset", source), xarray.Dataset | xarray.DataArray):
        from calib.io.netcdf import dataset_contents

        if isinstance(source, xarray.DataArray):
            source = source.to_dataset(name="efth" if "freq" in source.dims else source.name or "elevation")
        yield from dataset_contents(source, "the dataset", options)
    else:
        raise CalibError(f"A {type(source).__name__} cannot be read. Give file names, a DataFrame or an xarray object.")


def _read_files(
    paths: Sequence[Path], options: ReadOptions, runner: Runner, checkpoints: "Checkpoints | None"
) -> list[FileResult]:
    done = {at: found for at, path in enumerate(paths) if checkpoints and (found := checkpoints.load(path))}
    if done:
        note(f"Resumed: {len(done):,} of {len(paths):,} files were already done.")
    waiting = [at for at in range(len(paths)) if at not in done]
    tasks = [(paths[at].absolute(), options, str(paths[at])) for at in waiting]
    for index, result in progress(runner.run(read_file, tasks), "files", len(tasks)):
        done[waiting[index]] = result
        if checkpoints and not result.error:
            checkpoints.save(paths[waiting[index]], result)
    return [done[at] for at in range(len(paths))]


def _object_result(source: Any, options: ReadOptions) -> FileResult:
    parts = content_parts(_object_contents(source, options), options, "the data")
    if is_sea_states(source):
        parts[0].stated |= asdict(conventions_of(source))
    return FileResult("", "", parts, Messages())


def read_sources(
    sites: Mapping[str | None, Any],
    options: ReadOptions,
    runner: Runner,
    checkpoints: "Checkpoints | None" = None,
) -> pd.DataFrame:
    """Read each site's files or object. The site None leaves naming to the files."""
    files = {site: expand(paths) for site, source in sites.items() if (paths := _paths(source)) is not None}
    results = iter(_read_files([path for paths in files.values() for path in paths], options, runner, checkpoints))
    parts: list[Part] = []
    sources, failures = [], []
    for site, source in sites.items():
        own = [next(results) for _ in files[site]] if site in files else [_object_result(source, options)]
        sources += metadata(source).sources if is_sea_states(source) else []
        for result in own:
            result.messages.repeat()
            failures += [result] * bool(result.error)
            sources += [{"name": Path(result.name).name, "sha256": result.sha256}] * bool(result.sha256)
            parts += [p if site is None else replace(p, frame=p.frame.assign(site=site)) for p in result.parts]
    if not parts:
        more = f" ({len(failures) - 1} more files failed too.)" if len(failures) > 1 else ""
        raise CalibError(failures[0].error + more)
    for failure in failures:
        warn(f"Left out a file. {failure.error}")
        file_failed(failure.name)
    return merge(parts, sources, options)


def as_sea_states(source: Any) -> pd.DataFrame:
    """A table from `calib.read` as it is; anything else is read first."""
    if is_sea_states(source):
        return source
    return read_sources(source if isinstance(source, dict) else {None: source}, ReadOptions(), Runner())


def _content_spectra(contents: Iterator[Content], options: ReadOptions, label: str) -> Iterator[Spectra]:
    from calib.spectral.records import MIN_SAMPLES, record_spectra

    for content in understood(contents, options):
        if isinstance(content, Part):
            raise CalibError(f"{label} is a table of sea states. This needs spectra or raw elevation.")
        if isinstance(content, Records):
            frequency, density = np.array([0.1, 0.2, 0.3]), np.full((len(content.elevation), 3), np.nan)
            if content.elevation.shape[1] >= MIN_SAMPLES:
                frequency, density = record_spectra(
                    content.elevation, content.sample_rate, **spectral_settings(options)
                )
            content = Spectra(frequency, density, content.labels)
        yield rising(content, label)


def read_spectra(source: Any, options: ReadOptions) -> list[Spectra]:
    """The spectra of files or of an object; raw records are turned into spectra."""
    if (paths := _paths(source)) is None:
        return list(_content_spectra(_object_contents(source, options), options, "the data"))
    found: list[Spectra] = []
    for path in expand(paths):
        with reading(str(path)):
            found += _content_spectra(file_contents(path, options, str(path)), options, str(path))
    if not found:
        raise CalibError(f"{paths[0]} holds no spectra. Check that it was saved whole.")
    return found


def read_draws(path: Path) -> Array:
    """A file's one column of numbers, or its column hs, with or without a header."""
    with reading(str(path)):
        text = TextFile.open(expand([path])[0], str(path))
        if (table := text_table(text, ReadOptions())) is None:
            return np.concatenate(list(numeric_rows(text)))
        index = match_columns(table.columns, {}, table.label).get("hs", 0 if len(table.columns) == 1 else None)
        if index is None:
            raise CalibError(f"{path} has several columns. Head the one with the draws 'hs'.")
        chunk, header = table.whole([index]), table.columns[index]
        return numbers(chunk.cells[index], chunk.lines, header.name, table.label)[0] * unit_factor(
            header, METRES, table.label
        )
