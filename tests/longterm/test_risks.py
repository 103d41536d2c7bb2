import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import calib
from calib.evaluate.findings import Bias
from calib.longterm.changes import Change, Changes
from calib.longterm.checks import MaxHs
from calib.longterm.design import design
from calib.longterm.levels import FaultsBelieved
from calib.longterm.options import DesignOptions
from calib.longterm.risks import Cause, ModelEvidence, design_seas, era_factors, least_depth, risks_of, rival_factors
from calib.longterm.study import StudyOptions, study_of
from tests.longterm.climates import ORDINARY, three_hourly

QUICK = DesignOptions(populations=1, storms_per_year=8)
NO_LAWS = ModelEvidence("forristall", {})


@pytest.fixture(scope="module")
def states():
    return three_hourly(ORDINARY, 6).drop(columns="direction", errors="ignore")


@pytest.fixture(scope="module")
def found(states):
    return design(states, calib.load("forristall"), QUICK)


def made_up(found, levels=(), **basis):
    """A 100-year wave of 20 m (17 to 26) in an Hs of 10 m, after a 1-year row that no risk may be read from."""
    longest = {"years": 100, "hmax": 20.0, "lower": 17.0, "upper": 26.0, "hs": 10.0, "period": 13.0} | dict(levels)
    table = pd.DataFrame([longest, dict.fromkeys(longest, 1.0)])
    thresholds = pd.DataFrame({"years": [100, 100, 1, 100], "hmax": [19, 20.5, 3, 20], "chosen": [False] * 3 + [True]})
    usual = {"threshold_sensitivity": thresholds, "max_hs": MaxHs(25, "default", 30, 0.1, 1), "changes": None}
    changed = copy.copy(found)
    vars(changed).update(usual | basis, return_levels=table)
    return changed


def test_each_risk_has_its_size_in_metres_and_the_largest_comes_first(found):
    correction = pd.DataFrame({"years": [100, 1], "factor": 1.25, "lower": [1.125, 1], "upper": [1.5, 2]})
    known = made_up(
        found,
        {"unbroken": 27.0},
        hs_correction=correction,
        faults_believed=FaultsBelieved(3, 1.02),
        changes=Changes("step", Change(0.5, 0.0, 3.0), Change(0.001, -0.3, 0.85, 2004)),
    )
    laws = ModelEvidence("forristall", {"a": 0.99, "b": 1.11}, Bias(-0.2, 0, 0, 0), True, {"1990": 0.98, "2012": 1.04})
    sizes = {risk.cause: (risk.lower_by, risk.higher_by) for risk in risks_of(known, laws, QUICK).sized}
    expected = {
        Cause.BREAKING: (0, 7),
        Cause.SAMPLING: (3, 6),
        Cause.LAW_BIAS: (0, 5),
        Cause.CORRECTION: (2, 4),
        Cause.PAST_CHANGE: (3, 0),
        Cause.WAVE_LAW: (0.2, 2.2),
        Cause.HS_DEFINITION: (0, 1.2),
        Cause.THRESHOLD: (1, 0.5),
        Cause.INSTRUMENT: (0.4, 0.8),
        Cause.SUSPECT_WAVES: (0, 0.4),
        Cause.HIGHEST_SEA: (0, 0.2),
    }
    assert list(sizes) == list(expected)
    np.testing.assert_allclose(list(sizes.values()), list(expected.values()), atol=0.001)


def test_a_bias_is_sized_with_its_own_error(found):
    laws = ModelEvidence("forristall", {}, Bias(0, 0.2 / 1.64485, 0, 0))
    [risk] = [each for each in risks_of(made_up(found), laws, QUICK).sized if each.cause == Cause.LAW_BIAS]
    assert (risk.lower_by, risk.higher_by) == pytest.approx((20 - 20 / 1.2, 20 / 0.8 - 20), abs=0.001)


