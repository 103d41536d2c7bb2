import pytest

import calib


def test_published_relations_warn_outside_their_range_and_refuse_nonsense():
    with pytest.warns(calib.CalibWarning, match="epsilon = 0.9"):
        calib.predict("wen-epsilon", hs=3, tm02=7, epsilon=0.9)
    with pytest.raises(calib.CalibError, match="no sea has"):
        calib.predict("wen-qp", hs=3, tm02=7, qp=0.05)
    with pytest.raises(calib.CalibError, match="until it is fitted"):
        calib.load("baseline")
