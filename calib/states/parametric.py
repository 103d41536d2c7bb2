"""Predictors that a table lacks, taken from an assumed spectrum and marked as such."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.spectral import parametric
from calib.spectral.parameters import PAPERS_BAND, Band
from calib.states.table import column, has
from calib.support.messages import warn

PARTITIONS = ("swell", "swell2", "sea")


@dataclass(frozen=True)
class AssumedSpectrum:
    """JONSWAP. Unless `asked` for, it serves only where there is no Tm02, or there are partitions."""

    asked: bool
    gamma: float
    band: Band | None


def add_parametric(frame: pd.DataFrame, spectrum: AssumedSpectrum) -> tuple[str, ...]:
    """Fill the frame's absent predictors in place, and return their names."""
    systems = [name for name in PARTITIONS if has(frame, f"hs_{name}") and has(frame, f"tp_{name}")]
    period = next((name for name in ("tm02", "tm01", "tp", "te") if has(frame, name)), None)
    band = spectrum.band or PAPERS_BAND
    if systems:
        heights = np.column_stack([column(frame, f"hs_{name}") for name in systems])
        periods = np.column_stack([column(frame, f"tp_{name}") for name in systems])
        found = parametric.partitions(np.nan_to_num(heights), periods, band, spectrum.gamma)
        source = "the partitions"
    elif period and (period != "tm02" or spectrum.asked):
        found = parametric.single_peak(column(frame, period), period, band, spectrum.gamma)
        source = f"Hs and {period}"
    else:
        return ()
    added = tuple(name for name in found if not has(frame, name))
    for name in added:
        frame[name] = found[name]
    if added:
        warn(
            f"{', '.join(added)} are parametric, not measured: they come from {source} through a JONSWAP spectrum "
            f"with γ = {spectrum.gamma:g}."
        )
    return added
