import numpy as np
import pytest
from scipy.stats import genpareto

from calib.theory.pareto import Pareto

EXCESS = np.array([0.0, 0.5, 2.0, 5.5])


@pytest.mark.parametrize("shape", [-0.3, -0.1, 0.0, 0.2])
@pytest.mark.parametrize("room", [6.0, 500.0])
def test_the_cut_law_is_scipys_given_that_the_excess_is_within_the_room(shape, room):
    ours = Pareto(np.array(2.0), np.array(shape), room)
    theirs = genpareto(shape, scale=2.0)
    within = theirs.cdf(room)
    assert ours.survival(EXCESS) == pytest.approx(1 - theirs.cdf(EXCESS) / within, rel=3e-3)
    assert ours.density(EXCESS) == pytest.approx(theirs.pdf(EXCESS) / within, rel=3e-3)
    assert ours.survival(np.array([-1, room, room + 1])).tolist() == [1, 0, 0]


@pytest.mark.parametrize("shape", [-0.5, -0.9, -1.5, -3.0])
def test_there_is_no_density_past_the_end_of_the_law(shape):
    ours = Pareto(np.array(2.0), np.array(shape), room=20.0)
    expected = genpareto.pdf(EXCESS, shape, scale=2.0)
    assert ours.density(EXCESS) == pytest.approx(expected, rel=1e-3, abs=0)
