"""The little LaTeX that the report's equations use, as MathML, which a browser sets by itself."""

import re
import unicodedata
from collections import deque

from markupsafe import Markup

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
