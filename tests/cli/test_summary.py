"""The default output: the answer, its warnings, one table, and the assumptions in short."""

import re
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from calib.cli.output import Text, in_short
from calib.support.codes import Code
from calib.support.messages import DETAIL, NO_REACH, SLIGHT, collect, note, said_of, warn
from tests.simulated.truth import StormClimate, relation_table

RULE = re.compile(r"^-+(?:  -+)+$", re.MULTILINE)
BOLD = re.compile(r"\x1b\[1m(.*?)\x1b\[0m", re.DOTALL)
QUICK_DESIGN = "--model forristall --return-periods 1,50 --populations 1 --storms-per-year 8"
ANSWERS = {
    "features buoy.csv": "400 sea states, 400 of them sound.",
    "fit buoy.csv --model feng --draws 100": "Mean Hmax here is",
    "compare buoy.csv --only --model rayleigh --model wen-epsilon": "For a design wave, use wen-epsilon",
    "validate buoy.csv --model rayleigh": "rayleigh falls short",
    "predict --hs 7 --tm02 9 --duration 3h": "The largest wave in 3 h at Hs = 7 m averages",
    "predict buoy.csv --model rayleigh": "Of 400 predictions, the highest",
    "current --height 8.5 --current 2 --wavelength 170": "In the current, the wave",
    f"design series.csv {QUICK_DESIGN}": "The 50-year wave is",
}


@pytest.fixture(scope="module")
def series():
    return StormClimate(-0.1).series(4, 0)[::3].drop(columns="direction", errors="ignore")


def on_terminal(monkeypatch):
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)


@pytest.mark.parametrize("line", ANSWERS)
def test_the_answer_is_first_and_bold_over_one_table_in_80_columns(cli, buoy, series, monkeypatch, line):
    series.to_csv("series.csv", index=False)
    on_terminal(monkeypatch)
    ran = cli(line)
    assert BOLD.match(ran.out)[1].startswith(ANSWERS[line])
    assert len(RULE.findall(ran.out)) == 1 and ran.err.count("note:") <= 2
    messages = [each.rpartition("\r")[2] for each in ran.err.split("\n")]  # what a progress bar leaves
    assert max(map(len, [*BOLD.sub(r"\1", ran.out).splitlines(), *messages])) <= 80


