import pytest

from calib.shortterm.formula import Formula, nonlinear_names


@pytest.mark.parametrize(
    ("text", "nonlinear"),
    [
        ("sqrt(N)/a - b*(hs - 1)/100 + -c", ""),
        ("sqrt(N)/a + b*hs**c", "c"),
        ("sqrt(N)/a*(1 + b*hs) + c", "b"),
        ("(sqrt(N) + b)/a + c", "b"),
        ("sqrt(N)/a + b/(hs + c)", "c"),
        ("sqrt(N)/a + tanh(b*hs) + c*c", "bc"),
    ],
)
def test_the_coefficients_that_bend_a_formula(text, nonlinear):
    assert nonlinear_names(Formula.parse(text), "abc", {"a"}) == list(nonlinear)
