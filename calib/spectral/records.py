"""From records of elevation to sea states: spectrum, crossings and flags in one pass."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.spectral import quality
from calib.spectral.parameters import PAPERS_BAND, Band, band_widths, spectral_parameters
from calib.support.arrays import Array, batches

DEFAULT_SEGMENT = 256.0
_LEAST_SEGMENT_SAMPLES = 8

MIN_SAMPLES = 64
INTERPOLATED_RATE = 8.0
_INTERPOLATION_WINDOW = ("kaiser", 5.0)
_LEAST_VARIANCE = 1e-30
# Above a cut-off the spectrum falls as this power of frequency, from its level between this share of it and itself.
_TAIL_POWER = -5
_TAIL_FITTED_FROM = 0.85
# Batches this small stay in the processor's cache.
_BATCH_SAMPLES = 600_000


@dataclass(frozen=True)
class Welch:
    frequency: Array
    density: Array
    # E[Ŝ²]/S²: by how much the estimate's own noise inflates ∫S², and so Qp.
    inflation: float


def detrend(elevation: Array) -> Array:
    """Each row less its least-squares line."""
    ramp = np.linspace(-1, 1, elevation.shape[1])
    line = np.array([np.ones_like(ramp), ramp]).astype(elevation.dtype)
    return elevation - (elevation @ line.T / np.sum(line**2, axis=1)) @ line


def power(transform: Array) -> Array:
    return transform.real**2 + transform.imag**2


def welch(elevation: Array, sample_rate: float, segment: float = DEFAULT_SEGMENT) -> Welch:
    """Hann-tapered segments that overlap by about half and together span the whole record."""
    from scipy import fft

    samples = elevation.shape[1]
    length = min(max(round(segment * sample_rate), _LEAST_SEGMENT_SAMPLES), samples)
    count = max(round(2 * samples / length) - 1, 1 if length == samples else 2)
    hop = max((samples - length) // max(count - 1, 1), 1)
    taper = np.sin(np.pi * np.arange(length) / length) ** 2
    pieces = sliding_window_view(elevation, length, axis=1)[:, ::hop][:, :count]
    padded = fft.next_fast_len(length, real=True)
    mean_power = power(fft.rfft(pieces * taper.astype(elevation.dtype), padded)).mean(axis=1)
    shifts = np.arange(1, count)
    overlap = np.array([taper[s:] @ taper[: max(length - s, 0)] for s in shifts * hop]) / (taper @ taper)
    relative_variance = (1 + 2 * np.sum((1 - shifts / count) * overlap**2)) / count
    density = mean_power.astype(float) * 2 / (sample_rate * (taper @ taper))
    return Welch(fft.rfftfreq(padded, 1 / sample_rate), density, 1 + float(relative_variance))


def _highest_means(heights: Array, record: Array, counts: Array) -> tuple[Array, Array, Array]:
    """For each record: the index of its highest wave, H1/3 and H1/10."""
    starts = np.cumsum(counts) - counts
    table = np.zeros((len(counts), counts.max()), heights.dtype)
    table[record, np.arange(len(heights)) - starts[record]] = heights
    totals = np.cumsum(np.sort(table)[:, ::-1], axis=1, dtype=float)
    rows = np.arange(len(counts))
    third, tenth = (np.maximum(counts // n, 1) for n in (3, 10))
    highest = np.minimum(starts + table.argmax(axis=1), len(heights) - 1)
    return highest, totals[rows, third - 1] / third, totals[rows, tenth - 1] / tenth


def zero_crossings(elevation: Array, sample_rate: float, crossing: str = "up") -> dict[str, Array]:
    """hmax, its period thmax, the highest crest, h13, h110, the mean period tz and n_waves, for each row.

    A sample of exactly zero counts as above the line, so it never makes two crossings.
    The partial waves at the two ends of a record are not counted.
    """
    records, samples = elevation.shape
    above = elevation >= 0
    crosses = np.zeros(elevation.shape, bool)
    crosses[:, 1:] = above[:, 1:] > above[:, :-1] if crossing == "up" else above[:, 1:] < above[:, :-1]
    flat = elevation.ravel()
    first = np.flatnonzero(crosses)
    record = first // samples
    whole = np.flatnonzero(record[1:] == record[:-1])
    counts = np.bincount(record[whole], minlength=records)
    if len(whole) == 0:
        empty = np.full(records, np.nan)
        return dict.fromkeys(["hmax", "thmax", "crest", "h13", "h110", "tz"], empty) | {"n_waves": counts}
    # Numbering the waves and scattering into them is faster than reduceat on such short stretches.
    wave = np.cumsum(crosses.ravel(), dtype=np.int32)
    crests, troughs = np.zeros((2, len(first) + 1), flat.dtype)
    np.maximum.at(crests, wave, flat)
    np.minimum.at(troughs, wave, flat)
    heights = (crests - troughs)[whole + 1]
    crossed_at = first - flat[first] / (flat[first] - flat[first - 1])
    periods = np.diff(crossed_at)[whole] / sample_rate
    highest, h13, h110 = _highest_means(heights, record[whole], counts)
    found = {
        "hmax": heights[highest],
        "thmax": periods[highest],
        "crest": elevation.max(axis=1),
        "h13": h13,
        "h110": h110,
        "tz": np.bincount(record[whole], periods, records) / np.maximum(counts, 1),
    }
    measured = {name: np.where(counts > 0, value, np.nan).astype(float) for name, value in found.items()}
    return measured | {"n_waves": counts}


def _prepare(elevation: Array) -> tuple[Array, Array]:
    """Detrended records in single precision, and which of them hold fill values (set to zero)."""
    filled = quality.fill_values(elevation)
    if filled.any():
        elevation = np.where(filled[:, None], 0, elevation)
    # Taking off the datum first keeps single precision exact to well under a millimetre.
    return detrend((elevation - elevation[:, :1]).astype(np.float32, order="C")), filled


def _scaled_spectrum(surface: Array, sample_rate: float, band: Band, segment: float) -> tuple[Welch, Array, Array]:
    """Welch's spectrum, scaled to the whole record's variance in the band, and the record's transform.

    Tapering weights some waves above others; Hm0 must count each alike, as Hmax does.
    """
    from scipy import fft

    samples = surface.shape[1]
    length = fft.next_fast_len(samples, real=True)
    transform = fft.rfft(surface, length)
    fine = fft.rfftfreq(length, 1 / sample_rate)
    variance = power(transform) @ band_widths(fine, band).astype(np.float32) * 2 / (sample_rate * samples)
    spectrum = welch(surface, sample_rate, segment)
    smoothed_variance = spectrum.density @ band_widths(spectrum.frequency, band)
    spectrum.density[:] *= (variance / np.maximum(smoothed_variance, _LEAST_VARIANCE))[:, None]
    return spectrum, transform, fine


def _add_tail(spectrum: Welch, cutoff: Array, band: Band) -> Array:
    """Replace what lies above each record's cut-off, in place. Returns the tail's share of the variance in the band."""
    frequency = spectrum.frequency[1:]
    density = spectrum.density[:, 1:]
    relative = frequency / np.nan_to_num(cutoff, nan=frequency[-1])[:, None]
    unseen = relative > 1
    fitted = (relative > _TAIL_FITTED_FROM) & ~unseen
    shape = relative**_TAIL_POWER
    level = np.sum(density / shape, axis=1, where=fitted) / np.maximum(fitted.sum(axis=1), 1)
    density[unseen] = (level[:, None] * shape)[unseen]
    widths = band_widths(frequency, band)
    return (density * unseen) @ widths / np.maximum(density @ widths, _LEAST_VARIANCE)


def usable_band(band: Band, sample_rate: float) -> Band:
    return band[0], min(band[1], sample_rate / 2)


def record_spectra(
    elevation: Array,
    sample_rate: float,
    band: Band = PAPERS_BAND,
    segment: float = DEFAULT_SEGMENT,
    cutoff: Array | None = None,
) -> tuple[Array, Array]:
    """Frequencies, and the smoothed spectrum of each record: NaN where it holds fill values."""
    surface, filled = _prepare(elevation)
    spectrum = _scaled_spectrum(surface, sample_rate, usable_band(band, sample_rate), segment)[0]
    if cutoff is not None:
        _add_tail(spectrum, cutoff, band)
    return spectrum.frequency[1:], np.where(filled[:, None], np.nan, spectrum.density[:, 1:])


def _analyse_batch(
    elevation: Array,
    sample_rate: float,
    band: Band,
    segment: float,
    crossing: str,
    interpolate: bool,
    cutoff: Array | None,
) -> dict[str, Array]:
    surface, filled = _prepare(elevation)
    spectrum, transform, fine = _scaled_spectrum(surface, sample_rate, band, segment)
    unseen = np.zeros(len(surface)) if cutoff is None else _add_tail(spectrum, cutoff, band)
    found = spectral_parameters(spectrum.frequency, spectrum.density, band)
    found["qp_raw"] = found["qp"]
    found["qp"] = found["qp_raw"] / spectrum.inflation
    factor = int(np.ceil(INTERPOLATED_RATE / sample_rate)) if interpolate else 1
    if factor > 1:
        from scipy.signal import resample_poly

        finer = resample_poly(surface, factor, 1, axis=1, window=_INTERPOLATION_WINDOW, padtype="line")
        found |= zero_crossings(np.ascontiguousarray(finer), sample_rate * factor, crossing)
    else:
        found |= zero_crossings(surface, sample_rate, crossing)
    samples = surface.shape[1]
    hm0 = found["hs"]
    failures = {
        "flat line": quality.flat_line(elevation, sample_rate),
        "spike": quality.spike(surface, hm0),
        "acceleration": quality.impossible_acceleration(surface, sample_rate),
        "low-frequency excursion": quality.low_frequency_excursion(transform, fine, samples, hm0, found["tm02"]),
        "too few waves": found["n_waves"] < quality.MIN_WAVES,
        "beyond the cut-off": unseen > quality.UNSEEN_SHARE,
    }
    qc = np.full(len(surface), "ok", object)
    for row in np.flatnonzero(np.any(list(failures.values()), axis=0)):
        qc[row] = "; ".join(reason for reason, failed in failures.items() if failed[row])
    qc[filled] = "fill values"
    return {name: np.where(filled, np.nan, value) for name, value in found.items()} | {"qc": qc}


def analyse_records(
    elevation: Array,
    sample_rate: float,
    *,
    band: Band = PAPERS_BAND,
    segment: float = DEFAULT_SEGMENT,
    crossing: str = "up",
    interpolate: bool = False,
    cutoff: Array | None = None,
) -> dict[str, Array]:
    """The sea state of each record of surface elevation: its spectrum's predictors, its waves, and its faults.

    Each record loses its linear trend. Its spectrum is Welch's, scaled to the record's variance in the band.

    Parameters
    ----------
    elevation : array
        In metres: one record, or one in each row.
    sample_rate : float
        In Hz.
    band : (float, float)
        The frequencies that the predictors cover, in Hz.
    segment : float
        The length of a Welch segment in seconds.
    crossing : {"up", "down"}
        The zero crossings that divide the waves.
    interpolate : bool
        Find the waves on a band-limited interpolation at 8 Hz or more, not on the samples.
    cutoff : array
        For elevation from pressure: each record's frequency in Hz above which its spectrum is taken to fall as f⁻⁵.

    Returns
    -------
    dict of arrays
        For each record, those of `spectral_parameters`; `hmax`, `h13`, `h110` and `crest` (m); `tz` and `thmax` (s);
        `n_waves`; and `qc`, which is "ok" or the faults. `qp` has the estimate's noise taken out; `qp_raw` has not.

    Examples
    --------
    >>> seconds = np.arange(2400) / 2
    >>> found = analyse_records(1.5 * np.cos(2 * np.pi * seconds / 8), sample_rate=2)
    >>> [round(float(found[name][0]), 1) for name in ("hmax", "tz")]
    [3.0, 8.0]
    """
    elevation = np.atleast_2d(elevation)
    if elevation.shape[1] < MIN_SAMPLES:
        raise ValueError(f"a record needs at least {MIN_SAMPLES} samples, not {elevation.shape[1]}")
    if crossing not in ("up", "down"):
        raise ValueError(f"crossing is 'up' or 'down', not {crossing!r}")
    band = usable_band(band, sample_rate)
    parts = [
        _analyse_batch(
            elevation[rows], sample_rate, band, segment, crossing, interpolate, None if cutoff is None else cutoff[rows]
        )
        for rows in batches(len(elevation), _BATCH_SAMPLES // elevation.shape[1])
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def undo_phase_lag(elevation: Array, sections: Array) -> Array:
    """Run a recursive filter backwards along the first axis, which cancels the lag that it gave going forwards.

    A lag that varies with frequency leaves the spectrum alone, but reshapes each wave. `sections` are second-order,
    a row each, as [b0, b1, b2, 1, a1, a2]. Missing samples stay missing.
    """
    from scipy.signal import sosfilt

    backwards = sosfilt(sections, np.nan_to_num(elevation)[::-1], axis=0)
    return np.where(np.isnan(elevation), np.nan, backwards[::-1])
