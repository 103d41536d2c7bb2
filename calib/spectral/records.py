"""From records of elevation to sea states: spectrum, crossings and flags in one pass."""

import numpy as np

from calib.spectral import quality
from calib.spectral.crossings import zero_crossings
from calib.spectral.parameters import PAPERS_BAND, Band, band_widths, spectral_parameters
from calib.spectral.welch import DEFAULT_SEGMENT, Welch, detrend, power, welch
from calib.support.arrays import Array, batches

MIN_SAMPLES = 64
INTERPOLATED_RATE = 8.0
_INTERPOLATION_WINDOW = ("kaiser", 5.0)
_LEAST_VARIANCE = 1e-30
# Batches this small stay in the processor's cache.
_BATCH_SAMPLES = 600_000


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


def usable_band(band: Band, sample_rate: float) -> Band:
    return band[0], min(band[1], sample_rate / 2)


def record_spectra(
    elevation: Array, sample_rate: float, band: Band = PAPERS_BAND, segment: float = DEFAULT_SEGMENT
) -> tuple[Array, Array]:
    """Frequencies, and the smoothed spectrum of each record: NaN where it holds fill values."""
    surface, filled = _prepare(elevation)
    spectrum = _scaled_spectrum(surface, sample_rate, usable_band(band, sample_rate), segment)[0]
    return spectrum.frequency[1:], np.where(filled[:, None], np.nan, spectrum.density[:, 1:])


def _analyse_batch(
    elevation: Array, sample_rate: float, band: Band, segment: float, crossing: str, interpolate: bool
) -> dict[str, Array]:
    surface, filled = _prepare(elevation)
    spectrum, transform, fine = _scaled_spectrum(surface, sample_rate, band, segment)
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
        _analyse_batch(elevation[rows], sample_rate, band, segment, crossing, interpolate)
        for rows in batches(len(elevation), _BATCH_SAMPLES // elevation.shape[1])
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
