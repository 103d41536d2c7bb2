import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.report.equations import formula_latex, mathml
from calib.shortterm.formula import Formula

VALUES = {"x": 1.7, "y": 0.6}
LEAVES = st.sampled_from([("x", 1.7), ("y", 0.6), ("2.5", 2.5), ("pi", np.pi)])


def grow(parts):
    def joined(first, second, sign):
        value = {"+": np.add, "-": np.subtract, "*": np.multiply}[sign](first[1], second[1])
        return f"({first[0]} {sign} {second[0]})", value

    roots = parts.map(lambda part: (f"sqrt(abs({part[0]}))/y", abs(part[1]) ** 0.5 / 0.6))
    return (
        st.builds(joined, parts, parts, st.sampled_from("+-*"))
        | roots
        | parts.map(lambda part: (f"(-{part[0]})^2", part[1] ** 2))
    )


@given(st.recursive(LEAVES, grow, max_leaves=6))
def test_formulas_compute_what_they_say_and_can_be_typeset(case):
    assert Formula.parse(case[0])(VALUES) == pytest.approx(case[1], abs=1e-6)
    assert "<math" in mathml(formula_latex(case[0]))


@given(st.text("xy12.+-*/() ,[]_'ifsqrt\0", max_size=14))
def test_any_text_parses_or_is_refused_clearly(text):
    try:
        formula = Formula.parse(text)
    except calib.CalibError as error:
        assert "formula" in str(error)
    else:
        assert isinstance(formula(dict.fromkeys(formula.names, np.float64(1.5))), float)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real",
        "x[0]",
        "lambda: 1",
        "x if y else 1",
        "'a'",
        "x < 1",
        "sqrt(x, y)",
        "-" * 100 + "x",
        "x+" * 600 + "x",
        "(" * 400 + "x" + ")" * 400,
    ],
    ids=lambda t: t[:16],
)
def test_anything_off_the_whitelist_is_refused(text):
    with pytest.raises(calib.CalibError):
        Formula.parse(text)


def test_a_tower_of_powers_overflows_at_once():
    assert Formula.parse("9**9**9**9")({}) == np.inf
