"""From a file's contents, of whichever kind, to its sea states or its spectra."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.io.contents import Content, Records, Spectra, Table
from calib.io.files import file_contents
from calib.io.names import HEIGHTS, match_columns
from calib.io.options import ReadOptions
from calib.io.series import table_records
from calib.io.spectra import long_spectra, wide_spectra
from calib.io.tables import Part, table_part
from calib.io.text import is_frequency_header
from calib.support.messages import CalibError, Messages, collect, progress_bar, warn
from calib.support.units import seconds


@dataclass
class FileResult:
    """What came of one file: its parts, or the error."""

    name: str
    sha256: str
    parts: list[Part]
    messages: Messages
    error: str = ""


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one clear message."""
    try:
        yield
    except CalibError:
        raise
    except PermissionError:
        raise CalibError(f"{label} cannot be opened: permission denied. Check who may read it.") from None
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:160]
        raise CalibError(
            f"{label} cannot be read ({cause}). It may be truncated or damaged: save or download it again."
        ) from error


def understood(contents: Iterable[Content], options: ReadOptions) -> Iterator[Part | Records | Spectra]:
    """Tell tables of sea states from tables that hold samples or spectra."""
    for content in contents:
        if not isinstance(content, Table):
            yield content
        elif is_frequency_header([column.name for column in content.columns]):
            yield wide_spectra(content, options)
        else:
            found = match_columns(content.columns, options.columns, content.label)
            if found.keys() & set(HEIGHTS) and "elevation" not in options.columns:
                yield table_part(content, found, options)
            elif {"frequency", "density"} <= found.keys():
                yield from long_spectra(content, found, options)
            else:
                yield from table_records(content, found, options)


def spectral_settings(options: ReadOptions) -> dict[str, Any]:
    from calib.spectral.parameters import PAPERS_BAND
    from calib.spectral.welch import DEFAULT_SEGMENT

    return {"band": options.band or PAPERS_BAND, "segment": seconds(options.segment or DEFAULT_SEGMENT)}


def _records_columns(records: Records, options: ReadOptions) -> tuple[dict[str, Any], dict[str, Any]]:
    from calib.spectral import quality
    from calib.spectral.records import MIN_SAMPLES, analyse_records, usable_band

    count, samples = records.elevation.shape
    rate = records.sample_rate
    settings: dict[str, Any] = spectral_settings(options) | {"crossing": options.crossing or "up"}
    found: dict[str, Any] = {"hs": np.full(count, np.nan), "qc": np.full(count, "ok", object)}
    low, high = usable_band(settings["band"], rate)
    if (high - low) * settings["segment"] < 4:
        raise CalibError(
            f"At {rate:g} Hz, --band and --segment leave too few frequencies. Keep the band under {rate / 2:g} Hz, "
            "and segments near 256s."
        )
    if samples >= MIN_SAMPLES and (high - low) * samples / rate >= 4:
        found = analyse_records(records.elevation, rate, interpolate=options.interpolate, **settings)
    short = samples / rate < min(quality.MIN_SECONDS, 0.99 * (options.record_seconds or np.inf))
    for reason in (
        records.labels.get("qc", "ok"),
        "short record" if short or samples < MIN_SAMPLES else "ok",
    ):
        if reason != "ok":
            found["qc"] = np.where(found["qc"] == "ok", reason, found["qc"] + f"; {reason}")
    found["hm0"], found["record_length"] = found.pop("hs"), samples / rate
    stated = {"sample_rate": rate, "interpolated": options.interpolate, "epsilon_method": "spectral"}
    return records.labels | found, settings | stated | {"band": usable_band(settings["band"], rate)}


def rising(spectra: Spectra, label: str) -> Spectra:
    """The same spectra with frequencies in order, and negative densities (fill values) void."""
    order = np.argsort(spectra.frequency)
    frequency = spectra.frequency[order]
    if len(frequency) < 3 or not np.all(np.diff(frequency) > 0):
        raise CalibError(f"{label}: a spectrum needs three or more distinct frequencies. Check that column.")
    density = spectra.density[:, order]
    return replace(spectra, frequency=frequency, density=np.where(density < 0, np.nan, density))


def _spectra_columns(spectra: Spectra, options: ReadOptions, label: str) -> tuple[dict[str, Any], dict[str, Any]]:
    from calib.spectral.parameters import band_widths, cell_edges, spectral_parameters

    spectra, band = rising(spectra, label), spectral_settings(options)["band"]
    edges = cell_edges(spectra.frequency) if spectra.edges is None else spectra.edges
    widths = band_widths(spectra.frequency, band, edges)
    if (widths > 1e-9).sum() < 3:
        raise CalibError(
            f"{label}: its frequencies, {edges[0]:.3g}-{edges[-1]:.3g} Hz, miss the band {band[0]:g}-{band[1]:g} Hz. "
            "Check their unit, or set --band."
        )
    found = spectral_parameters(spectra.frequency, spectra.density, band, edges=edges)
    found["hm0"] = found.pop("hs")
    energy = np.nan_to_num(spectra.density).sum(axis=0)
    if energy @ widths < 0.9 * energy @ np.diff(edges):
        warn(f"Over a tenth of the energy lies outside {band[0]:g}-{band[1]:g} Hz and is not in Hs. Consider --band.")
    used = round(max(band[0], float(edges[0])), 5), round(min(band[1], float(edges[-1])), 5)
    return {"qc": "ok"} | spectra.labels | found, {"band": used, "epsilon_method": "spectral"}


def content_parts(contents: Iterable[Content], options: ReadOptions, label: str) -> list[Part]:
    parts: list[Part] = []
    frames: dict[str, tuple[dict[str, Any], list[pd.DataFrame]]] = {}
    with progress_bar(f"records of {Path(label).name}") as bar:
        for content in understood(contents, options):
            if isinstance(content, Part):
                parts.append(content)
                continue
            if isinstance(content, Records):
                columns, stated = _records_columns(content, options)
            else:
                columns, stated = _spectra_columns(content, options, label)
            frames.setdefault(repr(stated), (stated, []))[1].append(pd.DataFrame(columns))
            bar.update(len(columns["hm0"]))
    parts += [Part(label, pd.concat(group, ignore_index=True), stated) for stated, group in frames.values()]
    if not parts:
        raise CalibError(f"{label} holds no data. Check that it was saved whole.")
    return parts


def read_file(path: Path, options: ReadOptions, label: str) -> FileResult:
    """Read one file. Its messages and any error come back as data, since this may run in another process."""
    with collect() as messages:
        try:
            with reading(label):
                parts = content_parts(file_contents(path, options, label), options, label)
                with path.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256").hexdigest()
        except CalibError as error:
            return FileResult(label, "", [], Messages(), str(error))
    return FileResult(label, digest, parts, messages)
