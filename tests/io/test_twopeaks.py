import numpy as np
import pandas as pd
import pytest

import calib
from calib.spectral import jonswap, neumann


def test_bimodal_command(cli, tmp_path):
    grid = np.arange(3, 41) / 100
    spectra = [jonswap(grid, 2, 13) + jonswap(grid, 2, 6), jonswap(grid, 2, 8), grid * np.nan]
    pd.DataFrame(spectra, pd.date_range("2020-01-21", periods=3, name="time"), grid).to_csv("spectra.csv")
    assert cli("bimodal spectra.csv --refine --out fits.csv --plot fits.png --json").json["n_two_peaked"] == 1
    table = pd.read_csv("fits.csv")
    assert table["deviation_index"].notna().tolist() == [True, False, False]
    assert (table["tp_swell"][0], table["tp_sea"][0]) == pytest.approx((13, 6), rel=0.05)
    assert (tmp_path / "fits.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_gives_back_each_component():
    grid = np.arange(0.04, 0.5, 0.005)
    density = neumann(grid, (2 / 4) ** 2, 1 / 12.5, 2.5) + neumann(grid, (1.6 / 4) ** 2, 1 / 5, 3)
    found = calib.bimodal(pd.DataFrame({"frequency": grid, "density (m2/Hz)": density}), refine=True, smooth=0).iloc[0]
    expected = {
        "hs_swell": 2,
        "tp_swell": 12.5,
        "peakedness_swell": 2.5,
        "hs_sea": 1.6,
        "tp_sea": 5,
        "peakedness_sea": 3,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=2e-3)
    assert found["hs"] == pytest.approx(4 * np.trapezoid(density, grid) ** 0.5, rel=2e-3)
