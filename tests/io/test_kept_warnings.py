"""The warnings of a reading stay with the table that is written from it."""

import pandas as pd
import pytest

import calib
from calib.cli.flags import as_flags
from tests.simulated.truth import relation_table

UNCLEAR = "Column 'mean period' does not say which mean period"
EARLIER = f"When this table was made: {UNCLEAR}"


@pytest.fixture
def unclear(cli):
    """The written table calls the period tm02, so no second reading can find this doubt again."""
    relation_table(200).rename(columns={"tm02": "mean period"}).to_csv("raw.csv", index=False)


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "parquet", "nc"])
def test_a_fit_to_the_written_table_has_the_warning_once(cli, unclear, ending):
    cli(f"features raw.csv --out once.{ending}")
    cli(f"features once.{ending} --out twice.{ending}")
    (said,) = cli(f"fit twice.{ending} --model baseline --draws 100 --out site.nc --json").json["warnings"]
    assert said.startswith(EARLIER) and [as_flags(text) for text in calib.load("site.nc").doubts] == [said]
    assert [each.code for each in calib.load("site.nc").warnings] == ["mean_period_assumed"]


def test_it_outlasts_sorting_and_a_prediction(cli, unclear):
    cli("features raw.csv --out table.csv")
    pd.read_csv("table.csv")[::-1].to_csv("sorted.csv", index=False)
    cli("predict sorted.csv --model rayleigh --out predicted.csv")
    assert EARLIER in cli("features predicted.csv").err


def test_a_warning_that_is_found_again_is_not_doubled(cli):
    table = relation_table(200)
    table.assign(tm01=table["tm02"] / 2).to_csv("raw.csv", index=False)
    first = cli("features raw.csv --out table.csv --json").json["warnings"]
    assert first and cli("features table.csv --json").json["warnings"] == first


def test_a_sound_table_and_a_passing_mishap_add_no_column(cli, tmp_path):
    relation_table(50).to_csv("raw.csv", index=False)
    (tmp_path / "bad.csv").write_text("nothing to read\n")
    assert "Left out a file" in cli("features raw.csv bad.csv --out table.csv").err
    assert "reading_warnings" not in pd.read_csv("table.csv")


def test_a_damaged_column_is_refused_with_its_remedy(cli, unclear):
    cli("features raw.csv --out table.csv")
    pd.read_csv("table.csv").assign(reading_warnings='["cut sho').to_csv("table.csv", index=False)
    ran = cli("features table.csv")
    assert ran.status == 1 and "table.csv: its column reading_warnings" in ran.err and "remove the column" in ran.err


def test_a_table_with_the_texts_alone_still_warns(cli, unclear):
    [text] = cli("features raw.csv --out table.csv --json").json["warnings"]
    pd.read_csv("table.csv").drop(columns="reading_messages").to_csv("texts.csv", index=False)
    [said] = [each for each in cli("features texts.csv --json").json["messages"] if each["level"] == "warning"]
    assert (said["code"], said["text"]) == ("from_earlier_file", f"When this table was made: {text}")
