"""A seeded Gaussian random sea, and the SIMULATED weather of a buoy: a wind sea, strongest in winter, on a swell."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.spectral.shapes import jonswap
from calib.support.arrays import Array

HOURS_APART = 3
# A series remembers this many steps to either side.
_REACH = 40
_DAYS_A_YEAR = 365.25


def simulate_sea(
    spectrum: Callable[[Array], Array],
    duration: float = 1800,
    sample_rate: float = 1.28,
    records: int = 1,
    seed: int | np.random.Generator = 0,
) -> Array:
    """SIMULATED records of a Gaussian sea.

    Amplitudes are random as well as phases, so that a record's own Hm0 scatters as a real one does::

        η(t) = Σ √(S(f)·Δf) · (a·cos 2πft + b·sin 2πft),   a and b standard normal

    Parameters
    ----------
    spectrum : function
        From frequencies in Hz to densities in m²/Hz: one spectrum, or one for each record.
    duration : float
        Of each record, in seconds.
    sample_rate : float
        In Hz.
    records : int
        How many, if there is one spectrum.
    seed : int or Generator
        The same seed gives the same sea.

    Returns
    -------
    array
        The elevation in metres, a record in each row.

    Examples
    --------
    >>> from calib.spectral import jonswap
    >>> simulate_sea(lambda f: jonswap(f, hs=3, tp=9), records=2).shape
    (2, 2304)
    """
    samples = round(duration * sample_rate)
    # Twice the length, so that the record's end does not join up with its start.
    length = 2 * samples
    frequency = np.fft.rfftfreq(length, 1 / sample_rate)
    amplitude = np.sqrt(spectrum(frequency) * frequency[1]) * length / 2
    shape = (len(amplitude) if amplitude.ndim == 2 else records, len(frequency), 2)
    coefficients = amplitude * np.random.default_rng(seed).standard_normal(shape).view(complex)[..., 0]
    coefficients[:, 0] = 0
    return np.fft.irfft(coefficients, length)[:, :samples]


@dataclass(frozen=True)
class Weather:
    """Steps × (wind sea, swell), as Hs in metres and Tp in seconds; and where the waves come from, in degrees."""

    heights: Array
    periods: Array
    direction: Array

    def spectra(self, frequency: Array, steps: slice) -> Array:
        return jonswap(frequency, self.heights[steps], self.periods[steps]).sum(axis=1)


def _wandering(count: int, hours: float, rng: np.random.Generator) -> Array:
    """A standard normal series that forgets itself in about this many hours."""
    memory = np.exp(-((np.arange(-_REACH, _REACH + 1) * HOURS_APART / hours) ** 2))
    return np.convolve(rng.standard_normal(count + 2 * _REACH), memory / np.linalg.norm(memory), "valid")


def simulate_weather(day_of_year: Array, rng: np.random.Generator) -> Weather:
    """The numbers here describe no real place. They only give a plausible mid-latitude sea."""
    count = len(day_of_year)
    winter = np.cos(2 * np.pi * day_of_year / _DAYS_A_YEAR)
    sea_height = 0.3 + np.logaddexp(0, 0.9 + 0.4 * winter + 1.3 * _wandering(count, 16, rng))
    swell_height = 0.8 * np.exp(0.4 * _wandering(count, 40, rng))
    stretch = np.exp(0.08 * _wandering(count, 20, rng))
    sea_period = (1.5 + 3.7 * np.sqrt(sea_height)) * stretch
    swell_period = 12.0 * stretch
    direction = (260 + 50 * _wandering(count, 30, rng)) % 360
    return Weather(np.column_stack([sea_height, swell_height]), np.column_stack([sea_period, swell_period]), direction)
