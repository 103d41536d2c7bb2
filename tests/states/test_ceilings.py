import numpy as np
import pytest

import calib
from calib.states.screening import screen
from calib.support.messages import collect
from tests.simulated.truth import series_of


def archive(seed=0, rows=5000):
    rng = np.random.default_rng(seed)
    return series_of(rng.lognormal(np.log(2), 0.4, rows), rng)


def ceilings_in(table):
    with collect() as said:
        screen(calib.read(table))
    return [text for text in said.warnings if " stops " in text]


def test_a_sensor_that_cannot_give_more_than_some_hmax_is_warned_of():
    table = archive()
    [text] = ceilings_in(table.assign(hmax=table["hmax"].clip(upper=8.5)))
    assert f"Hmax stops at 8.50 m in {np.sum(table['hmax'] >= 8.5)} rows" in text


def test_a_filter_on_the_ratio_is_warned_of_whether_it_drops_rows_or_holds_them():
    table = archive()
    limit = 2 * table["hm0"]
    for filtered in (table[table["hmax"] < limit], table.assign(hmax=np.minimum(table["hmax"], limit))):
        [text] = ceilings_in(filtered)
        assert "Hmax/Hs stops short at 2.00" in text


@pytest.mark.parametrize("decimals", [1, 2])
def test_rounding_and_repeated_rows_are_no_ceiling(decimals):
    for seed in range(5):
        table = archive(seed).round({"hm0": decimals, "hmax": decimals})
        worst = table["hmax"].idxmax()
        table.loc[worst : worst + 12, ["hm0", "hmax"]] = table.loc[worst, ["hm0", "hmax"]].to_numpy(float)
        assert ceilings_in(table) == []
