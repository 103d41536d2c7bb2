"""Every public function says what it takes and gives, and has an example, which the doctests run."""

import inspect
import re

import pytest

import calib

FUNCTIONS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (calib, calib.spectral, calib.figures)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}


def sections(function):
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_describes_each_parameter_and_its_result_and_has_an_example(name):
    found = sections(FUNCTIONS[name])
    signature = inspect.signature(FUNCTIONS[name])
    heads = re.findall(r"^(\S.*?)(?: :.*)?$", found.get("Parameters", ""), flags=re.MULTILINE)
    described = {parameter.lstrip("*") for head in heads for parameter in head.split(", ")}
    assert described == set(signature.parameters)
    assert "Returns" in found or signature.return_annotation is None
    assert ">>>" in found.get("Examples", "")
