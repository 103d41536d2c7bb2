"""Linear dispersion and the breaking limit. Metres and seconds."""

import math

import numpy as np

from calib.support.arrays import Array, Values

GRAVITY = 9.81
BREAKING_STEEPNESS = 0.142
_NEWTON_STEPS = 5


def deep_wavelength(period: Values) -> Array:
    return GRAVITY * np.square(period) / (2 * math.pi)


def wavelength(period: Values, depth: Values) -> Array:
    """The λ that solves ω² = g·k·tanh(kd)."""
    target = 2 * math.pi * depth / deep_wavelength(period)
    kd = target / np.sqrt(np.tanh(target))
    for _ in range(_NEWTON_STEPS):
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - target) / (tanh + kd * (1 - tanh**2))
    return 2 * math.pi * depth / kd


def breaking_height(period: Values, depth: Values) -> Array:
    """Miche's limit, 0.142·λ·tanh(kd)."""
    length = wavelength(period, depth)
    return BREAKING_STEEPNESS * length * np.tanh(2 * math.pi * depth / length)


def steady_period(hs: Array) -> Array:
    """The Tm02 of a sea of the usual steepness in storms, 0.04."""
    return 4 * np.sqrt(np.maximum(hs, 0))
