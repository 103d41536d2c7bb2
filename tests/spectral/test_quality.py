import numpy as np
import pandas as pd
import pytest

from calib.spectral import analyse_records
from tests.spectral.seas import sea


@pytest.mark.parametrize(("rate", "hs", "tp"), [(1.0, 1, 5), (1.28, 3, 9), (2.5, 12, 14), (5, 6, 9)])
def test_clean_records_are_kept_with_their_upper_tail(rate, hs, tp):
    found = pd.DataFrame(analyse_records(sea(600, 2, rate, hs, tp), rate))
    assert (found["qc"] != "ok").mean() < 0.01
    assert (found.loc[(found["hmax"] / found["hs"]).nlargest(30).index, "qc"] == "ok").all()


def test_a_rogue_wave_is_kept():
    seconds = np.arange(2304) / 1.28 - 900
    found = analyse_records(
        sea() * (1 - np.exp(-((seconds / 30) ** 2)))
        + 4.2 * np.cos(seconds * 2 * np.pi / 9) * np.exp(-((seconds / 14) ** 2)),
        1.28,
    )
    assert found["qc"][0] == "ok" and found["hmax"][0] / found["hs"][0] > 2.4


@pytest.mark.parametrize(
    ("reason", "rows", "values"),
    [
        ("fill values", slice(50, 60), -999.99),
        ("fill values", slice(50, 51), np.nan),
        ("flat line", slice(100, 130), 0.3),
        ("spike", slice(700, 701), 6),
        ("acceleration", slice(700, 703), 25),
        ("low-frequency excursion", slice(500, 700), 4 * np.sin(np.linspace(0, 2 * np.pi, 200))),
        ("too few waves", slice(None), np.sin(np.arange(2304) / 10)),
    ],
)
def test_each_fault_is_flagged(reason, rows, values):
    records = sea(2)
    records[0, rows] = values
    qc = analyse_records(records, 1.28)["qc"]
    assert reason in qc[0] and qc[1] == "ok"
