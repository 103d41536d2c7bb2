"""Files or objects in, one sea-state table out."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from calib.io.cells.text import numbers
from calib.io.contents import ColumnUse, Content, NoWaves, Records, Spectra, Table
from calib.io.conversion.analysis import records_part, rising, spectra_of_records
from calib.io.conversion.convert import content_parts, understood
from calib.io.conversion.part import Part
from calib.io.files import Checkpoints, Failure, FileResult, nearest_miss, read_file
from calib.io.layouts.layout import HEIGHTS, PERIODS, Layout
from calib.io.merging.merge import merge
from calib.io.merging.pieces import join_files
from calib.io.opening.datasets import dataset_contents
from calib.io.opening.delimited import text_table
from calib.io.opening.formats import file_contents
from calib.io.opening.headerless import numeric_rows
from calib.io.opening.paths import Member, expand, members, reading
from calib.io.opening.records import Sampling, matrix_records
from calib.io.opening.text import TextFile
from calib.io.options import ReadOptions
from calib.io.places import place_of
from calib.io.recognition.columns import layout_of, match_columns
from calib.io.recognition.units import unit_factor
from calib.io.write import with_conventions
from calib.states.table import FileName, OneSite, Source, conventions_of, has, is_sea_states, metadata, with_metadata
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, Messages, collect, input_read, legible, note, relay
from calib.support.progress import progress
from calib.support.units import METRES
from calib.support.workers import Runner

# The site None leaves the naming to the files.
Sites = Mapping[str | None, OneSite]


@dataclass(frozen=True)
class Explained:
    """A table, with what each of its files' columns was taken for, and the layouts that held."""

    states: pd.DataFrame
    uses: list[ColumnUse]
    layouts: list[str]


def by_site(source: Source) -> Sites:
    return cast(Sites, source if isinstance(source, dict) else {None: source})


def _paths(source: OneSite) -> list[str] | None:
    """None if the source is an object, and no file's name."""
    if isinstance(source, str | os.PathLike):
        return [os.fspath(source)]
    if isinstance(source, list | tuple | Iterator):
        return [os.fspath(name) for name in cast(Iterable[FileName], source)]
    return None


def _object_contents(source: object, options: ReadOptions) -> Iterator[Content]:
    if isinstance(source, pd.DataFrame):
        yield Table.of_frame(with_conventions(source) if is_sea_states(source) else source, "the table")
        return
    if isinstance(source, np.ndarray):
        sampling = Sampling.of("the array", options, layout_of("the array", options))
        yield from matrix_records(np.atleast_2d(source) * METRES[sampling.height_unit or "m"], sampling)
        return
    # If xarray was never imported, this is none of its objects. wavespectra's accessor holds one as `dset`.
    xarray = sys.modules.get("xarray")
    labelled = getattr(source, "dset", source)
    if xarray and isinstance(labelled, xarray.DataArray):
        labelled = labelled.to_dataset(name="efth" if "freq" in labelled.dims else labelled.name or "elevation")
    if not (xarray and isinstance(labelled, xarray.Dataset)):
        raise CalibError(f"A {type(source).__name__} cannot be read. Give file names, a DataFrame or an xarray object.")
    yield from dataset_contents(labelled, "the dataset", options)


def _read_files(
    paths: Sequence[Path], options: ReadOptions, runner: Runner, checkpoints: Checkpoints | None
) -> list[FileResult]:
    saved = {at: checkpoints.load(path) for at, path in enumerate(paths)} if checkpoints else {}
    done = {at: result for at, result in saved.items() if result}
    if done:
        note(
            Code.RESUMED,
            f"Resumed: {len(done):,} of {len(paths):,} files were already done.",
            f"resumed after {len(done):,} of {len(paths):,} files",
            files=len(done),
        )
    waiting = [at for at in range(len(paths)) if at not in done]
    tasks = [partial(read_file, paths[at].absolute(), options, legible(paths[at])) for at in waiting]
    for at, result in zip(waiting, progress(runner.run(tasks), "files", len(tasks)), strict=True):
        done[at] = result
        if checkpoints and not result.failure:
            checkpoints.save(paths[at], result)
    return [done[at] for at in range(len(paths))]


