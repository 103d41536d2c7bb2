"""No chance is rounded to nothing or to certainty. The sea is SIMULATED."""

import re

from calib.report.tables import CURRENT, formatted
from tests.simulated.truth import StormClimate


def test_a_risk_and_an_interval_are_printed_as_given(cli):
    StormClimate(-0.1).series(6, 0)[::3].to_csv("long.csv", index=False)
    ran = cli("design long.csv --model forristall --populations 1 --life 25 --risk 0.001 --interval 0.995 --verbose")
    assert "a chance of 0.1%" in ran.out and "99.5% interval" in ran.out
    assert not re.search(r"chance of 0%|100% (interval|credible)", ran.out)


def test_a_slight_chance_of_breaking_is_not_none():
    rows = [{"chance_breaking": chance} for chance in (0.0, 0.002, 0.5, 0.998)]
    assert formatted(CURRENT, rows).rows == [["0%"], ["under 1%"], ["50%"], ["over 99%"]]
