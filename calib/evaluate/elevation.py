"""The measured surface elevation of raw records, beside the Gaussian, Huang's law and Ding's variant."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.spectral.elevation import STEEPEST_CHECKED, huang_density
from calib.spectral.records import detrend
from calib.states.table import column
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, warn
from calib.theory.waves import deep_wavelength

# In standard deviations.
_EDGES = np.arange(-8, 8.01, 0.25)


@dataclass(frozen=True)
class Elevations:
    """Densities at `eta`, in each record's own standard deviations. The laws are averaged over the records."""

    eta: Array
    measured: Array
    gaussian: Array
    huang: Array
    ding: Array
    records: int


def elevations_of(batches: Iterable[tuple[Array, pd.DataFrame]]) -> Elevations:
    """Of the records that pass quality control. A batch is records × samples in metres, with their sea states."""
    eta = (_EDGES[1:] + _EDGES[:-1]) / 2
    counts, huang, ding = np.zeros((3, len(eta)))
    samples = used = seen = steep = 0
    for elevation, rows in batches:
        sound = (rows["qc"] == "ok").to_numpy()
        seen += len(rows)
        if not sound.any():
            continue
        surface = detrend(elevation[sound].astype(float))
        sigma = surface.std(axis=1, keepdims=True)
        steepness = sigma * 2 * math.pi / deep_wavelength(column(rows, "tp")[sound, None])
        length = surface.shape[1]
        counts += np.histogram(surface / sigma, _EDGES)[0]
        huang += length * huang_density(eta, steepness).sum(axis=0)
        ding += length * huang_density(eta, steepness, column(rows, "epsilon")[sound, None]).sum(axis=0)
        samples += surface.size
        used += len(surface)
        steep += int(np.sum(steepness > STEEPEST_CHECKED))
    if not used:
        raise CalibError("The figure of the elevation needs raw records that pass quality control, and there are none.")
    note(
        Code.ELEVATION_RECORDS,
        f"The elevation is that of the {used:,} sound records of {seen:,}. Huang's law takes the water to be deep.",
        f"elevation from {used:,} of {seen:,} records, in deep water",
        records=used,
    )
    if steep:
        warn(
            Code.TOO_STEEP_FOR_HUANG,
            f"{steep:,} of {used:,} records are steeper than σk = {STEEPEST_CHECKED}, where Huang's law is too weak.",
            SLIGHT,
            records=steep,
        )
    measured = counts / samples / np.diff(_EDGES)
    return Elevations(eta, measured, huang_density(eta, 0.0), huang / samples, ding / samples, used)