def _results(
    sites: Sites, options: ReadOptions, runner: Runner, checkpoints: Checkpoints | None
) -> Iterator[tuple[str | None, FileResult]]:
    """Every site's files are read together, so that the workers share them all."""
    named = {site: _paths(source) for site, source in sites.items()}
    files = {site: expand(names, options.own_layout) for site, names in named.items() if names is not None}
    every_file = [path for paths in files.values() for path in paths]
    results = iter(_read_files(every_file, options, runner, checkpoints))
    for site, source in sites.items():
        if site in files:
            yield from ((site, next(results)) for _ in files[site])
        else:
            yield site, FileResult("", parts=content_parts(_object_contents(source, options), options, "the data"))


def _error(failures: list[Failure]) -> CalibError:
    failure = nearest_miss(failures)
    return CalibError(f"{failure.message}\n{failure.draft}" if failure.draft else failure.message)


def _refused(parts: list[Part], anything_read: bool) -> list[Failure]:
    """Of files that no other completed. One of ice or directions alone is only passed over."""
    failures = {}
    for part in parts:
        unrelated = not any(name in part.frame for name in (*PERIODS, "hmax"))
        if unrelated and anything_read:
            note(
                Code.FILES_SKIPPED, f"Skipped {part.label}, as fitting no sea state.", "files with no wave data skipped"
            )
        else:
            failures[part.label] = Failure(part.label, part.stated.refusal, unrelated, part.stated.draft)
    return list(failures.values())


def _require_waves(parts: list[Part]) -> None:
    """One file may be empty among others, as under ice."""
    tables = [part for part in parts if any(name in part.frame for name in HEIGHTS) and part.origin.uses]
    empty = [part for part in tables if not any(has(part.frame, name) for name in HEIGHTS)]
    if len(empty) == len(parts) and not any(part.stated.sample_rate or part.stated.finished for part in parts):
        raise NoWaves(
            f"{parts[0].label} has no wave values: every height is empty or a code for missing. If it is a model's "
            "cell, that is on land or under ice: take one further out to sea."
        )


def _at_site(part: Part, site: str | None) -> Part:
    return part if site is None else replace(part, origin=replace(part.origin, site=legible(site)))


def _explained(sites: Sites, options: ReadOptions, runner: Runner, checkpoints: Checkpoints | None) -> Explained:
    parts: list[Part] = []
    failures = []
    paths = []
    sources = [each for source in sites.values() if is_sea_states(source) for each in metadata(source).sources]
    for site, result in _results(sites, options, runner, checkpoints):
        result.messages.repeat()
        parts += [_at_site(part, site) for part in result.parts]
        if result.failure:
            failures.append(result.failure)
        if result.sha256:
            sources.append({"name": Path(result.name).name, "sha256": result.sha256})
            input_read(Path(result.name).name, result.sha256)
            paths.append(Path(result.name))
    every_use = [use for part in parts for use in part.origin.uses]
    parts, incomplete = join_files(parts)
    failures += _refused(incomplete, anything_read=bool(parts))
    if not parts:
        raise _error(failures) if failures else CalibError("There is nothing to read. Name one file or more.")
    for failure in failures:
        failure.tell()
    _require_waves(parts)
    uses = dict.fromkeys(every_use)
    layouts = dict.fromkeys(part.origin.layout for part in parts if part.origin.layout)
    stated = [metadata(source).place for source in sites.values() if is_sea_states(source)]
    stated += [part.origin.place for part in parts]
    place = place_of(stated, paths, options.columns.get("hs", ""))
    states = merge(parts, sources, options)
    return Explained(with_metadata(states, conventions_of(states), place=place), list(uses), list(layouts))


