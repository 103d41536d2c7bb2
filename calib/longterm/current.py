"""A wave, or an uncertain design wave, passing into a current: Mu and Wu beside wave action."""

from dataclasses import dataclass, field

import numpy as np

from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import LARGE, CalibError, warn
from calib.support.plain import INLINE
from calib.support.units import interval_ends, require_positive, require_share
from calib.theory import currents
from calib.theory.normal import LogNormal, normal_quantile
from calib.theory.waves import BREAKING_STEEPNESS

OPPOSING = 0
FASTEST_CURRENT = 10.0
# Ekman's drift, which Mu and Wu's wind sea includes, has no meaning nearer the equator.
MIN_LATITUDE = 2.0
_QUANTILES = 2001
# The two methods are said to disagree when their growths differ by this factor.
_DISAGREEMENT = 1.05


@dataclass(frozen=True)
class Current:
    """Its speed in m/s, and its angle in degrees: 0 against the waves, 180 with them."""

    speed: float
    angle: float

    def __post_init__(self) -> None:
        if not (0 <= self.speed <= FASTEST_CURRENT and abs(self.angle) <= 360):
            raise CalibError(
                f"`current` is a speed of 0 to {FASTEST_CURRENT:g} m/s, and `angle` its direction: 0 against the "
                "waves, 180 with them."
            )


@dataclass(frozen=True)
class Approach:
    """The waves in still water: a swell's `wavelength` in metres, or a wind sea's `wind` in m/s and `latitude`."""

    wavelength: Values | None = None
    wind: float | None = None
    latitude: float | None = None


@dataclass(frozen=True)
class Spread:
    """Over the draws of an uncertain wave: the interval of its height, and the chance of each fate."""

    lower: float | None
    upper: float | None
    chance_breaking: float
    chance_blocked: float


@dataclass(frozen=True)
class Outcome:
    """Medians, or None if the wave is blocked. `height` stops at the breaking limit; `steepness` does not."""

    height: float | None
    steepness: float | None
    factor: float | None
    wavelength: float | None
    unbroken_height: float | None
    breaking_limit: float | None
    breaking: bool
    blocked: bool
    spread: Spread | None = field(metadata=INLINE)


@dataclass(frozen=True)
class Passage:
    mu_wu: Outcome = field(metadata=INLINE)
    wave_action: Outcome


def uncertain_height(mean: float, sd: float) -> Array:
    """Evenly spaced quantiles of a lognormal height, to stand in for draws."""
    require_positive(height=mean, height_sd=sd)
    points = np.array([normal_quantile((at + 0.5) / _QUANTILES) for at in range(_QUANTILES)])
    return LogNormal.with_moments(mean, sd).at(points)


def _outcome(height: Array, wavelength: Array, factors: tuple[Array, Array], interval: float) -> Outcome:
    growth, stretch = factors
    unbroken, length = np.broadcast_arrays(height * growth, wavelength * stretch)
    limit = BREAKING_STEEPNESS * length
    passed = np.minimum(unbroken, limit)
    chance_blocked = float(np.isnan(unbroken).mean())
    chance_breaking = float(np.mean(np.isnan(unbroken) | (unbroken > limit)))
    blocked = chance_blocked >= 0.5

    def quantile(values: Array, probability: float = 0.5) -> float | None:
        return None if blocked else float(np.nanquantile(values, probability))

    low, high = interval_ends(interval)
    spread = Spread(quantile(passed, low), quantile(passed, high), chance_breaking, chance_blocked)
    return Outcome(
        height=quantile(passed),
        steepness=quantile(unbroken / length),
        factor=quantile(unbroken / height),
        wavelength=quantile(length),
        unbroken_height=quantile(unbroken),
        breaking_limit=quantile(limit),
        breaking=chance_breaking >= 0.5,
        blocked=blocked,
        spread=spread if unbroken.size > 1 else None,
    )


def _wavelength_and_ratio(approach: Approach, current: Current) -> tuple[Array, Array]:
    """Mu and Wu's λ₀, and their m: the current's speed over the wave's."""
    if approach.wavelength is not None and approach.wind is None and approach.latitude is None:
        wavelength = np.asarray(approach.wavelength, float)
        require_positive(wavelength=float(wavelength.min()))
        return wavelength, current.speed / currents.swell_speed(wavelength)
    if approach.wavelength is not None or approach.wind is None or approach.latitude is None:
        raise CalibError("Give either `wavelength` for swell, or `wind` and `latitude` for a wind sea.")
    require_positive(wind=approach.wind)
    if current.angle % 360 != OPPOSING:
        raise CalibError("Mu and Wu treat a wind sea only against the current. Use `angle=0`, or give `wavelength`.")
    if not MIN_LATITUDE <= abs(approach.latitude) <= 90:
        raise CalibError(
            f"The wind drift needs a `latitude` of {MIN_LATITUDE:g}-90° north or south. Elsewhere give `wavelength`."
        )
    ratio = currents.wind_sea_ratio(current.speed, approach.wind, approach.latitude)
    return currents.wind_sea_wavelength(approach.wind), ratio


def passage(height: Values, approach: Approach, current: Current, interval: float) -> Passage:
    require_share(interval=interval)
    heights = np.asarray(height, float)
    require_positive(height=float(heights.min()))
    wavelength, ratio = _wavelength_and_ratio(approach, current)
    if np.median(heights / wavelength) > BREAKING_STEEPNESS:
        warn(
            Code.ALREADY_BREAKING,
            f"The wave is already steeper than {BREAKING_STEEPNESS} in still water. Check its height and wavelength.",
            LARGE,
        )
    by_action = currents.wave_action(current.speed / currents.deep_speed(wavelength), current.angle)
    action = _outcome(heights, wavelength, by_action, interval)
    paper = _outcome(heights, wavelength, currents.mu_wu(ratio, current.angle), interval)
    if action.factor is None:
        warn(
            Code.WAVES_BLOCKED,
            "By conservation of wave action the current blocks these waves: they steepen and break at its edge.",
            LARGE,
        )
    elif paper.factor and action.factor > _DISAGREEMENT * paper.factor:
        warn(
            Code.CURRENT_METHODS_DIFFER,
            "Mu and Wu's formula, untested by measurement, grows waves less than conservation of wave action does. "
            "Design on the higher.",
            action.factor / paper.factor - 1,
            mu_wu=paper.factor,
            wave_action=action.factor,
        )
    return Passage(paper, action)
