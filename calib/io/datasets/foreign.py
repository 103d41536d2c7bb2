"""wavespectra, which reads the spectral formats that have no reader here."""

from __future__ import annotations

import warnings
from types import ModuleType
from typing import TYPE_CHECKING

from calib.support.messages import CalibError

if TYPE_CHECKING:
    import xarray as xr


def wavespectra_for(label: str) -> ModuleType:
    try:
        import wavespectra
    except ImportError:
        raise CalibError(
            f'{label}: this format is read through wavespectra. Install it with: pip install "wavespectra>=4.4"'
        ) from None
    return wavespectra


def holds_foreign_spectra(dataset: xr.Dataset) -> bool:
    """The netCDF of WWM, or of SWAN."""
    return "AC" in dataset or ("density" in dataset and "frequency" in dataset.variables)


def converted(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """The dataset under wavespectra's names and units."""
    # wavespectra drops a coordinate that has no index.
    indexed = dataset.assign_coords({dim: dataset[dim].to_numpy() for dim in dataset.dims if dim in dataset.coords})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            spectra = wavespectra_for(label).read_dataset(indexed)
        except CalibError:
            raise
        except ValueError:
            raise CalibError(
                f"{label}: its spectra are in no known layout. Name the density 'efth' and its axes 'freq' and 'dir'."
            ) from None
    spectra["efth"].attrs = {"units": "m2 s degree-1"}
    spectra["efth"].encoding = {}
    return spectra
