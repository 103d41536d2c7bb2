"""A message is data: it has a code, a level and figures, and keeps them wherever it goes."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import calib
from calib.support.codes import Code
from calib.support.messages import DETAIL, LARGE, SLIGHT, Message, collect, note, note_or_warn, warn
from calib.support.plain import plain_rows
from tests.simulated.truth import StormClimate

SOURCE = [path.read_text("utf-8") for path in Path(calib.__file__).parent.rglob("*.py")]


def said():
    with collect() as messages:
        note(Code.TIMEZONE_ASSUMED, "Times were taken as UTC.", "clock UTC")
        warn(Code.FILE_TRUNCATED, "Cut short.", SLIGHT, line=7)
        note(Code.NUTS_USED, "NUTS was used.", DETAIL)
        warn(Code.HS_SATURATED, "Saturated.", LARGE, hs=float("nan"))
    return messages


def test_warnings_come_by_their_reach_and_notes_as_they_were_said():
    assert [each.code for each in said()] == ["hs_saturated", "file_truncated", "timezone_assumed", "nuts_used"]


def test_a_source_goes_before_the_words_and_changes_nothing_else():
    with collect() as again:
        said().repeat("north")
    assert again.notes == ["north: Times were taken as UTC.", "north: NUTS was used."]
    assert [(each.code, each.short, each.figures) for each in again] == [
        (each.code, each.short, each.figures) for each in said()
    ]


def test_messages_survive_a_worker_and_a_file():
    messages = list(said())
    assert list(pickle.loads(pickle.dumps(said()))) == messages
    stored = json.loads(json.dumps(plain_rows(messages), allow_nan=False))
    assert [Message.from_record(each) for each in stored] == messages
    assert Message.from_record(stored[0] | {"code": "of a later release"}).text == "Saturated."


def test_a_serious_note_is_a_warning():
    with collect() as messages:
        note_or_warn(Code.OUTLIERS, "Few.", "few", SLIGHT, serious=False)
        note_or_warn(Code.OUTLIERS, "Many.", "many", SLIGHT, serious=True)
    assert [(each.level, each.text, each.reach) for each in messages] == [
        ("warning", "Many.", 0.01),
        ("note", "Few.", 0),
    ]


def test_every_note_that_the_package_words_has_a_short_form():
    calls = [node for text in SOURCE for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]
    notes = [call.args for call in calls if getattr(call.func, "id", "") == "note"]
    # A caveat is its author's own text, and is shown whole.
    assert [ast.unparse(code) for code, _, short in notes if ast.unparse(short) == "None"] == ["Code.CAVEAT"]


def test_every_code_is_used():
    assert set(Code.__members__) == set(re.findall(r"\bCode\.([A-Z]\w+)", "".join(SOURCE)))


def test_json_and_python_have_the_same_messages_with_their_figures_the_weightiest_first(cli):
    series = StormClimate(-0.1).series(4, 0)[::3].drop(columns="hmax").reset_index(drop=True)
    calm = series["hm0"].rolling(3, center=True).max().idxmin()
    series.loc[calm, ["hm0", "tm02"]] = 7.7, 11
    series.to_csv("a.csv", index=False)
    found = cli("design a.csv --model forristall --populations 1 --hindcast --json").json
    warnings = [each for each in found["messages"] if each["level"] == "warning"]
    assert [each["code"] for each in warnings] == ["hindcast_uncorrected", "hs_spikes", "far_past_series"]
    assert warnings[1]["figures"] == {"rows": 1, "hs": 7.7, "time": series["time"][calm].isoformat()}
    assert [each["text"] for each in found["messages"]] == found["warnings"] + found["notes"]
    with pytest.warns(calib.CalibWarning) as issued:
        calib.design_wave("a.csv", "forristall", populations=1, hindcast=True)
    assert [each.message.code for each in issued] == [each["code"] for each in warnings]
    assert "--hs-bias-sd" in warnings[0]["text"] and "`" not in warnings[0]["text"]
    assert "`hs_bias_sd`" in str(issued[0].message) and "--" not in str(issued[0].message)
