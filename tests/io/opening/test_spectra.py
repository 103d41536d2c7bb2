"""Models' spectra, SIMULATED from JONSWAP with a known Hs and Tp."""

import numpy as np
import pytest
import xarray as xr

from calib.spectral import jonswap
from calib.support.messages import CalibError
from tests.io.files import TIMES, read, written

ERA5_HZ = 0.03453 * 1.1 ** np.arange(30)


def spread_evenly(hs, tp=10):
    """Per radian, over 24 directions: time × frequency × direction."""
    return np.broadcast_to(jonswap(ERA5_HZ, hs, tp)[:, None] / (2 * np.pi), (len(TIMES), 30, 24))


@pytest.mark.parametrize(
    "names", [("time", "frequency", "direction"), ("valid_time", "frequencyNumber", "directionNumber")]
)
@pytest.mark.parametrize("first_bin", [1, 5])
def test_era5s_axes_hold_bin_numbers(names, first_bin, tmp_path):
    density = spread_evenly(4)
    logs = np.log10(np.where(density > 1e-6, density, np.nan))
    axes = dict(zip(names, (TIMES, np.arange(1, 31), np.arange(1, 25)), strict=True))
    dataset = xr.Dataset({"d2fd": (names, logs, {"units": "m**2 s radian**-1"})}, axes)
    found = read(written(tmp_path, "a.nc", dataset.sel({names[1]: slice(first_bin, None)})))
    assert found["hs"] == pytest.approx([4] * 4, rel=0.005) and found["tp"] == pytest.approx([10] * 4, rel=0.01)
    assert found["time"] == TIMES.tolist() and found.conventions.hindcast


def wavewatch(values, **attributes):
    axes = {"time": TIMES, "frequency": ERA5_HZ, "direction": np.arange(24) * 15.0}
    return xr.Dataset({"efth": (tuple(axes), values, attributes)}, axes).expand_dims(station=[1], axis=1)


def test_logarithms_with_wavewatchs_wrong_valid_min(tmp_path):
    logs = np.log10(spread_evenly(2) + 1e-12)
    dataset = wavewatch(logs, units="log10(m2 s rad-1 +1E-12)", valid_min=np.int16(0))
    dataset["efth"].encoding = {"dtype": "i2", "scale_factor": 0.0004, "_FillValue": -32767}
    assert read(written(tmp_path, "a.nc", dataset))["hs"] == pytest.approx([2] * 4, rel=0.005)


@pytest.mark.parametrize(("unit", "warned"), [("m2 s rad-1", False), ("m2 s degree-1", True)])
def test_spectra_are_checked_against_the_files_own_hs(unit, warned):
    dataset = wavewatch(spread_evenly(2), units=unit).assign(hs=("time", [2.0] * 4))
    # 57.3 times the energy is 7.57 times the height.
    assert ("spectra give 7.5" in read(dataset).warnings) == warned


@pytest.mark.parametrize(
    ("unit", "factor"), [("cm2 s rad-1", 1e4), ("ft^2/Hz/rad", 0.3048**-2), ("J/m2/Hz/rad", 1025 * 9.81)]
)
def test_a_density_in_its_declared_unit(unit, factor):
    assert read(wavewatch(factor * spread_evenly(2), units=unit))["hs"] == pytest.approx([2] * 4, rel=0.005)


def test_a_logarithm_of_another_base_is_refused():
    with pytest.raises(CalibError, match="only log10"):
        read(wavewatch(np.log(spread_evenly(2) + 1e-12), units="ln(m2 s rad-1)"))
