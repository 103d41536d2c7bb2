"""A seeded Gaussian random sea."""

from collections.abc import Callable

import numpy as np

from calib.support.arrays import Array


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
