"""Quality rules for raw records, after QARTOD and FOWD. Each says which rows fail; none repairs.

No rule looks at a wave's height alone: that would remove the very waves under study.
"""

import numpy as np

from calib.support.arrays import Array
from calib.theory.waves import GRAVITY

# The range of a record; the highest waves measured span about 30 m.
FILL_METRES = 80.0
FLAT_SECONDS = 10.0
# A sample's departure from its neighbours' midpoint: against the record's rms departure, and against Hm0.
SPIKE_RMS = 8.0
SPIKE_HM0 = 0.5
# A fixed laser sees up to 2 g as a real, steep crest goes by.
ACCELERATION_G = 3.0
# Over a shorter step, a laser's noise and spray would pass for acceleration.
ACCELERATION_STEP_SECONDS = 0.8
LOW_FREQUENCY_HZ = 0.03
EXCURSION_HM0 = 0.4
# Below this share of the mean frequency lies only swell, which is steady: it has no lone bursts.
BURST_FREQUENCY_SHARE = 0.4
BURST_RMS = 5.0
# Slow motion is rebuilt with this many samples in its shortest period.
_SLOW_SAMPLES = 5
MIN_WAVES = 50
# With more of its variance above a pressure sensor's cut-off, a sea is guessed rather than measured.
UNSEEN_SHARE = 0.25
MIN_SECONDS = 600.0
# Below this, the samples miss the crests by enough to lower Hmax by about 2 %.
SAMPLES_PER_WAVE = 8.0


def fill_values(elevation: Array) -> Array:
    """Missing samples, or codes such as −999.99 far from the rest of the record."""
    low = elevation.min(axis=1)
    high = elevation.max(axis=1)
    with np.errstate(invalid="ignore"):
        return ~(high - low < FILL_METRES) | ((low == high) & (np.abs(low) > FILL_METRES))


def flat_line(elevation: Array, sample_rate: float) -> Array:
    """One value repeated for FLAT_SECONDS."""
    run = elevation[:, 1:] == elevation[:, :-1]
    needed = max(round(FLAT_SECONDS * sample_rate), 2)
    length = 1
    while length < needed:
        shift = min(length, needed - length)
        run = run[:, shift:] & run[:, :-shift]
        length += shift
    return run.any(axis=1)


def _bend(elevation: Array, step: int) -> Array:
    return np.abs(elevation[:, step:-step] * 2 - elevation[:, 2 * step :] - elevation[:, : -2 * step])


def spike(elevation: Array, hm0: Array) -> Array:
    """A lone sample far off the line between its neighbours. A real crest lifts its neighbours too."""
    bend = _bend(elevation, 1)
    rms = np.sqrt(np.vecdot(bend, bend) / bend.shape[1])
    return bend.max(axis=1) > np.maximum(SPIKE_RMS * rms, 2 * SPIKE_HM0 * hm0)


def impossible_acceleration(elevation: Array, sample_rate: float) -> Array:
    """A change of speed that no water surface makes."""
    step = max(round(ACCELERATION_STEP_SECONDS * sample_rate), 1)
    return _bend(elevation, step).max(axis=1) * (sample_rate / step) ** 2 > ACCELERATION_G * GRAVITY


def _slow_motion(transform: Array, frequency: Array, samples: int, cutoff: Array) -> tuple[Array, Array]:
    """The peak and the rms of the motion below each record's cutoff frequency."""
    from scipy import fft

    bins = int(np.searchsorted(frequency, cutoff.max())) + 1
    coarse = fft.next_fast_len(_SLOW_SAMPLES * bins, real=True)
    below_cutoff = np.where(frequency[:bins] < cutoff[:, None], transform[:, :bins], 0)
    slow = fft.irfft(below_cutoff, coarse) * (coarse / samples)
    return np.abs(slow).max(axis=1), np.sqrt(np.vecdot(slow, slow) / coarse)


def low_frequency_excursion(transform: Array, frequency: Array, samples: int, hm0: Array, tm02: Array) -> Array:
    """Large motion slower than any wave, or a lone slow burst: a mooring or positioning fault."""
    drift, _ = _slow_motion(transform, frequency, samples, np.full(len(hm0), LOW_FREQUENCY_HZ))
    burst, rms = _slow_motion(transform, frequency, samples, np.nan_to_num(BURST_FREQUENCY_SHARE / tm02))
    return (drift > EXCURSION_HM0 * hm0) | (burst > np.maximum(EXCURSION_HM0 * hm0, BURST_RMS * rms))
