"""The quick ways through a long table, against the careful ones."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.io.cells import dates as cutting
from calib.io.opening import delimited
from calib.io.opening import delimited as plain
from tests.io.files import read, written

ROWS = 600
ODD_LINES = {
    "none": None,
    "blank": "",
    "spaces": "  {0}{0}{0}",
    "comment": "# buoy{0}was{0}moved{0}here",
    "header": "time{0}hs{0}tm02{0}hmax",
    "short": "2019-01-01 00:00{0}2.0{0}6.0",
    "long": "2019-01-01 00:00{0}2.0{0}6.0{0}3.0{0}4.0",
    "quoted": '"2019-01-01 00:00"{0}"2.0"{0}6.0{0}3.0',
    "padded": "2019-01-01 00:00{0}  2.0{0} 6.0 {0} NaN",
    "word": "2019-01-01 00:00{0}broken{0}6.0{0}3.0",
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(plain, "_BLOCK_CHARACTERS", 3000)
    monkeypatch.setattr(plain, "_END_CHARACTERS", 500)


def long_table(delimiter):
    hs = np.random.default_rng(0).uniform(1, 3, ROWS).round(2)
    times = pd.date_range("2020-01-01", periods=ROWS, freq="h").strftime("%Y-%m-%d %H:%M")
    rows = [delimiter.join([time, f"{each}", "6.5", f"{each + 1:.2f}"]) for time, each in zip(times, hs, strict=True)]
    return hs, ["North buoy", ODD_LINES["header"].format(delimiter), *rows]


@pytest.mark.parametrize(("delimiter", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
@pytest.mark.parametrize("odd", ODD_LINES)
def test_an_odd_line_deep_in_a_file_is_taken_as_in_a_short_one(odd, delimiter, ending, tmp_path, monkeypatch):
    _, lines = long_table(delimiter)
    if ODD_LINES[odd] is not None:
        lines.insert(400, ODD_LINES[odd].format(delimiter))
    path = written(tmp_path, "a.csv", ending.join([*lines, delimiter.join(["Mean", "2", "6.5", "3"])]))
    quick = read(path)
    monkeypatch.setattr(delimited, "is_plain_delimiter", lambda _: False)
    careful = read(path)
    pd.testing.assert_frame_equal(quick.states, careful.states)
    assert (quick.notes, quick.warnings) == (careful.notes, careful.warnings)
    assert f"from line {len(lines) + 1}" in quick.notes


def test_most_of_a_plain_file_goes_the_quick_way(tmp_path, monkeypatch):
    hs, lines = long_table(",")
    chunks = []
    make = plain._plain_chunk
    monkeypatch.setattr(plain, "_plain_chunk", lambda *given: chunks.append(make(*given)) or chunks[-1])
    assert read(written(tmp_path, "a.csv", "\n".join(lines) + "\n"))["hs"] == list(hs)
    assert sum(len(chunk.lines) for chunk in chunks if chunk) > 0.9 * ROWS


WRITTEN_TIMES = st.builds(
    lambda time, form: time.strftime(form),
    st.datetimes(),
    st.sampled_from(["%d/%m/%Y %H:%M", "%a, %d %b %y %I %p", "%Y%m%d%H", "%Y年%m月%d日 %H時", "(%d.%m.%Y)", "", "n/a"]),
)


@given(st.lists(WRITTEN_TIMES | st.text("019-/: Tjan", max_size=18), min_size=2, max_size=30))
def test_cutting_by_shape_is_cutting_each_text(texts):
    column = pa.array(texts, pa.string())[1:]
    assert cutting.dates_and_clocks(column) == cutting._matched(column)
