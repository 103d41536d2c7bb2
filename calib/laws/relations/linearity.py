"""Which of a formula's coefficients it is not linear in."""

import ast
from collections.abc import Sequence, Set

from calib.laws.relations.formula import Formula

_CURVED = 2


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
    return _CURVED if any(degrees) else 0


def curved_names(formula: Formula, coefficients: Sequence[str], reciprocals: Set[str]) -> list[str]:
    """Those that must be held for the formula to be linear in the rest, of which `reciprocals` count as 1/name.

    >>> curved_names(Formula.parse("x/a + b*x**c"), "abc", {"a"})
    ['c']
    """
    straight: set[str] = set()
    for name in coefficients:
        if _degree(formula.tree, straight | {name}, reciprocals) < _CURVED:
            straight.add(name)
    return [name for name in coefficients if name not in straight]
