import numpy as np
import pytest

from calib.support.triangular import lower_inverse, solve_lower, solve_upper


@pytest.mark.parametrize("size", [1, 2, 9])
def test_substitution_agrees_with_lapack(size):
    rng = np.random.default_rng(size)
    lower = np.tril(rng.uniform(-1, 1, (4, 3, size, size))) + 3 * np.eye(size)
    vectors = rng.standard_normal((4, 3, size))
    assert solve_lower(lower, vectors) == pytest.approx(np.linalg.solve(lower, vectors[..., None])[..., 0])
    assert solve_upper(lower.mT, vectors) == pytest.approx(np.linalg.solve(lower.mT, vectors[..., None])[..., 0])
    assert lower_inverse(lower) == pytest.approx(np.linalg.inv(lower))
