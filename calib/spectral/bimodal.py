"""Two-peaked spectra as the sum of two Neumann components (Guan, Zhang and Guan)."""

from dataclasses import dataclass

import numpy as np

from calib.spectral.shapes import neumann
from calib.support.arrays import Array

# The lesser peak must reach this share of the greater, the trough between them must fall to this
# share of the lesser, and the two must lie this far apart.
SECOND_PEAK_SHARE = 0.3
TROUGH_SHARE = 2 / 3
SEPARATION_HZ = 0.03
_ROUNDING_HZ = 1e-9
# In Guan's iteration, as shares of the high peak: the least that it keeps, and a change too small to go on for.
_LEAST_REMAINING = 0.01
_SETTLED = 1e-8
# How far least squares may move the logarithms of m₀, of the peak frequency and of the peakedness.
_REACH = (5, 0.4, 2.5)
_MISFIT_TOLERANCE = 1e-5


@dataclass(frozen=True)
class TwoPeaks:
    """Each field holds the low-frequency component, then the high."""

    m0: Array
    peak_frequency: Array
    peakedness: Array

    def components(self, frequency: Array) -> Array:
        return neumann(frequency, self.m0, self.peak_frequency, self.peakedness)

    def deviation_index(self, frequency: Array, density: Array, widths: Array) -> float:
        """∫|S − Ŝ| df / m₀."""
        return float(np.abs(self.components(frequency).sum(axis=0) - density) @ widths / (density @ widths))


def smooth(density: Array, passes: int = 1) -> Array:
    """Passes of the weights ¼ ½ ¼ along frequency."""
    for _ in range(passes):
        padded = np.r_[density[0], density, density[-1]]
        density = (padded[:-2] + 2 * density + padded[2:]) / 4
    return density


def find_two_peaks(frequency: Array, density: Array) -> tuple[int, int] | None:
    """Indices of the highest peak and of the highest one distinct from it, in order of frequency."""
    from scipy.signal import find_peaks

    # The zero in front lets swell peak in the first bin; a rise into the last bin is only a cut-off tail.
    peaks = find_peaks(np.r_[0, density])[0] - 1
    if len(peaks) < 2:
        return None
    main, *others = peaks[np.argsort(-density[peaks], kind="stable")]
    for other in others:
        low, high = sorted((int(main), int(other)))
        if (
            density[other] >= SECOND_PEAK_SHARE * density[main]
            and density[low:high].min() <= TROUGH_SHARE * density[other]
            and frequency[high] - frequency[low] >= SEPARATION_HZ - _ROUNDING_HZ
        ):
            return low, high
    return None


def guan_fit(m0: float, peak_frequency: Array, peak_density: Array, repeats: int = 50) -> TwoPeaks:
    """Guan's iteration, which takes the low component's tail out of the high peak.

    `repeats=0` is Huang and Hu's choice.
    """
    heights = np.array(peak_density, float)
    for _ in range(repeats + 1):
        shares = m0 * heights / heights.sum()
        fit = TwoPeaks(shares, peak_frequency, peak_frequency * heights / shares)
        tail = fit.components(peak_frequency[1:])[0, 0]
        # The tail may cover the whole peak; a component cannot have negative energy.
        remaining = max(peak_density[1] - tail, _LEAST_REMAINING * peak_density[1])
        if abs(remaining - heights[1]) < _SETTLED * heights[1]:
            break
        heights[1] = remaining
    return fit


def refine(start: TwoPeaks, frequency: Array, density: Array, widths: Array) -> TwoPeaks:
    """Least squares on all six parameters. Returns `start` if that has the lower deviation index."""
    from scipy.optimize import least_squares

    def unpack(logs: Array) -> TwoPeaks:
        return TwoPeaks(*np.exp(logs).reshape(3, 2))

    def misfit(logs: Array) -> Array:
        return (unpack(logs).components(frequency).sum(axis=0) - density) * np.sqrt(widths) / density.max()

    first = np.log([start.m0, start.peak_frequency, start.peakedness]).ravel()
    reach = np.repeat(_REACH, 2)
    fit = unpack(least_squares(misfit, first, bounds=(first - reach, first + reach), ftol=_MISFIT_TOLERANCE).x)
    return min(fit, start, key=lambda each: each.deviation_index(frequency, density, widths))
