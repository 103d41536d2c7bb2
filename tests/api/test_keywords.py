"""What an editor offers for `**options` is what the code takes."""

import inspect
from dataclasses import fields

import calib
from calib.io.options import ReadKeywords, ReadOptions
from calib.longterm.options import DesignKeywords, DesignOptions
from calib.shortterm.seastate import PredictKeywords, PredictOptions, SeaStateKeywords


def names_of(options):
    return {each.name for each in fields(options)}


def keywords_of(function):
    return {name for name, each in inspect.signature(function).parameters.items() if each.kind is each.KEYWORD_ONLY}


def test_the_reading_keywords_are_the_fields_of_the_options():
    assert set(ReadKeywords.__annotations__) == names_of(ReadOptions)
    assert keywords_of(calib.read) == names_of(ReadOptions) | {"workers", "scheduler"}


def test_the_predicting_keywords_are_the_fields_of_the_question():
    options = names_of(PredictOptions) - {"sea_state"}
    assert set(PredictKeywords.__annotations__) == options | set(SeaStateKeywords.__annotations__)
    assert keywords_of(calib.predict) == options


def test_the_design_keywords_are_the_fields_of_the_options():
    assert set(DesignKeywords.__annotations__) == names_of(DesignOptions)
    assert keywords_of(calib.design_wave) | {"return_periods"} == names_of(DesignOptions)