@pytest.mark.parametrize(("unbroken", "bounds"), [(20.0, set()), (27.0, {Cause.WAVE_LAW, Cause.HIGHEST_SEA})])
def test_a_scaled_size_is_only_a_bound_where_the_wave_breaks(found, unbroken, bounds):
    risks = risks_of(made_up(found, {"unbroken": unbroken}), ModelEvidence("forristall", {"a": 1.1}), QUICK)
    assert {risk.cause for risk in risks.sized if risk.at_most} == bounds


EXACT_CORRECTION = pd.DataFrame({"years": [100], "factor": 1.1, "lower": 1.1, "upper": 1.1})


@pytest.mark.parametrize(
    ("cause", "present", "absent"),
    [
        (Cause.EXTRAPOLATION, {"observed_years": 30}, {"observed_years": 120}),
        (Cause.GAPS, {"observed_years": 5, "span_years": 6}, {"observed_years": 6, "span_years": 6}),
        (Cause.SUSPECT_ROWS, {"left_out": {"impossible hs": 1}}, {"left_out": {"missing hs": 9}}),
        (Cause.CORRECTION, {"hs_correction": EXACT_CORRECTION}, {}),
        (Cause.PERIOD, {"levels": {"tp": 12.0}}, {"levels": {"tp": 12.9}}),
        (Cause.DEPTH, {}, {"levels": {"unbroken": 20.0}}),
    ],
)
def test_what_cannot_be_sized_is_named_where_it_applies(found, cause, present, absent):
    assert cause in risks_of(made_up(found, **present), NO_LAWS, QUICK).unsized
    assert cause not in risks_of(made_up(found, **absent), NO_LAWS, QUICK).unsized


def test_a_hindcast_that_was_not_corrected_heads_the_risks_with_no_size(found):
    assert risks_of(made_up(found), NO_LAWS, replace(QUICK, hindcast=True)).unsized[0] == Cause.HINDCAST


def test_each_era_of_a_record_has_its_own_ratio_over_the_laws():
    steps = {"period": ["2001", "2002", "2003"], "after_break": [False, False, True], "n": [100, 300, 50]}
    years = pd.DataFrame(steps | {"ratio": [1.6, 1.568, 1.68], "departure": [0, -0.032, 0.08]})
    assert era_factors(years) == pytest.approx({"2001": 0.985, "2003": 1.05})
    assert era_factors(years.assign(after_break=False)) == {}


def test_a_wave_needs_water_deeper_than_it_is_high(found):
    assert least_depth(made_up(found, {"hmax": 15.6})) == pytest.approx(20)


def test_rayleigh_over_forristall_is_the_ratio_of_their_exact_means():
    # Three hours hold 1,000 waves. The means are the integrals of 1 − (1 − Q)ᴺ.
    seas = calib.read(pd.DataFrame({"hm0": [8.0, 9.0], "tm02": 10.8}))
    x = np.linspace(0, 5, 5001)
    rayleigh = np.sum(1 - (1 - np.exp(-2 * x**2)) ** 1000)
    forristall = np.sum(1 - (1 - np.exp(-((4 * x) ** 2.126) / 8.42)) ** 1000)
    rivals = {"rayleigh": calib.load("rayleigh"), "needs a depth": calib.load("glukhovskiy")}
    factors = rival_factors(calib.load("forristall"), rivals, seas)
    assert factors == pytest.approx({"rayleigh": rayleigh / forristall}, rel=1e-3)


def test_the_design_seas_have_the_design_hs_and_keep_their_steepness(found):
    seas = design_seas(calib.read(pd.DataFrame({"hm0": [2.5, 27.0], "tm02": 6.0})), made_up(found))
    assert seas[["hs", "tm02"]].to_numpy().tolist() == [[10, 12]]


def test_a_rivals_quick_size_is_near_that_of_a_whole_study_under_it(states):
    [site] = study_of(states, StudyOptions(QUICK, "", "forristall")).sites
    whole = design(states, calib.load("rayleigh"), QUICK).longest["hmax"] / site.design.longest["hmax"]
    assert site.risks.laws.rivals["rayleigh"] == pytest.approx(whole, abs=0.02)
    assert whole > 1.08