def test_sectors_that_were_asked_for_are_shown_or_their_lack_is_said(cli, series):
    series.to_csv("plain.csv", index=False)
    series.assign(direction=np.arange(len(series)) // 100 * 70 % 360).to_csv("directed.csv", index=False)
    assert "By direction" in cli(f"design directed.csv {QUICK_DESIGN} --sectors 4").out
    assert "no directions, so no sectors" in cli(f"design plain.csv {QUICK_DESIGN} --sectors 4").err


def test_a_pipe_gets_plain_whole_sentences(cli):
    # By Rayleigh, the mean of the largest of 1,200 waves is 7·(√(ln N/2) + 0.5772/√(8 ln N)) = 13.7 m.
    first = cli("predict --model rayleigh --hs 7 --tm02 9 --duration 3h").out.splitlines()[0]
    assert re.fullmatch(r"The largest wave in 3 h at Hs = 7 m averages 13\.7 m \(90% interval: .* m\)\.", first)


def test_verbose_has_every_note_and_json_has_everything_either_way(cli, buoy):
    line = "compare buoy.csv --only --model rayleigh --model wen-epsilon"
    found = cli(f"{line} --json").json
    verbose = cli(f"{line} --verbose")
    assert found["notes"] and all(f"note: {text}\n" in verbose.err for text in found["notes"])
    assert len(RULE.findall(verbose.out)) > 3
    assert cli(f"{line} --json --verbose").json | {"provenance": found["provenance"]} == found


def test_whatever_is_dropped_or_assumed_is_said_by_default(cli):
    table = relation_table(300).drop(columns="record_length").rename(columns={"hm0": "hs"})
    table = table.assign(qc_flag=1, wind_qc=1, upload_date="never")
    table.loc[:2, "qc_flag"] = 4
    table.loc[10:19, "hmax"] = np.nan
    table.to_csv("a.csv", index=False)
    said = cli("validate a.csv --model rayleigh").err
    for words in ("clock UTC", "Hs as Hm0", "records of 30 min", "'upload_date'", "'wind_qc'", "taken as good"):
        assert words in said
    assert "13 of 300 rows left out (10 missing hmax, 3 flagged)" in said and said.count("note:") == 1


def test_simulated_data_are_labelled_within_the_answer(cli, monkeypatch):
    relation_table(100).assign(conventions='{"simulated":true}').to_csv("a.csv", index=False)
    on_terminal(monkeypatch)
    for line in ("features a.csv", "validate a.csv --model rayleigh", "predict a.csv --model rayleigh"):
        assert "SIMULATED" in BOLD.match(cli(line).out)[1]


def test_a_warning_is_held_back_only_if_it_is_marked_and_then_it_is_counted(capsys):
    text = Text(["Answer."])
    with collect() as messages:
        warn(Code.OUTLIERS, "Of a loser.", NO_REACH)
        warn(Code.HS_SPIKES, "Of the data.", SLIGHT)
        note(Code.NO_DIRECTIONS, "No directions.", "no sectors")
    text.show(messages, verbose=False)
    said = capsys.readouterr().err
    assert "warning: Of the data." in said and "loser" not in said and "1 warning that" in said and "no sectors" in said
    text.show(messages, verbose=True)
    assert capsys.readouterr().err == "warning: Of the data.\nwarning: Of a loser.\nnote: No directions.\n"


def test_short_notes_are_joined_and_grouped_by_source():
    with collect() as said:
        note(Code.TIMEZONE_ASSUMED, "Times were taken as UTC.", "clock UTC")
        note(Code.NUTS_USED, "NUTS was used.", DETAIL)
        note(Code.CAVEAT, "A caveat.", None)
        with said_of("north"):
            note(Code.DEEP_WATER_ASSUMED, "One.", "deep water")
            note(Code.HS_DEFINITION_ASSUMED, "Two.", "Hs as Hm0")
    assert in_short(list(said)) == ["A caveat.", "Assumed or done: clock UTC.", "north: deep water; Hs as Hm0."]


def test_a_comparison_tells_of_a_heavier_tail_once(cli):
    table = relation_table(8000)
    rng = np.random.default_rng(1)
    raised = rng.exponential(0.3, len(table)) * (rng.random(len(table)) < 0.08)
    table.assign(hmax=table["hmax"] + table["hm0"] * raised).to_csv("a.csv", index=False)
    notes = cli("compare a.csv --only --model wen-epsilon --model baseline --json").json["notes"]
    (of_tail,) = [text for text in notes if "far tail" in text]
    assert "wen-epsilon" in of_tail and "baseline" in of_tail


@pytest.mark.parametrize(
    ("periods", "lacks_tp"),
    [("--tp 12", False), ("--tp 12 --tm01 9", False), ("--tp 12 --tm02 9", False), ("--tm02 9", True)],
)
def test_tp_is_called_absent_only_where_it_is(cli, periods, lacks_tp):
    given = dict(zip(periods.replace("--", "").split()[::2], periods.split()[1::2], strict=True))
    pd.DataFrame([{"hm0": 5, **given}]).to_csv("a.csv", index=False)
    for line in (f"predict --hs 5 {periods} --json", "predict a.csv --json"):
        assert any("No measured tp" in text for text in cli(line).json["notes"]) == lacks_tp


def test_a_campaign_corrects_the_grid_cell_that_point_picks(cli, series):
    # Each cell is the true sea times its share, and has no periods.
    shares = np.array([[0.5, 0.8], [0.6, 0.7]])
    hs = series["hm0"].to_numpy()[:, None, None] * shares
    axes = {"time": series["time"].to_numpy(), "latitude": [-20, -19.5], "longitude": [-39.5, -39]}
    xr.Dataset({"swh": (list(axes), hs, {"units": "m"})}, axes).to_netcdf("grid.nc")
    series[:3000].drop(columns="hmax").to_csv("campaign.csv", index=False)
    line = f"design grid.nc --measured campaign.csv --point -20,-39 {QUICK_DESIGN}"
    ran = cli(line)
    factor = float(re.search(r"corrected by a factor of ([\d.]+)", ran.out)[1])
    assert factor == pytest.approx(1 / 0.8, abs=0.02)
    assert "periods taken from the campaign" in ran.err and "no wave period" not in ran.err
    assert "needs one site" in cli(f"{line} --point -19.5,-39").err
