"""Deep-water waves that pass from still water into a current.

The angle is 0° when the current opposes the waves and 180° when it follows them.
Each solution returns (height factor, wavelength factor), NaN where the waves are blocked.
"""

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.waves import GRAVITY


def deep_speed(wavelength: Values) -> Array:
    """c₀ = √(gλ₀/2π), in m/s."""
    return np.sqrt(GRAVITY * np.asarray(wavelength) / (2 * np.pi))


def swell_speed(wavelength: Values) -> Array:
    """The same as Mu and Wu round it: 1.25√λ₀."""
    return 1.25 * np.sqrt(wavelength)


def wind_sea_wavelength(wind: Values) -> Array:
    """λ₀ = 13.66·W^0.76, for a wind in m/s."""
    return 13.66 * np.power(wind, 0.76)


def wind_sea_ratio(current: Values, wind: Values, latitude: Values) -> Array:
    """m for a wind sea against the current, less the drift that the wind drives. Either hemisphere."""
    drift = 0.002 * np.power(wind, 0.62) / np.sqrt(np.abs(np.sin(np.radians(latitude))))
    return 0.216 * current * np.power(wind, -0.38) - drift


def mu_wu(ratio: Values, angle: Values) -> tuple[Array, Array]:
    """Mu and Wu: K = (m² − 2m·cos α + 1)^(−1/2), for m = V/C₀.

    >>> round(float(mu_wu(2.8 / swell_speed(170), 0)[0]), 3)
    1.207
    """
    along = ratio * np.cos(np.radians(angle))
    stretch = np.where(along < 1, np.square(ratio) - 2 * along + 1, np.nan)
    return stretch**-0.5, stretch


def wave_action(ratio: Values, angle: Values) -> tuple[Array, Array]:
    """Conservation of wave action, for the part of the current that runs along the waves.

    >>> round(float(wave_action(2.8 / deep_speed(170), 0)[0]), 3)
    1.716
    """
    along = -ratio * np.cos(np.radians(angle))
    speed = (1 + np.sqrt(np.where(along > -0.25, 1 + 4 * along, np.nan))) / 2
    return (speed * (speed + 2 * along)) ** -0.5, speed**2
