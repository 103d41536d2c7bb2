import pytest

import calib
from benchmarks.truth import relation_table
from tests.known import sds_away


@pytest.mark.parametrize(("column", "ratio"), [("hmax", 3.45), ("hmax", 1.001), ("epsilon", 0.002)])
def test_one_corrupt_row_does_not_move_a_fit(column, ratio):
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]
    table.loc[7, column] = ratio * (table["hm0"][7] if column == "hmax" else 1)
    assert sds_away(calib.fit(table, "wen-epsilon", year_effects=False), clean) < 0.25


def test_true_rogue_waves_do_widen_the_tail():
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()
    table.loc[:4, "hmax"] = 2.5 * table["hm0"][:5]
    assert (
        calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]["k"]
        < clean["mean"]["k"] - clean["sd"]["k"]
    )


def test_normal_scatter_is_unsafe_and_gumbel_wasteful():
    unseen = calib.read(relation_table(30_000, 5))
    rates = {
        name: calib.validate(
            unseen, calib.fit(relation_table(8000), "wen-epsilon", likelihood=name, year_effects=False)
        )["exceed_01pct"]
        for name in ("normal", "weibull", "gumbel")
    }
    assert rates["normal"] > 0.004 and 0.0005 < rates["weibull"] < 0.002 and rates["gumbel"] < 0.0005
