import numpy as np
import pytest

import calib
from calib.shortterm.relations import Relation


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_users_relation_predicts_and_fits(encoding, tmp_path, states):
    path = tmp_path / "mine.toml"
    path.write_text(
        'source = "Café"\nformula = "c × sqrt(ln(N)) + d/epsilon"\n[coefficients]\nc = 0.6\nd = 0.05\n',
        encoding,
    )
    assert calib.predict(path, hs=1, tm02=7.5, epsilon=0.5).mean() == pytest.approx(0.6 * np.log(240) ** 0.5 + 0.1)
    found = calib.fit(states, path).coefficients()
    assert abs(found["mean"]["c"] - 1 / 1.5) < 3 * found["sd"]["c"] < 0.05


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("formula = ", "not valid TOML"),
        ('formula = "a*wind"\n[coefficients]\na = 1', "'wind'"),
        ('formula = "a"\n[coefficients]\na = 1\nb = 2', "'b' is not in the formula"),
        ('formula = "a"\n[coefficients.a]\nprior = {mean = 1, sd = 0}', "above zero"),
        ('formula = "a"\n[coefficients]\na = 1\n[convention]', "unknown key"),
        ('formula = "k"\n[coefficients]\nk = 1', "reserved"),
    ],
)
def test_a_bad_relation_names_its_file(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(calib.CalibError, match=rf"mine\.toml.*{message}"):
        calib.load(tmp_path / "mine.toml")


def test_a_divisors_prior_keeps_its_relative_width_and_a_bare_value_gets_a_weak_one():
    text = """
        formula = "sqrt(log(N))/a + b*hs + 1/c"
        coefficients = { a = { prior = { mean = 1.6, sd = 0.08 } }, b = 0.01, c = 5 }
    """
    prior = Relation(text, "mine").prior()
    assert prior.mean == pytest.approx([1 / 1.6, 0.01, 1 / 5])
    assert prior.sd / prior.mean == pytest.approx([0.05, 4, 0.2])
