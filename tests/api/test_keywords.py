"""What an editor offers for `**options` is what the code takes."""

import inspect
from dataclasses import fields

import calib
from calib.cli.flags import as_flags
from calib.io.options import ReadOptions
from calib.longterm.options import DesignOptions
from calib.shortterm.seastate import PredictKeywords, PredictOptions, SeaStateKeywords
from tests.release.surface import command_options


def names_of(options):
    return {each.name for each in fields(options)}


def keywords_of(function):
    return {name for name, each in inspect.signature(function).parameters.items() if each.kind is each.KEYWORD_ONLY}


def test_the_reading_keywords_are_the_fields_of_the_options():
    assert keywords_of(calib.read) == names_of(ReadOptions) | {"workers", "scheduler"}


def test_the_predicting_keywords_are_the_fields_of_the_question():
    options = names_of(PredictOptions) - {"sea_state"}
    assert set(PredictKeywords.__annotations__) == options | set(SeaStateKeywords.__annotations__)
    assert keywords_of(calib.predict) == options


def test_the_design_keywords_are_the_fields_of_the_options():
    assert {as_flags(f"`{name}`") for name in names_of(DesignOptions)} <= set(command_options()["design"])
    assert keywords_of(calib.design_basis) == keywords_of(calib.design_wave)
    assert keywords_of(calib.design_wave) | {"return_periods"} == names_of(DesignOptions)
