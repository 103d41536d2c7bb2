import pandas as pd
import pytest

import calib

SEAS = {"hm0": [2.0, 3.0], "tm02": [6.0, 7.0]}


@pytest.mark.parametrize(("header", "value"), [("slope", 0.02), ("Bed slope (%)", 2.0), ("slope (deg)", 1.14576)])
def test_a_column_becomes_a_tangent(header, value):
    assert calib.read(pd.DataFrame(SEAS | {header: value}))["slope"].tolist() == pytest.approx([0.02] * 2, abs=1e-6)


def test_a_column_that_is_no_tangent_counts_as_missing(caplog):
    assert "slope" not in calib.read(pd.DataFrame(SEAS | {"slope": 30.0}))
    assert "2 values of slope are outside 0 to 0.2" in caplog.text


def test_the_option_comes_before_the_column_and_that_before_the_layout(tmp_path):
    layout = tmp_path / "beach.toml"
    layout.write_text('name = "beach"\nslope = 0.03\n')
    with_column = pd.DataFrame(SEAS | {"slope": 0.02})
    assert calib.read(pd.DataFrame(SEAS), layout=layout)["slope"][0] == 0.03
    assert calib.read(with_column, layout=layout)["slope"][0] == 0.02
    assert calib.read(with_column, layout=layout, slope=0)["slope"][0] == 0


@pytest.mark.parametrize("slope", [-0.01, 2, 50, float("nan")])
def test_a_slope_that_is_no_tangent_is_refused(slope):
    with pytest.raises(calib.CalibError, match="rise over its run"):
        calib.read(pd.DataFrame(SEAS), slope=slope)
    with pytest.raises(calib.CalibError, match="rise over its run"):
        calib.predict("rayleigh", hs=2, tm02=6, slope=slope)


@pytest.mark.parametrize("text", ["steep", "1:0", "50:1"])
def test_the_command_says_how_to_write_it(cli, text):
    ran = cli("predict --model rayleigh --hs 2 --tm02 6 --slope", text)
    assert ran.status == 1 and "0.02" in ran.err
