"""The report's equations: LaTeX made from the very formulas that the code runs, as MathML, which a browser sets."""

import ast
import re
import unicodedata
from collections import deque

from markupsafe import Markup

from calib.report.blocks import Equation
from calib.shortterm.formula import Formula

_SYMBOLS = {
    "hs": "H_s",
    "tm02": "T_{m02}",
    "tm01": "T_{m01}",
    "tp": "T_p",
    "te": "T_e",
    "qp": "Q_p",
    "depth": "d",
    "epsilon": r"\varepsilon",
    "nu": r"\nu",
    "kappa": r"\kappa",
    "rho": r"\rho",
    "pi": r"\pi",
    "steepness": "s",
}

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\d+(?:\.\d+)?(?:e[-+]\d+)?|\S")
_FUNCTIONS = {r"\exp", r"\ln", r"\min", r"\cos", r"\sin"}
_OPERATORS = {
    r"\cdot": "·",
    r"\int": "∫",
    r"\mid": "|",
    r"\prod": "∏",
    r"\propto": "∝",
    r"\sum": "∑",
    "-": "−",
}
_SPACES = {r"\,": "0.17em", "\\ ": "0.3em", r"\quad": "1em"}
# Unicode's names for the letters that LaTeX spells otherwise.
_GREEK_SPELLING = {"lambda": "lamda", "varepsilon": "epsilon"}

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
        "Hrms = (0.6725 + 0.2025·Hm0/d)·Hm0. The third holds the distribution under Rayleigh's.",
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


def _grouped(node: ast.expr, loose: tuple[type, ...] = (ast.Add, ast.Sub)) -> str:
    needs = isinstance(node, ast.UnaryOp) or (isinstance(node, ast.BinOp) and isinstance(node.op, loose))
    return rf"\left({_latex(node)}\right)" if needs else _latex(node)


def _latex(node: ast.expr) -> str:
    match node:
        case ast.Constant(value):
            return f"{value!r}"
        case ast.Name(name):
            return _SYMBOLS.get(name) or (name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}")
        case ast.UnaryOp(ast.USub(), operand):
            return "-" + _grouped(operand)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _grouped(operand)
        case ast.Call(ast.Name("sqrt"), [inner]):
            return rf"\sqrt{{{_latex(inner)}}}"
        case ast.Call(ast.Name("log" | "ln"), [ast.Name() as inner]):
            return rf"\ln\,{_latex(inner)}"
        case ast.Call(ast.Name(name), arguments):
            return rf"\mathrm{{{'ln' if name == 'log' else name}}}\left({', '.join(map(_latex, arguments))}\right)"
        case ast.BinOp(left, ast.Div(), right):
            return rf"\dfrac{{{_latex(left)}}}{{{_latex(right)}}}"
        case ast.BinOp(left, ast.Pow(), right):
            exponent = _latex(right).replace("dfrac", "frac")
            return f"{{{_grouped(left, (ast.operator,))}}}^{{{exponent}}}"
        case ast.BinOp(left, ast.Mult(), right):
            return _grouped(left) + (r"\cdot " if isinstance(right, ast.Constant) else r"\,") + _grouped(right)
        case ast.BinOp(left, ast.Add(), right):
            return f"{_latex(left)} + {_latex(right)}"
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_latex(left)} - {_grouped(right)}"
    raise ValueError(ast.unparse(node))


def formula_latex(text: str) -> str:
    return r"H_{max}/H_s = " + _latex(Formula.parse(text).tree)


def _element(tag: str, *parts: str) -> Markup:
    """Parts that are not yet markup are escaped."""
    return Markup("<{0}>{1}</{0}>").format(tag, Markup().join(parts))


def _upright(name: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(name)


def _greek(command: str) -> str:
    name = command[1:].lower()
    case = "capital" if command[1].isupper() else "small"
    return unicodedata.lookup(f"greek {case} letter {_GREEK_SPELLING.get(name, name)}")


def _symbol(token: str) -> Markup:
    if token in _SPACES:
        return Markup('<mspace width="{}"></mspace>').format(_SPACES[token])
    if token in _FUNCTIONS:
        return _upright(token[1:])
    if token in _OPERATORS:
        return _element("mo", _OPERATORS[token])
    if token.startswith("\\"):
        return _element("mi", _greek(token))
    if token in "()[]/":
        return Markup('<mo stretchy="false" lspace="0" rspace="0">{}</mo>').format(token)
    if token[0].isdigit():
        return _element("mn", token)
    return _element("mi" if token.isalpha() else "mo", token)


def _is_tall(part: Markup) -> bool:
    return "<mfrac>" in part


def _in_tall_brackets(inside: Markup) -> Markup:
    return Markup('<mrow class="tall">{}</mrow>').format(inside)


def _root(inside: Markup) -> Markup:
    """A root sign that does not stretch would seem to cover the top of a fraction alone."""
    if _is_tall(inside):
        return _element("msup", _in_tall_brackets(inside), _element("mn", "1/2"))
    return _element("msqrt", inside)


class _Reader:
    def __init__(self, latex: str) -> None:
        self.tokens = deque(_TOKEN.findall(latex))

    def row(self, closing: str) -> Markup:
        """The terms up to a closing token, which is used up."""
        terms = []
        while self.tokens[0] != closing:
            terms.append(self._term())
        self.tokens.popleft()
        return _element("mrow", *terms)

    def _term(self) -> Markup:
        base = self._atom()
        scripts = {}
        while self.tokens[0] in ("_", "^"):
            mark = self.tokens.popleft()
            scripts[mark] = self._atom()
        if len(scripts) == 2:
            return _element("msubsup", base, scripts["_"], scripts["^"])
        if scripts:
            return _element("msub" if "_" in scripts else "msup", base, *scripts.values())
        return base

    def _name(self) -> Markup:
        letters = []
        while self.tokens[0] != "}":
            letters.append(self.tokens.popleft())
        self.tokens.popleft()
        return _upright("".join(letters).removeprefix("{").replace("\\", ""))

    def _bracketed(self) -> Markup:
        opening = self.tokens.popleft()
        inside = self.row(r"\right")
        closing = self.tokens.popleft()
        return (
            _in_tall_brackets(inside)
            if _is_tall(inside)
            else _element("mrow", _symbol(opening), inside, _symbol(closing))
        )

    def _atom(self) -> Markup:
        token = self.tokens.popleft()
        match token:
            case "{":
                return self.row("}")
            case r"\left":
                return self._bracketed()
            case r"\frac" | r"\dfrac":
                return _element("mfrac", self._atom(), self._atom())
            case r"\sqrt":
                return _root(self._atom())
            case r"\mathrm":
                return self._name()
        return _symbol(token)


def mathml(latex: str) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(_Reader(latex + " }").row("}"))
