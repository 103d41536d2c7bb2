"""Rules of the source that neither ruff nor import-linter checks."""

import ast
import functools
from pathlib import Path

import calib

PACKAGE = Path(calib.__file__).parent


@functools.cache
def nodes():
    """Every node of the package's syntax, with its file."""
    trees = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
    return [(file, node) for file, tree in trees.items() for node in ast.walk(tree)]


def imports_calib(node):
    if isinstance(node, ast.ImportFrom):
        return node.level > 0 or node.module.split(".")[0] == "calib"
    return isinstance(node, ast.Import) and any(alias.name.split(".")[0] == "calib" for alias in node.names)


def test_no_function_imports_from_the_package():
    functions = [(file, node) for file, node in nodes() if isinstance(node, ast.FunctionDef)]
    assert [
        f"{file}:{node.lineno}" for file, function in functions for node in ast.walk(function) if imports_calib(node)
    ] == []


def test_no_name_is_bound_in_mid_expression():
    assert {file for file, node in nodes() if isinstance(node, ast.NamedExpr)} == set()


def test_at_most_eight_modules_lie_directly_in_the_package():
    assert len(list(PACKAGE.glob("*.py"))) <= 8


def test_any_is_rare():
    assert sum(isinstance(node, ast.Name) and node.id == "Any" for _, node in nodes()) < 100
