"""Formulas parsed against a whitelist, and run on numpy or PyTensor alike. Nothing is ever passed to eval."""

import ast
import math
import operator
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from calib.support import limits
from calib.support.arrays import Values
from calib.support.messages import CalibError
from calib.theory.waves import GRAVITY

# Each function's name, and how many arguments it takes.
FUNCTIONS = {
    "sqrt": 1,
    "log": 1,
    "ln": 1,
    "log10": 1,
    "exp": 1,
    "tanh": 1,
    "abs": 1,
    "minimum": 2,
    "maximum": 2,
}
CONSTANTS = {"pi": math.pi, "g": GRAVITY}
_OPERATORS: dict[type, Callable[..., Values]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
_LARGEST_NUMBER = 1e300
_SHOWN_CHARACTERS = 60
_TYPED_SIGNS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "²": "**2", "³": "**3", "\n": " "}
)

_NONLINEAR = 2


def _operands(node: ast.expr) -> list[ast.expr]:
    """The children of an allowed node; any other node is an error."""
    match node:
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return [operand]
        case ast.Call(ast.Name(name), arguments, []) if FUNCTIONS.get(name) == len(arguments):
            return arguments
        case ast.Constant(int() | float() as value) if not isinstance(value, bool) and abs(value) < _LARGEST_NUMBER:
            return []
        case ast.Name():
            return []
    raise CalibError(
        f"{ast.unparse(node)[:_SHOWN_CHARACTERS]!r} is not allowed in a formula. Use numbers, names, + - * / ** and "
        f"{', '.join(FUNCTIONS)}."
    )


def _names(node: ast.expr, depth: int = 0) -> list[str]:
    if depth > limits.FORMULA_DEPTH:
        raise CalibError(f"the formula nests over {limits.FORMULA_DEPTH} deep, which is the limit. Simplify it.")
    if isinstance(node, ast.Name):
        return [] if node.id in CONSTANTS else [node.id]
    return [name for operand in _operands(node) for name in _names(operand, depth + 1)]


def _evaluate(node: ast.expr, values: Mapping[str, Values], xp: ModuleType) -> Values:
    operands = [_evaluate(operand, values, xp) for operand in _operands(node)]
    match node:
        case ast.Constant(int() | float() as value):
            # As a numpy float, 9**9**9 overflows at once instead of running for ever.
            return np.float64(value)
        case ast.Name(name):
            return np.float64(CONSTANTS[name]) if name in CONSTANTS else values[name]
        case ast.Call(ast.Name(name)):
            return getattr(xp, "log" if name == "ln" else name)(*operands)
    assert isinstance(node, ast.BinOp | ast.UnaryOp)
    return _OPERATORS[type(node.op)](*operands)


@dataclass(frozen=True)
class Formula:
    """An expression in named values.

    >>> float(Formula.parse("sqrt(x)/a")({"x": 9.0, "a": 2.0}))
    1.5
    """

    text: str
    tree: ast.expr
    names: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        if len(text) > limits.FORMULA_CHARACTERS:
            raise CalibError(
                f"the formula has over {limits.FORMULA_CHARACTERS} characters, which is the limit. Shorten it."
            )
        in_python = unicodedata.normalize("NFKC", text.translate(_TYPED_SIGNS)).strip()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(in_python, mode="eval").body
            return cls(text, tree, tuple(dict.fromkeys(_names(tree))))
        except CalibError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            cause = getattr(error, "msg", "it nests too deep or holds odd characters")
            raise CalibError(
                f"the formula cannot be read ({cause}). Write it like sqrt(log(N))/a + b/epsilon."
            ) from None

    def __call__(self, values: Mapping[str, Values], xp: ModuleType = np) -> Values:
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, values, xp)

    def only_divides(self, name: str) -> bool:
        """Whether this name appears only as a whole divisor, as `a` does in x/a."""
        nodes = list(ast.walk(self.tree))
        divisors = [n.right for n in nodes if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Div)]
        return all(node in divisors for node in nodes if isinstance(node, ast.Name) and node.id == name)


def _degree(node: ast.AST, names: Set[str], reciprocals: Set[str]) -> int:
    """0 if the expression is free of these names, 1 if it is linear in them all together, and otherwise more."""
    match node:
        case ast.Name(name):
            return int(name in names)
        case ast.BinOp(left, ast.Div(), ast.Name(name)) if name in names & reciprocals:
            return _degree(left, names, reciprocals) + 1
    degrees = [
        _degree(child, names, reciprocals) for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)
    ]
    match node:
        case ast.BinOp(op=ast.Add() | ast.Sub()) | ast.UnaryOp():
            return max(degrees)
        case ast.BinOp(op=ast.Mult()):
            return sum(degrees)
        case ast.BinOp(op=ast.Div()) if not degrees[1]:
            return degrees[0]
    return _NONLINEAR if any(degrees) else 0


def nonlinear_names(formula: Formula, coefficients: Sequence[str], reciprocals: Set[str]) -> list[str]:
    """Those that must be held for the formula to be linear in the rest, of which `reciprocals` count as 1/name.

    >>> nonlinear_names(Formula.parse("x/a + b*x**c"), "abc", {"a"})
    ['c']
    """
    straight: set[str] = set()
    for name in coefficients:
        if _degree(formula.tree, straight | {name}, reciprocals) < _NONLINEAR:
            straight.add(name)
    return [name for name in coefficients if name not in straight]
