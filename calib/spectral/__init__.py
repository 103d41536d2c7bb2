"""Deterministic array functions: elevation to spectrum to predictors, shapes and simulation."""

from calib.spectral.elevation import huang_density
from calib.spectral.parameters import spectral_parameters
from calib.spectral.records import analyse_records
from calib.spectral.shapes import jonswap, neumann, pierson_moskowitz
from calib.spectral.simulate import simulate_sea
from calib.theory.crests import (
    asymptotic_largest_maximum,
    expected_largest_maximum,
    maximum_exceedance,
    rayleigh_highest_mean,
)

__all__ = [
    "analyse_records", "asymptotic_largest_maximum", "expected_largest_maximum", "huang_density", "jonswap",
    "maximum_exceedance", "neumann", "pierson_moskowitz", "rayleigh_highest_mean", "simulate_sea",
    "spectral_parameters",
]  # fmt: skip
