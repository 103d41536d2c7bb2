import pandas as pd
import pytest

from calib.longterm.study import default_title
from calib.states.table import Conventions, with_metadata


@pytest.mark.parametrize(
    ("sites", "place", "title"),
    [
        ([""], "Sydney", "Sydney"),
        (["Berth 4"], "Sydney", "Berth 4"),
        (["62095"], None, "Station 62095"),
        (["WRA_46706A"], "Suao", "Suao, station 46706A"),
        (["North", "South"], None, "North, South"),
        (["46042", "46059"], None, "Stations 46042, 46059"),
        ([f"Outer berth {number}" for number in range(9)], None, "9 sites"),
        ([""], None, "Unnamed site"),
    ],
)
def test_a_title_names_the_site_and_never_the_file(sites, place, title):
    sources = [{"name": "export_2020_final.csv", "sha256": ""}]
    states = with_metadata(pd.DataFrame({"hs": [1.0]}), Conventions(), sources, place=place)
    assert default_title(states, sites) == title
