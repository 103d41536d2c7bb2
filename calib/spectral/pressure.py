"""From the pressure under waves to the surface, by linear theory. Pressure is given as head: metres of sea water."""

import math

import numpy as np

from calib.spectral import quality
from calib.spectral.records import detrend
from calib.support.arrays import Array, Values
from calib.theory.waves import GRAVITY, wavelength

# The cut-off is where this share of a wave reaches the sensor. Beyond it, noise and bound harmonics would swamp it.
LEAST_RESPONSE = 0.1
# The gain fades to nothing at this multiple of the cut-off, since a sharp end would ring.
_FADED = 2.0
_BISECTIONS = 30
# The correction magnifies a spike, so one counts at this share of the height that it needs in elevation.
_SPIKE_SHARE = 0.2


def _response(wave_number: Array, submergence: Values, height: float) -> Array:
    """cosh(kz)/cosh(kd), for a sensor z above the bed, in a form that cannot overflow."""
    above_bed = 1 + np.exp(-2 * wave_number * height)
    whole_depth = 1 + np.exp(-2 * wave_number * (submergence + height))
    return np.exp(-wave_number * submergence) * above_bed / whole_depth


def cutoff_frequency(submergence: Array, height: float) -> Array:
    """In Hz, for a sensor so far under the surface and so far above the bed."""
    # The response lies between exp(−k·submergence) and twice that.
    low = -math.log(LEAST_RESPONSE) / submergence
    high = -math.log(LEAST_RESPONSE / 2) / submergence
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_felt = _response(middle, submergence, height) > LEAST_RESPONSE
        low = np.where(is_felt, middle, low)
        high = np.where(is_felt, high, middle)
    return np.sqrt(GRAVITY * low * np.tanh(low * (submergence + height))) / (2 * math.pi)


def _gain(frequency: Array, submergence: float, height: float, cutoff: float) -> Array:
    fading = np.clip((frequency / cutoff - 1) / (_FADED - 1), 0, 1)
    gain = (1 + np.cos(math.pi * fading)) / 2 / LEAST_RESPONSE
    felt = (frequency > 0) & (frequency < cutoff)
    wave_number = 2 * math.pi / wavelength(1 / frequency[felt], submergence + height)
    gain[felt] = 1 / _response(wave_number, submergence, height)
    gain[0] = 1
    return gain


def surface_elevation(head: Array, sample_rate: float, submergence: Array, height: float) -> Array:
    """The elevation above each record of head, a record a row, each with the sensor's own mean submergence."""
    from scipy import fft

    samples = head.shape[1]
    cutoffs = cutoff_frequency(submergence, height)
    frequency = fft.rfftfreq(2 * (samples - 1), 1 / sample_rate)
    elevation = np.empty(head.shape)
    for row, record in enumerate(detrend(head)):
        # A jump or a kink where the ends meet would be magnified into a false wave. Turned about its end, it has none.
        chord = np.linspace(record[0], record[-1], samples)
        pinned = record - chord
        transform = fft.rfft(np.r_[pinned, -pinned[-2:0:-1]])
        gain = _gain(frequency, submergence[row], height, cutoffs[row])
        elevation[row] = fft.irfft(transform * gain)[:samples] + chord
    return elevation


def sensor_faults(head: Array, sample_rate: float) -> dict[str, Array]:
    """The faults that the correction would smear beyond the reach of the rules for elevation."""
    swing = detrend(head)
    return {
        "flat line": quality.flat_line(head, sample_rate),
        "spike": quality.spike(swing, _SPIKE_SHARE * 4 * swing.std(axis=1)),
    }
