"""From elevation to a smoothed spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.support.arrays import Array

DEFAULT_SEGMENT = 256.0
_LEAST_SEGMENT_SAMPLES = 8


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
