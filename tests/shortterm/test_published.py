import numpy as np
import pytest
from scipy import stats

import calib
from tests.simulated.truth import unit_mean


def test_published_relations_warn_outside_their_range_and_refuse_nonsense():
    with pytest.warns(calib.CalibWarning, match="epsilon = 0.9"):
        calib.predict("wen-epsilon", hs=3, tm02=7, epsilon=0.9)
    with pytest.raises(calib.CalibError, match="no sea has"):
        calib.predict("wen-qp", hs=3, tm02=7, qp=0.05)
    with pytest.raises(calib.CalibError, match="until it is fitted"):
        calib.load("baseline")


def test_a_published_relation_scatters_as_forristall_and_its_formula_takes_the_whole_duration():
    found = calib.predict("feng", hs=4, tm02=7.5, duration="3h").summary() / 4
    mean = np.log(240) ** 0.5 / 1.555 + 0.017 * 2.5
    peer = stats.exponweib(1440, 2.126, scale=mean / unit_mean(2.126, 240))
    assert found[["hmax_q05", "hmax_q50", "hmax_q95"]].tolist() == pytest.approx(peer.ppf([0.05, 0.5, 0.95]), rel=1e-4)
    assert found["hmax_formula"] == pytest.approx(np.log(1440) ** 0.5 / 1.555 + 0.017 * 2.5)
