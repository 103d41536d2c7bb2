import pytest

import calib
from calib.report.equations import ONE_WAVE, mathml
from tests.bayes.hou_seas import hou_table


@pytest.mark.slow
def test_a_report_shows_each_rival_with_its_equation(tmp_path):
    table = hou_table(150)
    calib.write_report(table.assign(tp=1.3 * table["tm02"], depth=20.0), tmp_path / "a.html", model="hou")
    page = (tmp_path / "a.html").read_text("utf-8")
    for words in (
        "tayfun (parametric)",
        "The design waves use hou",
        "alpha",
        "holds the distribution under",
        "on a grid",
    ):
        assert words in page


def test_every_law_with_no_closed_form_has_an_equation():
    assert set(ONE_WAVE) == {"tayfun", "battjes-groenendijk", "hou"} <= set(calib.models().index)
    assert all("<math" in mathml(equation.latex) for equation in ONE_WAVE.values())