def read_explained(
    sites: Sites, options: ReadOptions, runner: Runner, checkpoints: Checkpoints | None = None
) -> Explained:
    """Read each site's files or object. A file that fails is named, and the others are used."""
    with relay() as said:
        found = _explained(sites, options, runner, checkpoints)
    earlier = [each for source in sites.values() if is_sea_states(source) for each in metadata(source).warnings]
    warnings = list(Messages(earlier + said.lasting))
    return replace(found, states=with_metadata(found.states, conventions_of(found.states), warnings=warnings))


def read_sources(source: Source, options: ReadOptions | None = None, runner: Runner | None = None) -> pd.DataFrame:
    return read_explained(by_site(source), options or ReadOptions(), runner or Runner()).states


def _content_spectra(contents: Iterator[Content], options: ReadOptions, label: str) -> Iterator[Spectra]:
    for content in understood(contents, options):
        if isinstance(content, Part):
            raise CalibError(f"{label} is a table of sea states. This needs spectra or raw elevation.")
        yield rising(spectra_of_records(content, options) if isinstance(content, Records) else content, label)


def read_spectra(source: OneSite, options: ReadOptions) -> list[Spectra]:
    """The spectra of files or of an object; raw records are turned into spectra."""
    names = _paths(source)
    if names is None:
        return list(_content_spectra(_object_contents(source, options), options, "the data"))
    found: list[Spectra] = []
    for path in expand(names, options.own_layout):
        with reading(str(path)):
            for member in members(Member(path, legible(path)), options.own_layout):
                found += _member_spectra(member, options)
    if not found:
        raise CalibError(f"{names[0]} holds no spectra. Check that it was saved whole.")
    return found


def _member_spectra(member: Member, options: ReadOptions) -> list[Spectra]:
    try:
        return list(_content_spectra(file_contents(member.path, options, member.label), options, member.label))
    except NoWaves:
        if not member.nesting:
            raise
        note(Code.FILES_SKIPPED, f"Skipped {member.label}, as holding no wave data.", "files with no wave data skipped")
        return []


def read_records(source: OneSite, options: ReadOptions) -> Iterator[tuple[Array, pd.DataFrame]]:
    """Raw elevation with its sea states, a batch at a time. Whatever else the source holds is passed over."""
    names = _paths(source)
    if names is None:
        yield from _only_records(_object_contents(source, options), options)
        return
    for path in expand(names, options.own_layout):
        for member in members(Member(path, legible(path)), options.own_layout):
            try:
                with reading(member.label):
                    yield from _only_records(file_contents(member.path, options, member.label), options)
            except CalibError as error:
                note(
                    Code.FILES_SKIPPED,
                    f"No raw records were taken from a file. {error}",
                    "a file's raw records not used",
                )


def _only_records(contents: Iterator[Content], options: ReadOptions) -> Iterator[tuple[Array, pd.DataFrame]]:
    for content in understood(contents, options):
        if isinstance(content, Records):
            # What the analysis has to say is said when the sea states are read.
            with collect():
                rows = records_part(content, options, "the records").frame
            yield content.elevation, rows


def read_draws(path: Path) -> Array:
    """A file's one column of numbers, or its column hs, with or without a header."""
    with reading(str(path)):
        text = TextFile.open(expand([path])[0], str(path))
        table = text_table(text, ReadOptions(), Layout())
        if table is None:
            return np.concatenate(list(numeric_rows(text)))
        matches = match_columns(table.columns, {}, Layout(), table.label)
        if "hs" not in matches and len(table.columns) > 1:
            raise CalibError(f"{path} has several columns. Head the one with the draws 'hs'.")
        index = matches.best.get("hs", 0)
        header = table.columns[index]
        chunk = table.whole([index])
        values, _ = numbers(chunk.cells[index], chunk.lines, header.name, table.label)
        return values * unit_factor(header, METRES, table.label)
