"""Deterministic array functions: elevation to spectrum to predictors, shapes and simulation."""

from calib.spectral.parameters import spectral_parameters
from calib.spectral.records import analyse_records
from calib.spectral.shapes import jonswap, neumann, pierson_moskowitz
from calib.spectral.simulate import simulate_sea

__all__ = [
    "analyse_records",
    "jonswap",
    "neumann",
    "pierson_moskowitz",
    "simulate_sea",
    "spectral_parameters",
]
