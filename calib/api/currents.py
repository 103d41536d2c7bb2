"""A wave that passes into a current."""

from typing import NotRequired, TypedDict, cast

from calib.longterm.current import OPPOSING, Approach, Current, passage
from calib.support.arrays import Values
from calib.support.plain import plain_record
from calib.support.units import DEFAULT_INTERVAL


class InCurrent(TypedDict):
    """What `through_current` returns."""

    height: float | None
    steepness: float | None
    factor: float | None
    wavelength: float | None
    unbroken_height: float | None
    breaking_limit: float | None
    breaking: bool
    blocked: bool
    lower: NotRequired[float | None]
    upper: NotRequired[float | None]
    chance_breaking: NotRequired[float]
    chance_blocked: NotRequired[float]
    wave_action: NotRequired["InCurrent"]


def through_current(
    height: Values,
    current: float,
    angle: float = OPPOSING,
    *,
    wavelength: Values | None = Approach.wavelength,
    wind: float | None = Approach.wind,
    latitude: float | None = Approach.latitude,
    interval: float = DEFAULT_INTERVAL,
) -> InCurrent:
    """Pass a deep-water wave into a current, by Mu and Wu's formula and by conservation of wave action.

    With c₀ the wave's speed in still water, V the current's, and U = −V·cos α its part along the waves::

        Mu and Wu:    H/H₀ = (m² − 2m·cos α + 1) ** −½,  m = V/c₀
        wave action:  H/H₀ = c₀ / √(c·(c + 2U)),         c = c₀·(1 + √(1 + 4U/c₀))/2

    Parameters
    ----------
    height : float or array
        The wave's height in still water, in metres; or draws of it.
    current : float
        The current's speed in m/s.
    angle : float
        In degrees: 0 when the current opposes the waves, and 180 when it follows them.
    wavelength : float or array
        A swell's wavelength in still water, in metres; or draws of it.
    wind : float
        For a wind sea, in place of `wavelength`: the wind's speed in m/s.
    latitude : float
        For a wind sea, in degrees; negative in the south.
    interval : float
        With draws, the probability between `lower` and `upper`.

    Returns
    -------
    dict
        Mu and Wu's result, with the other under `wave_action`. `height` (m) stops at the `breaking_limit`;
        `unbroken_height`, its `factor` of growth and its `steepness` do not. All are None if the wave is `blocked`.

    Examples
    --------
    >>> agulhas = through_current(12.5, 2.8, wavelength=170)
    >>> round(agulhas["height"], 2), agulhas["wave_action"]["breaking"]
    (15.09, True)
    """
    found = passage(height, Approach(wavelength, wind, latitude), Current(current, angle), interval)
    return cast(InCurrent, plain_record(found))
