import pandas as pd
import pytest

from tests.simulated.truth import relation_table


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.csv", "no such file"),
        ("fit three.csv", "only 3 of 3 rows"),
        ("fit swapped.csv", "Hmax under Hs"),
        ("fit constant.csv", "constant"),
        ("fit buoy.csv --out nowhere/site.nc", "no folder"),
        ("features buoy.csv --out buoy.csv", "also an input"),
        ("features buoy.csv --out table.xyz", "ending"),
        ("fit buoy.csv --model wen-qp", "needs qp"),
        ("fit buoy.csv --model wen-epsilom", "Did you mean wen-epsilon"),
        ("fit buoy.csv --model rayleigh", "no coefficients"),
        ("fit buoy.csv --draws 99999999", "limits"),
        ("fit buoy.csv --column hs=nope", "no column 'nope'"),
        ("fit buoy.csv --record-length 30", "a unit"),
        ("fit buoy.csv --bogus", "no option --bogus"),
        ("predict --model feng --hs -1 --tm02 5", "above zero"),
        ("predict --model feng --hs 9 --tm02 3", "No sea has"),
        ("predict --model ochi --hs 3 --tm02 7", "--epsilon"),
        ("predict --model ochi --hs 3 --tm02 7 --epsilon 1.2", "between 0 and 1"),
        ("predict --model flexible --hs 3 --tm02 7", "fitted first"),
        ("design three.csv --model rayleigh", "too few storms"),
        ("design buoy.csv --return-periods 1 10", "with commas"),
        ("design buoy.csv --life 50 --risk 10", "For 10 %, give 0.1."),
        ("design buoy.csv --model three.csv", "neither a saved calibration nor a relation"),
        ("design page.csv", "is a web page"),
        ("current --height 3 --current 1", "--wavelength"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, buoy, tmp_path, line, message):
    table = relation_table(60)
    table[:3].to_csv("three.csv", index=False)
    table.assign(hmax=table["hm0"] * 0.6).to_csv("swapped.csv", index=False)
    table.assign(hm0=table["hm0"].clip(1.2, 2.8), hmax=3.0).to_csv("constant.csv", index=False)
    (tmp_path / "page.csv").write_text("\n<!DOCTYPE html>\n<title>hs, tp</title>")
    before = sorted(tmp_path.iterdir())
    ran = cli(line)
    assert ran.status in (1, 2) and ran.out == "" and ran.err.count("error:") == 1 and message in ran.err
    assert sorted(tmp_path.iterdir()) == before


def test_one_bad_file_does_not_lose_the_rest(cli, buoy, tmp_path):
    (tmp_path / "bad.csv").write_bytes(b"\0\1\2" * 99)
    ran = cli("features bad.csv buoy.csv --out table.csv")
    assert ran.status == 3 and "bad.csv" in ran.err and len(pd.read_csv("table.csv")) == 400


def test_swapped_periods_are_warned_of(cli):
    assert "swapped" in cli("predict --hs 7 --tp 8 --tm02 12").err
    assert "swapped" not in cli("predict --hs 7 --tp 12 --tm02 8").err


def test_an_output_does_not_replace_the_draws_of_hs(cli, tmp_path):
    (tmp_path / "hs.csv").write_text("3\n4\n5\n")
    assert "is also an input" in cli("predict --hs-draws hs.csv --tm02 8 --out hs.csv").err
