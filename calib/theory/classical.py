"""The classical laws of Hmax/Hm0 for N waves, each with the formula usually quoted for it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.heights import USUAL_SLOPE, Foreshore, Heights, Largest, Tayfun
from calib.theory.maxima import Distribution, Gumbel, LargestWeibull

FORRISTALL_SHAPE = 2.126
FORRISTALL_SCALE = 8.42 ** (1 / FORRISTALL_SHAPE) / 4
# H1/3 over Hm0 under his law.
FORRISTALL_H13 = 0.9434
RAYLEIGH_SCALE = math.sqrt(0.5)
# Each of these rounds brings the Hm0 that goes with an H1/3 about ten times nearer.
_HM0_ROUNDS = 4
Columns = Mapping[str, Values]


def _highest_fraction_mean(scale: Values, shape: Values, n: Values = 3) -> Array:
    """The mean of the highest 1/n of Weibull heights.

    >>> round(float(_highest_fraction_mean(FORRISTALL_SCALE, FORRISTALL_SHAPE)), 4)
    0.9434
    """
    from scipy.special import gamma, gammaincc

    order = 1 + 1 / shape
    return n * scale * gamma(order) * gammaincc(order, np.log(n))


def _hm0_over_h13(h13_over_hm0: Callable[[Columns], Array], columns: Columns) -> Array:
    """For columns whose hs is H1/3. With a depth, the law itself depends on the Hm0 that is sought."""
    ratio = 1 / h13_over_hm0(columns)
    for _ in range(_HM0_ROUNDS if "depth" in columns else 0):
        on_hm0 = {**columns, "hs": columns["hs"] * ratio}
        ratio = 1 / h13_over_hm0(on_hm0)
    return ratio


@dataclass(frozen=True)
class Theory:
    """Single waves are Weibull. `waves` gives the scale in Hm0, the shape, and the count over N."""

    name: str
    description: str
    needs: tuple[str, ...]
    waves: Callable[[Columns], tuple[Values, Values, Values]]
    formula_text: str
    asymptotic: bool = False

    def distribution(self, columns: Columns, count: Values) -> Distribution:
        """The distribution of Hmax/Hm0 among `count` waves."""
        scale, shape, share = self.waves(columns)
        if self.asymptotic:
            log_count = np.log(count)
            return Gumbel(np.sqrt(log_count / 2), 1 / (2 * np.sqrt(2 * log_count)))
        return LargestWeibull(scale, shape, count * share)

    def formula(self, columns: Columns, count: Values) -> Array:
        """The usual closed form: the asymptotic mode, but the mean for Euler's."""
        if self.asymptotic:
            return self.distribution(columns, count).mean()
        scale, shape, share = self.waves(columns)
        return scale * np.log(np.maximum(count * share, 1)) ** (1 / shape)

    def h13_over_hm0(self, columns: Columns) -> Array:
        scale, shape, _ = self.waves(columns)
        return _highest_fraction_mean(scale, shape)

    def hm0_over_h13(self, columns: Columns) -> Array:
        """For columns whose hs is H1/3."""
        return _hm0_over_h13(self.h13_over_hm0, columns)


@dataclass(frozen=True)
class HeightsTheory:
    """Single waves are not Weibull, so the largest has no closed form. `heights` gives their law."""

    name: str
    description: str
    needs: tuple[str, ...]
    heights: Callable[[Columns], Heights]
    formula_text = ""
    asymptotic = False

    def distribution(self, columns: Columns, count: Values) -> Distribution:
        """The distribution of Hmax/Hm0 among `count` waves."""
        return Largest(self.heights(columns), count)

    def formula(self, columns: Columns, count: Values) -> Array:
        """The height that one wave in `count` exceeds, which is what the other theories' formulas give."""
        return self.heights(columns).height(np.log(np.maximum(count, 1)))

    def h13_over_hm0(self, columns: Columns) -> Array:
        return self.heights(columns).highest_third()

    def hm0_over_h13(self, columns: Columns) -> Array:
        """For columns whose hs is H1/3."""
        return _hm0_over_h13(self.h13_over_hm0, columns)


def _rayleigh(_: Columns) -> tuple[Values, Values, Values]:
    return RAYLEIGH_SCALE, 2.0, 1.0


def _ochi(columns: Columns) -> tuple[Values, Values, Values]:
    root = np.sqrt(1 - columns["epsilon"] ** 2)
    return RAYLEIGH_SCALE, 2.0, 2 * root / (1 + root)


def _forristall(_: Columns) -> tuple[Values, Values, Values]:
    return FORRISTALL_SCALE, FORRISTALL_SHAPE, 1.0


def _naess(columns: Columns) -> tuple[Values, Values, Values]:
    return np.sqrt(1 - columns["rho"]) / 2, 2.0, 1.0


def _tayfun(columns: Columns) -> Heights:
    return Tayfun.of(columns["r"])


def _glukhovskiy(columns: Columns) -> tuple[Values, Values, Values]:
    from scipy.special import gamma

    # The shape has a pole at Hrms = d/0.7. No sea stands higher than the water is deep.
    fullness = np.minimum(columns["hs"] / math.sqrt(2) / columns["depth"], 1)
    shape = 2 / (1 - 0.7 * fullness)
    return 1 / np.sqrt(2 * gamma(1 + 2 / shape)), shape, 1.0


def _battjes_groenendijk(columns: Columns) -> Heights:
    slope = np.nan_to_num(columns["slope"], nan=USUAL_SLOPE)
    return Foreshore.of(columns["hs"], columns["depth"], slope)


_ALL: tuple[Theory | HeightsTheory, ...] = (
    Theory("rayleigh", "Narrow-band linear sea", (), _rayleigh, "sqrt(log(N)/2)"),
    Theory(
        "ochi",
        "Rayleigh, with the wave count reduced for spectral width",
        ("epsilon",),
        _ochi,
        "sqrt(log(2*N*sqrt(1 - epsilon**2)/(1 + sqrt(1 - epsilon**2)))/2)",
    ),
    Theory(
        "euler",
        "Gumbel limit of Rayleigh's maximum",
        (),
        _rayleigh,
        "sqrt(log(N)/2) + 0.57722/(2*sqrt(2*log(N)))",
        asymptotic=True,
    ),
    Theory("forristall", "Weibull fit to storm waves", (), _forristall, "(8.42*log(N))**(1/2.126)/4"),
    Theory("naess", "Linear sea of finite bandwidth", ("rho",), _naess, "sqrt((1 - rho)*log(N))/2"),
    HeightsTheory("tayfun", "Linear sea with correlated crests and troughs", ("r",), _tayfun),
    Theory("glukhovskiy", "Finite depth, as modified by Klopman", ("depth",), _glukhovskiy, ""),
    HeightsTheory(
        "battjes-groenendijk", "Shallow foreshore, on a bed of given `slope`", ("depth",), _battjes_groenendijk
    ),
)
THEORIES = {theory.name: theory for theory in _ALL}
