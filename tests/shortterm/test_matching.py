import pytest

import calib
from tests.simulated.truth import relation_table

SEA = {"hs": 7, "tm02": 9, "epsilon": 0.7}


def test_another_hs_is_taken_from_the_table_or_converted_aloud(fitted):
    table = relation_table(3)
    both = calib.read(table.assign(h13=table["hm0"] * 0.9), hs_definition="h13")
    assert fitted.predict(both).mean().tolist() == fitted.predict(table).mean().tolist()
    with pytest.warns(calib.CalibWarning, match="Converted"):
        converted = fitted.predict(hs_definition="h13", **SEA | {"hs": 7 * 0.9434})
    assert converted.mean() == pytest.approx(fitted.predict(**SEA).mean())
