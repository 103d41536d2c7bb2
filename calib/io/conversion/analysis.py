"""From records of elevation, and from spectra, to rows of sea states."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.io.contents import Records, Spectra
from calib.io.conversion.part import Part, Stated
from calib.io.options import ReadOptions
from calib.spectral import quality
from calib.spectral.parameters import PAPERS_BAND, Band, band_widths, cell_edges, spectral_parameters
from calib.spectral.records import DEFAULT_SEGMENT, MIN_SAMPLES, analyse_records, record_spectra, usable_band
from calib.support.arrays import Array, thinning
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, warn
from calib.support.units import seconds

_LEAST_FREQUENCIES = 3
# The band must be this many of a segment's or a record's frequency steps wide.
_LEAST_STEPS = 4
_SLIVER_HZ = 1e-9
_SHARE_IN_BAND = 0.9
_RECORDS_CHECKED = 8
# Waves at sea or in a flume lie above this. Below are the tide and the drift of a sensor.
_SLOWEST_WAVE_HZ = 0.01
# A record of the length that was asked for may fall this far short of it by rounding.
_NEARLY = 0.99
# The provider's Hs may have a tail, or another band. Beyond this share a unit is wrong.
_OWN_HS_TOLERANCE = 0.1


@dataclass(frozen=True)
class Analysis:
    """The band in Hz, and the Welch segment in seconds."""

    band: Band
    segment: float

    @classmethod
    def of(cls, options: ReadOptions) -> "Analysis":
        return cls(options.band or PAPERS_BAND, seconds(options.segment or DEFAULT_SEGMENT))


def _warn_if_outside_band(frequency: Array, density: Array, edges: Array, band: Band) -> None:
    energy = np.nan_to_num(density).sum(axis=0)
    inside = energy @ band_widths(frequency, band, edges)
    if inside >= _SHARE_IN_BAND * (energy @ np.diff(edges)):
        return
    low, high = band
    peak = frequency[energy.argmax()]
    if low <= peak <= high:
        warn(
            Code.ENERGY_OUTSIDE_BAND,
            f"Over a tenth of the energy lies outside {low:g}-{high:g} Hz and is not in Hs. Consider `band`.",
            MODERATE,
        )
    else:
        warn(
            Code.PEAK_OUTSIDE_BAND,
            f"The energy peaks at {peak:.2g} Hz, outside the band {low:g}-{high:g} Hz, and what lies outside is not in "
            "Hs. Set `band` to cover the waves.",
            LARGE,
            peak=peak,
        )


def _check_band(records: Records, sound: Array, analysis: Analysis) -> None:
    """On a few of the sound records, since it needs their spectrum over all frequencies."""
    rows = np.flatnonzero(sound)
    if len(rows) == 0:
        return
    everything = (0.0, records.sample_rate / 2)
    sample = records.elevation[rows[thinning(len(rows), _RECORDS_CHECKED)]]
    frequency, density = record_spectra(sample, records.sample_rate, everything, analysis.segment)
    waves = frequency >= min(_SLOWEST_WAVE_HZ, analysis.band[0])
    _warn_if_outside_band(frequency[waves], density[:, waves], cell_edges(frequency[waves]), analysis.band)


def _with_reason(qc: Array, reason: str) -> Array:
    return qc if reason == "ok" else np.where(qc == "ok", reason, qc + f"; {reason}")


def records_part(records: Records, options: ReadOptions, label: str) -> Part:
    count, samples = records.elevation.shape
    rate = records.sample_rate
    length = samples / rate
    analysis = Analysis.of(options)
    crossing = options.crossing or "up"
    low, high = usable_band(analysis.band, rate)
    if (high - low) * analysis.segment < _LEAST_STEPS:
        raise CalibError(
            f"At {rate:g} Hz, `band` and `segment` leave too few frequencies. Keep the band under {rate / 2:g} Hz, "
            f"and segments near {DEFAULT_SEGMENT:g}s."
        )
    found = {"hs": np.full(count, np.nan), "qc": np.full(count, "ok", object)}
    if samples >= MIN_SAMPLES and (high - low) * length >= _LEAST_STEPS:
        found = analyse_records(
            records.elevation,
            rate,
            band=analysis.band,
            segment=analysis.segment,
            crossing=crossing,
            interpolate=options.interpolate,
            cutoff=records.cutoff,
        )
        if options.sensor_height is not None and records.cutoff is None:
            warn(
                Code.SENSOR_HEIGHT_UNUSED,
                f"{label}: its samples were taken as elevation, so `sensor_height` was not used. If they are from a "
                "pressure sensor, Hs is too low: name their column with `columns=dict(pressure=NAME)`.",
                LARGE,
            )
        for reason, failed in records.faults.items():
            is_new = failed & np.array([reason not in reasons for reasons in found["qc"]])
            found["qc"] = np.where(is_new, _with_reason(found["qc"], reason), found["qc"])
        faulty = np.array([reasons not in ("ok", "too few waves") for reasons in found["qc"]])
        _check_band(records, ~faulty if not faulty.all() else found["hs"] > 0, analysis)
    shortest = min(quality.MIN_SECONDS, _NEARLY * (options.record_seconds or np.inf))
    found["qc"] = _with_reason(found["qc"], str(records.labels.get("qc", "ok")))
    if length < shortest or samples < MIN_SAMPLES:
        found["qc"] = _with_reason(found["qc"], "short record")
    found["hm0"] = found.pop("hs")
    stated = Stated(
        band=(low, high),
        segment=analysis.segment,
        crossing=crossing,
        sample_rate=rate,
        interpolated=options.interpolate,
        epsilon_method="spectral",
    )
    return Part(label, pd.DataFrame({**records.labels, **found, "record_length": length}), stated, records.origin)


def spectra_of_records(records: Records, options: ReadOptions) -> Spectra:
    """Records that are too short have spectra of NaN."""
    count, samples = records.elevation.shape
    analysis = Analysis.of(options)
    if samples < MIN_SAMPLES:
        frequency = np.linspace(*analysis.band, _LEAST_FREQUENCIES)
        return Spectra(frequency, np.full((count, len(frequency)), np.nan), records.labels)
    frequency, density = record_spectra(
        records.elevation, records.sample_rate, analysis.band, analysis.segment, records.cutoff
    )
    return Spectra(frequency, density, records.labels)


def rising(spectra: Spectra, label: str) -> Spectra:
    """The same spectra with frequencies in order, and negative densities (fill values) void."""
    order = np.argsort(spectra.frequency)
    frequency = spectra.frequency[order]
    if len(frequency) < _LEAST_FREQUENCIES or not np.all(np.diff(frequency) > 0):
        raise CalibError(f"{label}: a spectrum needs three or more distinct frequencies. Check that column.")
    density = spectra.density[:, order]
    return replace(spectra, frequency=frequency, density=np.where(density < 0, np.nan, density))


def _check_against_provider(spectra: Spectra, edges: Array, label: str) -> None:
    if spectra.own_hs is None:
        return
    whole = spectral_parameters(spectra.frequency, spectra.density, (edges[0], edges[-1]), edges=edges)["hs"]
    both = (whole > 0) & (spectra.own_hs > 0)
    ratio = np.median(whole[both] / spectra.own_hs[both]) if both.any() else 1.0
    if abs(ratio - 1) > _OWN_HS_TOLERANCE:
        warn(
            Code.SPECTRA_DISAGREE,
            f"{label}: its spectra give {ratio:.2f} times the Hs that the file itself states. Check the density's "
            "unit, or take the file's own values with `columns=dict(hs=NAME)`.",
            LARGE,
            ratio=ratio,
        )


def spectra_part(spectra: Spectra, options: ReadOptions, label: str) -> Part:
    spectra = rising(spectra, label)
    band = Analysis.of(options).band
    low, high = band
    edges = cell_edges(spectra.frequency) if spectra.edges is None else spectra.edges
    if np.count_nonzero(band_widths(spectra.frequency, band, edges) > _SLIVER_HZ) < _LEAST_FREQUENCIES:
        raise CalibError(
            f"{label}: its frequencies, {edges[0]:.3g}-{edges[-1]:.3g} Hz, miss the band {low:g}-{high:g} Hz. "
            "Check their unit, or set `band`."
        )
    found = spectral_parameters(spectra.frequency, spectra.density, band, edges=edges)
    found["hm0"] = found.pop("hs")
    _warn_if_outside_band(spectra.frequency, spectra.density, edges, band)
    _check_against_provider(spectra, edges, label)
    used = (round(max(low, float(edges[0])), 5), round(min(high, float(edges[-1])), 5))
    stated = Stated(band=used, epsilon_method="spectral")
    return Part(label, pd.DataFrame({"qc": "ok", **spectra.labels, **found}), stated, spectra.origin)
