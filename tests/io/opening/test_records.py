"""Raw records with gaps, damage, energy outside the band, and an instrument's filter. The seas are SIMULATED."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from calib.spectral import jonswap, simulate_sea
from tests.io.files import read, written

SEA = simulate_sea(lambda f: jonswap(f, 3, 11), 5400, 2.5)[0]
SECONDS = np.arange(len(SEA)) / 2.5


@pytest.mark.parametrize("damage", ["{:.1f} NaN", "{:.1f} 0.\xff12"])
@pytest.mark.parametrize("at", [10, 5000])
def test_a_gap_or_a_stray_byte_costs_only_its_record(damage, at, tmp_path):
    lines = [f"{time:.1f} {value:.3f}" for time, value in zip(SECONDS, SEA, strict=True)]
    lines[at] = damage.format(SECONDS[at])
    found = read(written(tmp_path, "a.dat", "\n".join(lines), "latin-1")).states
    good = found[found["qc"] == "ok"]
    assert 3600 <= good["record_length"].sum() < 5400 and good["hs"].between(2.6, 3.4).all()


def test_energy_outside_the_band_is_told():
    flume = simulate_sea(lambda f: jonswap(f, 0.1, 1.25), 300, 20)[0]
    gauge = pd.DataFrame({"time": np.arange(len(flume)) / 20, "wave height (cm)": 100 * flume})
    assert "peaks at 0.8" in read(gauge).warnings
    found = read(gauge, band=(0.2, 8), segment=30)
    assert found["hs"] == pytest.approx([4 * flume.std()], rel=0.01) and "outside" not in found.warnings


def test_a_tide_is_not_taken_for_waves_outside_the_band():
    tide = 3 * np.sin(2 * np.pi * SECONDS / 44_700)
    assert "outside" not in read(pd.DataFrame({"time": SECONDS, "eta": SEA + tide})).warnings


def test_a_spotters_card_with_the_lag_of_its_filter_undone(tmp_path):
    # The buoy's high-pass filter, from its poles, run forwards as the buoy runs it.
    poles = np.concatenate([np.roots([1, -1.85142, 0.85781]), np.roots([1, -1.93188, 0.93854])])
    lagged = signal.sosfilt(signal.zpk2sos([1] * 4, poles, 0.89727), SEA)
    header = "millis,GPS_Epoch_Time(s),outx(mm),outy(mm),outz(mm)\n"
    rows = "".join(
        f"0,{1.6e9 + time:.2f},0,0,{1000 * value:.2f},\n" for time, value in zip(SECONDS, lagged, strict=True)
    )
    with zipfile.ZipFile(tmp_path / "card.zip", "w") as card:
        card.writestr("log/0001_BARO.csv", "timestamp (ticks/UTC),pressure (mbar)\n9200t,1020\n")
        card.writestr("log/0001_FLT.csv", header + "0,1599990000.00,0,0,0,I\n")
        card.writestr("log/0002_FLT.csv", header + rows)
        card.writestr("log/0002_HDR.csv", header.replace("out", "dm") + rows)
    found = read(tmp_path / "card.zip")
    truth = read(pd.DataFrame({"time": SECONDS, "eta": SEA}))
    uncorrected = read(pd.DataFrame({"time": SECONDS, "eta": lagged}))
    assert found["hmax"] == pytest.approx(truth["hmax"], rel=0.01) and not found.failed_files
    assert uncorrected["hmax"] != pytest.approx(truth["hmax"], rel=0.01)
