from xml.etree import ElementTree

import pytest

from calib.report.equations import formula_latex, mathml


def outline(element):
    """As in mfrac(a 2), without the rows that only group."""
    inside = " ".join(map(outline, element))
    if element.tag in ("math", "mrow"):
        return inside
    return f"{element.tag}({inside})" if inside else element.text or ""


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\frac{a}{2}", "mfrac(a 2)"),
        (r"x^{3.6}_i - \lambda", "msubsup(x i 3.6) − λ"),
        (r"\sqrt{\frac{a}{2}}", "msup(mfrac(a 2) 1/2)"),
        (r"u < \Lambda", "u < Λ"),
        (formula_latex("sqrt(N)/a + b/epsilon"), "msub(H m a x) / msub(H s) = mfrac(msqrt(N) a) + mfrac(b ε)"),
    ],
)
def test_an_equation_keeps_its_structure(latex, expected):
    assert outline(ElementTree.fromstring(mathml(latex))) == expected
