import numpy as np
import pandas as pd
import pytest

from calib.spectral import (
    jonswap,
)


def test_bimodal_command(cli, tmp_path):
    grid = np.arange(3, 41) / 100
    spectra = [jonswap(grid, 2, 13) + jonswap(grid, 2, 6), jonswap(grid, 2, 8), grid * np.nan]
    pd.DataFrame(spectra, pd.date_range("2020-01-21", periods=3, name="time"), grid).to_csv("spectra.csv")
    assert cli("bimodal spectra.csv --refine --out fits.csv --plot fits.png --json").json["n_two_peaked"] == 1
    table = pd.read_csv("fits.csv")
    assert table["deviation_index"].notna().tolist() == [True, False, False]
    assert (table["tp_swell"][0], table["tp_sea"][0]) == pytest.approx((13, 6), rel=0.05)
    assert (tmp_path / "fits.png").read_bytes().startswith(b"\x89PNG")
