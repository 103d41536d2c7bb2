import numpy as np
import pytest
from scipy import stats

import calib
from calib.evaluate.scores import storms_of
from tests.known import WAVES, forristall, plain_table, ratios


def stormy_table():
    """Ten storms of ten hours hold the highest twentieth of the seas."""
    table = plain_table(2000, year=2001)
    storms = [np.arange(start, start + 10) for start in range(50, 2000, 200)]
    high = table.index.isin(np.concatenate(storms))
    hs = np.where(high, 3.5 + 0.3 * table["hm0"], table["hm0"])
    return table.assign(hm0=hs, hmax=hs * ratios(table)), storms


def test_a_storms_pit_is_the_chance_that_all_its_records_stay_under_its_largest_wave():
    table, storms = stormy_table()
    pits = [forristall(WAVES, table["hm0"][rows]).cdf(table["hmax"][rows].max()).prod() for rows in storms]
    expected = {"n": 10, "mean_pit": np.mean(pits), "se": stats.uniform.std() / 10**0.5}
    assert calib.validate(table, "forristall")["storms"] == pytest.approx(expected)


def test_sites_keep_their_storms_apart_in_any_order_of_rows():
    table, _ = stormy_table()
    shuffled = calib.read({"north": table, "south": table}).sample(frac=1, random_state=0)
    numbers = storms_of(shuffled)
    assert np.bincount(numbers[numbers >= 0]).tolist() == [10] * 20
