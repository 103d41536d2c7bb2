import pandas as pd
import pytest

from tests.simulated.truth import StormClimate, relation_table


def test_the_contract(cli, buoy):
    assert {"rayleigh", "wen-qp", "flexible", "reference"} <= {
        row["name"] for row in cli("models --json").json["models"]
    }
    assert cli("features --column hs=hm0 buoy.csv --out table.parquet --json").json["n"] == 400
    fit = cli("fit table.parquet --model wen-epsilon --out site.nc --json").json
    assert fit["n"] == 400 and set(fit["coefficients"]["a"]) == {"mean", "sd", "lower", "upper"}
    one = cli("predict --model site.nc --hs 7 --tm02 9 --epsilon 0.7 --duration 3h --json").json
    assert one["hmax_q05"] < one["hmax_q50"] < one["hmax_mean"] < one["hmax_q95"] and "hmax_formula" not in one
    checked = cli("validate buoy.csv --model site.nc --json").json
    assert checked["coverage_90"] == pytest.approx(0.9, abs=0.05) and checked["storms"]["n"] > 5
    ranked = cli("compare buoy.csv --only --model rayleigh --model wen-epsilon --stack stack.nc --json").json
    assert ranked["models"][0]["name"] == "wen-epsilon" and ranked["stack"]["weights"]["wen-epsilon"] > 0.8
    assert cli("current --height 12.5 --current 2.8 --angle 0 --wavelength 170 --json").json["wave_action"]["breaking"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("models", "sqrt(log(N))/a + b/epsilon"),
        ("features buoy.csv", "400 sea states"),
        ("fit buoy.csv --prior reference --draws 200 --verbose", "one more year"),
        ("fit --site a=buoy.csv --site b=buoy.csv --model feng --draws 200", "not yet seen"),
        ("compare buoy.csv --only --model feng --model wen-qp --likelihood normal", "wen-qp lacks qp"),
        ("predict --model ochi --hs 5 --tp 10 --exceed 9 --quantile 0.995", "99.5 % quantile"),
        ("predict buoy.csv --model feng --quantile 0.995", "hmax_q99.5"),
        ("predict buoy.csv --model feng --storm", "this storm"),
        ("validate buoy.csv --model rayleigh", "falls short"),
        ("current --height 8.5 --current 2.06 --wind 20.6 --latitude -30", "9.69"),
    ],
)
def test_text_output(cli, buoy, line, expected):
    ran = cli(line)
    assert ran.status == 0 and expected in ran.out, ran.err


@pytest.mark.slow
def test_design(cli, tmp_path):
    StormClimate(-0.1).series(6, 0)[::3].drop(columns="hmax").to_csv("hindcast.csv", index=False)
    line = "design hindcast.csv --model reference --hindcast --return-periods 1,50 --life 25 --current 1"
    found = cli(line, "--json").json
    assert [row["years"] for row in found["return_levels"]] == [1, 50]
    assert (
        f"50-year wave is {found['return_levels'][1]['hmax']:.1f} m"
        in cli(line, "--plot", "a.svg", "--out", "a.csv").out
    )
    assert "Return period" in (tmp_path / "a.svg").read_text()


def test_predict_keeps_every_row_and_column_as_text(cli):
    table = relation_table(3)[::-1].assign(**{"id": ["007", "010", "011"], "=note": ["=1+1", "@x", "plain"]})
    pd.concat([table, table[:1]]).to_csv("in.csv", index=False)
    assert cli("predict in.csv --model rayleigh --out out.csv").status == 0
    found = pd.read_csv("out.csv", dtype=str)
    assert found["id"].tolist() == ["007", "010", "011", "007"] and found["'=note"].tolist()[:3] == [
        "'=1+1",
        "'@x",
        "plain",
    ]
    assert {"hmax_mean", "hmax_formula", "pit", "log_score"} <= set(found)
