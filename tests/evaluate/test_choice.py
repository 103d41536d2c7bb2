from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import calib
from calib.bayes.fitted import Settings
from calib.evaluate.comparison import compare_models
from calib.evaluate.ranking import among_equals, choice_of
from calib.evaluate.scores import StormCheck, storm_scores
from calib.evaluate.scoring import Field
from calib.longterm.options import DesignOptions
from calib.longterm.study import StudyOptions, study_of
from calib.report.design import choice_sentence
from tests.evaluate.test_findings import NO_BIAS, RIGHT
from tests.known import WAVES, forristall, forristall_mean, plain_table, ratios
from tests.simulated.truth import forristall_records

PAIR = ["forristall", "rayleigh"]


@pytest.fixture(scope="module")
def low_in_storms():
    """Forristall's law is right in 95 % of these seas and 7 % low in the rest, where Rayleigh's is about right."""
    return calib.read(forristall_records(4000, 0, low_in_storms=0.07, hours=3))


def test_the_winner_in_calms_is_not_recommended_if_it_is_low_in_storms(low_in_storms, cli):
    calib.write_table(low_in_storms, "a.csv")
    found = cli("compare a.csv --only --model forristall --model rayleigh --json").json
    assert (found["best"], found["recommended"]) == ("forristall", "rayleigh")
    assert found["recommendation"].startswith("For a design wave, use rayleigh. Held out, the 200 highest seas")
    high = low_in_storms.nlargest(200, "hs")
    expected = np.mean([forristall_mean(1800 / period) for period in high["tm02"]]) / ratios(high).mean() - 1
    assert found["models"][0]["highest_mean_bias"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_a_studys_design_waves_rest_on_the_recommended_model(low_in_storms):
    site = study_of(low_in_storms[:1500], StudyOptions(DesignOptions(), command="")).sites[0]
    assert site.model is site.compared.scored[site.compared.recommended].model
    assert site.compared.table["highest_mean_bias"][site.compared.recommended] > -0.02


def test_where_storms_cannot_tell_it_is_said_and_the_higher_is_taken():
    found = calib.compare(forristall_records(1000, 0, low_in_storms=0.035), PAIR, only=True).attrs
    assert (found["best"], found["recommended"]) == ("forristall", "rayleigh")
    assert "cannot tell it from forristall" in found["recommendation"]


def test_a_high_model_is_not_taken_where_storms_can_tell():
    found = calib.compare(forristall_records(4000, 0, hours=None), PAIR, only=True).attrs
    assert found["recommended"] == "forristall" and "no storm was checked" in found["recommendation"]


def test_a_model_that_loses_in_storms_alone_is_beaten(low_in_storms):
    compared = compare_models(low_in_storms, Field(["rayleigh"], only=True), Settings())
    own = compared.scored["rayleigh"]
    worse = replace(own, held_out=replace(own.held_out, storm_log_scores=own.held_out.storm_log_scores - 0.1))
    choice = choice_of({"worse": worse, "own": own}, compared.data.rows)
    assert (choice.name, choice.equals) == ("own", [])


def test_a_model_that_has_seen_the_rows_is_passed_over(states, fitted):
    found = calib.compare(states, [fitted, "rayleigh"], only=True).attrs
    assert (found["best"], found["recommended"]) == ("wen-epsilon (saved)", "rayleigh")
    assert found["recommendation"].endswith("wen-epsilon (saved).")


def with_bias(value, storm_pit=0.5):
    return replace(RIGHT, bias_highest=replace(NO_BIAS, value=value), storms=StormCheck(100, storm_pit, 0.03))


@pytest.mark.parametrize(
    ("first", "flexible", "chosen"),
    [
        (with_bias(0.0), with_bias(-0.004), "flexible"),
        (with_bias(0.0), with_bias(-0.006), "first"),
        (with_bias(0.0), with_bias(0.0, storm_pit=0.56), "first"),
        (with_bias(-0.02), with_bias(-0.01), "flexible"),
        (with_bias(-0.01), with_bias(-0.02), "first"),
    ],
)
def test_among_equals_one_that_is_not_low_is_preferred(first, flexible, chosen):
    assert among_equals({"first": first, "flexible": flexible})[0] == chosen


def test_a_storms_log_score_is_that_of_the_largest_of_all_its_waves():
    table = plain_table(10).assign(hm0=3.0, hmax=np.linspace(4.5, 5.7, 10))
    found = storm_scores(calib.load("forristall"), calib.read(table), np.repeat([7, 2], [4, 6]))
    largest = pd.Series({7: table["hmax"][3], 2: table["hmax"][9]})
    expected = forristall(WAVES * np.array([4, 6]), hs=3).logpdf(largest)
    assert found["log_score"][largest.index].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_a_report_on_a_saved_model_gives_that_models_faults_and_not_its_namesakes():
    saved = calib.fit(plain_table(500, mean=1.5), draws=100)
    states = calib.read(plain_table(300, 1, mean=1.65))
    site = study_of(states, StudyOptions(DesignOptions(), command="", model=saved)).sites[0]
    said = choice_sentence(site, chosen_by_user=True)
    assert said.startswith("The design waves use flexible (saved), as asked. Its mean Hmax in the highest seas is low")
    assert "which is unsafe" in said and "instead" in said
