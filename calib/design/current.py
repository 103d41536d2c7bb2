"""A wave, or an uncertain design wave, passing into a current: Mu and Wu beside wave action."""

from typing import Any

import numpy as np

from calib.laws.breaking import normal_quantile
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, warn
from calib.support.units import interval_ends, require_positive, require_share
from calib.theory import currents
from calib.theory.maxima import lognormal
from calib.theory.waves import BREAKING_STEEPNESS

# Ekman's drift, which Mu and Wu's wind sea includes, has no meaning nearer the equator.
MIN_LATITUDE = 2.0


def _outcome(height: Array, wavelength: Array, factors: tuple[Array, Array], interval: float) -> dict[str, Any]:
    """`height` stops at the breaking limit. `steepness` is what the wave would reach if it did not break."""
    unbroken, length = np.broadcast_arrays(height * factors[0], wavelength * factors[1])
    blocked, limit = np.isnan(unbroken), BREAKING_STEEPNESS * length
    breaking = blocked | (unbroken > limit)
    values = {
        "height": np.minimum(unbroken, limit),
        "steepness": unbroken / length,
        "factor": unbroken / height,
        "wavelength": length,
        "unbroken_height": unbroken,
        "breaking_limit": limit,
    }
    passing = blocked.mean() < 0.5
    found: dict[str, Any] = {name: float(np.nanmedian(each)) if passing else None for name, each in values.items()}
    found |= {"breaking": bool(breaking.mean() >= 0.5), "blocked": not passing}
    if unbroken.size > 1:
        ends = np.nanquantile(values["height"], interval_ends(interval)).tolist() if passing else [None] * 2
        found |= {
            "lower": ends[0],
            "upper": ends[1],
            "chance_breaking": breaking.mean(),
            "chance_blocked": blocked.mean(),
        }
    return found


def uncertain_height(mean: float, sd: float) -> Array:
    """Evenly spaced quantiles of a lognormal height, to stand in for draws."""
    require_positive(height=mean, height_sd=sd)
    return lognormal(mean, sd, np.array([normal_quantile((at + 0.5) / 2001) for at in range(2001)]))


def through_current(
    height: Values,
    current: float,
    angle: float = 0,
    *,
    wavelength: Values = None,
    wind: float | None = None,
    latitude: float | None = None,
    interval: float = 0.9,
) -> dict[str, Any]:
    """Mu and Wu's result, with conservation of wave action under `wave_action`. Deep water; metres and m/s.

    `angle` is 0° when the current opposes the waves. Give `wavelength` for swell, or `wind` and `latitude`
    for a wind sea. `height` and `wavelength` may be arrays of draws.

    >>> round(through_current(12.5, 2.8, wavelength=170)["height"], 2)
    15.09
    """
    require_share(interval=interval)
    require_positive(
        height=float(np.min(height)),
        wind=wind,
        wavelength=None if wavelength is None else float(np.min(wavelength)),
    )
    if not (0 <= current <= 10 and abs(angle) <= 360):
        raise CalibError(
            "--current is a speed of 0 to 10 m/s, and --angle its direction: 0 against the waves, 180 with them."
        )
    if (wavelength is None) == (wind is None) or (wind is None) != (latitude is None):
        raise CalibError("Give either --wavelength for swell, or --wind and --latitude for a wind sea.")
    if wind is None or latitude is None:
        ratio = current / currents.swell_speed(wavelength)
    elif angle % 360 != 0:
        raise CalibError("Mu and Wu treat a wind sea only against the current. Use --angle 0, or give --wavelength.")
    elif not MIN_LATITUDE <= abs(latitude) <= 90:
        raise CalibError(
            f"The wind drift needs a --latitude {MIN_LATITUDE:g}-90° north or south. Elsewhere give --wavelength."
        )
    else:
        wavelength, ratio = (
            currents.wind_sea_wavelength(wind),
            currents.wind_sea_ratio(current, wind, latitude),
        )
    height, wavelength = np.asarray(height, float), np.asarray(wavelength, float)
    if np.median(height / wavelength) > BREAKING_STEEPNESS:
        warn("The wave is already steeper than 0.142 in still water. Check its height and wavelength.")
    action = _outcome(
        height, wavelength, currents.wave_action(current / currents.deep_speed(wavelength), angle), interval
    )
    paper = _outcome(height, wavelength, currents.mu_wu(ratio, angle), interval)
    if action["blocked"]:
        warn("By conservation of wave action the current blocks these waves: they steepen and break at its edge.")
    elif paper["factor"] and action["factor"] > 1.05 * paper["factor"]:
        warn(
            "Mu and Wu's formula, untested by measurement, grows waves less than conservation of wave action does. "
            "Design on the higher."
        )
    return paper | {"wave_action": action}
