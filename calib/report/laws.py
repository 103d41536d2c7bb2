"""The equations of the laws whose largest wave has no closed form."""

from calib.report.blocks import Equation

_MEANING = "Q is the chance that one wave is higher than x·Hm0."
_EQUATIONS = (
    Equation(
        "tayfun",
        r"Q = \sqrt{\dfrac{1 + r}{2r}} \left(1 + \dfrac{1 - r^2}{64\,r\,x^2}\right)"
        r"\exp\left(-\dfrac{4x^2}{1 + r}\right)",
        f"{_MEANING} It is held to 1 or less, and r is the correlation of crest and trough.",
    ),
    Equation(
        "battjes-groenendijk",
        r"Q = \min\left[e^{-(H/H_1)^2},\ e^{-(H/H_2)^{3.6}},\ e^{-2x^2}\right], \quad H = x\,H_{m0}",
        f"{_MEANING} The first two parts meet at Htr = (0.35 + 5.8·slope)·d, and together have "
        "Hrms = (0.6725 + 0.2025·Hm0/d)·Hm0. The third holds the law under Rayleigh's.",
    ),
    Equation(
        "hou",
        r"Q = (1 - \alpha)\,\exp\left(-2x^2\right)"
        r" + \alpha\,\exp\left(-\dfrac{2x^2}{1 + \gamma/\sqrt{P}}\right)",
        f"{_MEANING} P is Wen's peakedness. This law is its own likelihood: α (0 to 1) and γ (−1 to 1) have flat "
        "priors, and their posterior is worked out on a grid, widened for the dependence between records.",
    ),
)
ONE_WAVE = {equation.label: equation for equation in _EQUATIONS}
