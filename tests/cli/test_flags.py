"""Python users are told of keywords and terminal users of flags, from one text."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import calib
from calib.cli.flags import KEYWORDS, as_flags
from calib.shortterm.seastate import SeaStateKeywords
from tests.release.surface import command_options

PACKAGE = Path(calib.__file__).parent


def texts_outside_the_command_line():
    """Every string but the docstrings, with X for whatever is filled in."""
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in skipped:
                yield node.value


def test_flags_are_spelt_only_in_the_command_line_which_can_respell_every_keyword():
    texts = list(texts_outside_the_command_line())
    assert [text for text in texts if re.search(r"--[a-zX]", text)] == []
    assert [text for text in texts if re.search(r"`[a-z]\w+", as_flags(text))] == []


def test_each_keyword_is_one_in_python_and_a_flag_in_a_terminal():
    flags = {flag for options in command_options().values() for flag in options}
    assert {as_flags(f"`{keyword}`") for keyword in KEYWORDS} - flags == set()
    functions = [getattr(calib, name) for name in calib.__all__ if name[0].islower()]
    keywords = {name for each in functions for name in inspect.signature(each).parameters}
    # `plot` is a result's method, and only the command line checks the other two.
    assert KEYWORDS - keywords - set(SeaStateKeywords.__annotations__) == {"plot", "exceed", "height_sd"}


@pytest.mark.parametrize(
    ("python", "terminal"),
    [
        ("`point=(53,-3.5)`", "--point 53,-3.5"),
        ("`point=(-34,151)`", "--point=-34,151"),
        ("`good_flags=[1, 'probably good']`", "--good-flags '1,probably good'"),
        ("`detect_hindcast=False` or `source=dict(NAME=FILES)`", "--no-hindcast or --site NAME=FILES"),
        ("`calib.fit(FILES, model='hou').save('site.nc')`", "calib fit FILES --model hou --out site.nc"),
        ("the site `id` of a`b`.csv", "the site `id` of a`b`.csv"),
    ],
)
def test_values_are_respelt_and_the_users_own_text_is_not(python, terminal):
    assert as_flags(python) == terminal
