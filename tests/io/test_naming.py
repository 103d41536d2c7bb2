from pathlib import Path

import pytest

import calib
from calib.io.places import place_of, stated_place
from calib.states.table import metadata


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("title: waves\nsite_name: Sydney", "Sydney"),
        ("# Station Name: POINT REYES, CA - 029p1", "Point Reyes, Ca"),
        ("Site: 46042", None),
        ("Location: 33.8S 151.4E", None),
        ("instrument: Waverider", None),
    ],
)
def test_a_stated_name_is_found_and_a_code_is_not_one(text, name):
    assert stated_place(text) == name


@pytest.mark.parametrize(
    ("paths", "column", "name"),
    [
        (["x/brisbane_2022.csv", "x/brisbane_2023.csv"], "", "Brisbane"),
        (["x/era5_1980-2020.csv"], "Hs_vitoria", "Vitoria"),
        (["x/46042h2019.txt", "x/46042h2020.txt"], "", "Station 46042"),
        (["porthleven/2019.csv", "porthleven/2020.csv"], "", "Porthleven"),
        (["data/waves.csv"], "", None),
        (["data/brisbane.csv", "data/caloundra.csv"], "", None),
    ],
)
def test_file_names_suggest_a_place_only_where_they_agree(paths, column, name):
    assert place_of([], [Path(path) for path in paths], column) == name


def test_the_place_is_read_with_the_file_and_labels_no_row(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("# Site name: North Cardinal\ntime,hm0,tm02\n2020-01-01 00:00,1.2,5\n2020-01-01 01:00,1.3,5.2\n")
    states = calib.read(path)
    assert metadata(states).place == "North Cardinal"
    assert "site" not in states
