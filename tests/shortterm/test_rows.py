import numpy as np
import pytest

import calib
from tests.known import forristall, forristall_mean, ratios
from tests.simulated.truth import relation_table


def test_a_table_gets_a_row_for_each_row(fitted):
    table = relation_table(5)
    table.loc[1, "hm0"], table.loc[2, "hmax"] = np.nan, np.nan
    found = fitted.predict(table, duration="3h").summary()
    assert found["hmax_mean"].isna().tolist() == [False, True, False, False, False]
    assert found["pit"].isna().tolist() == [False, True, True, False, False]
    row = table.iloc[0]
    sea = {"hs": row["hm0"], "tm02": row["tm02"], "epsilon": row["epsilon"]}
    assert found["hmax_q95"][0] == pytest.approx(fitted.predict(duration="3h", **sea).quantile(0.95))
    assert found["log_score"][0] == pytest.approx(fitted.predict(**sea).logpdf(row["hmax"]) + np.log(row["hm0"]))


def test_a_formula_that_fails_in_a_few_high_seas_gives_no_number_there(tmp_path):
    (tmp_path / "a.toml").write_text('formula = "a*sqrt(1 - (hs/9)**8)"\n[coefficients]\na = 1.6')
    with pytest.warns(calib.CalibWarning, match="no prediction"):
        found = calib.predict(tmp_path / "a.toml", hs=np.r_[np.full(200, 2.0), 11], tm02=10).summary()
    assert found["hmax_q95"].isna().tolist() == [False] * 200 + [True]


def test_each_row_is_predicted_for_the_duration_and_scored_on_its_own_record():
    table = relation_table(4, length=1200)
    hs = table["hm0"].to_numpy()
    waves = 10_800 / table["tm02"].to_numpy()
    expected = {
        "hmax_mean": hs * [forristall_mean(count) for count in waves],
        "hmax_q05": forristall(waves, hs).ppf(0.05),
        "hmax_upper": forristall(waves, hs).ppf(0.99),
        "hmax_formula": hs * (8.42 * np.log(waves)) ** (1 / 2.126) / 4,
        "pit": forristall(waves / 9).cdf(ratios(table)),
        "log_score": forristall(waves / 9).logpdf(ratios(table)),
    }
    found = calib.predict("forristall", table, duration="3h").summary(interval=0.98)
    for name, values in expected.items():
        assert found[name].to_numpy() == pytest.approx(values, rel=1e-4), name
