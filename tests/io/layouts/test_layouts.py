"""Layouts: a user's own, the draft that is imputed, and each built-in one on a file written to it."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import calib
from tests.io.files import TIMES, read, table, written

BY_PLACE = """
hs_definition = "h13"
record_length = "17min"
timezone = "+02:00"
date_order = "mdy"
instrument = "fixed"
depth = 14
missing = [-1]
good_flags = [7]
[columns]
date = 2
clock = 3
hs = 4
tz = 5
direction = 6
flag = 7
[units]
hs = "cm"
direction = "degrees to"
"""
ROWS = [
    ["1", "01/02/2020", "02:00", "250", "6.5", "10", "7"],
    ["2", "01/02/2020", "03:00", "-1", "6.5", "10", "7", "9"],
]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "  "])
@pytest.mark.parametrize("title", ["", "Logger 12\nno date clock a b c d\n"])
def test_a_file_with_no_header(delimiter, title, tmp_path):
    data = written(tmp_path, "a.txt", title + "".join(delimiter.join(row) + "\n" for row in ROWS))
    found = read(data, layout=written(tmp_path, "mine.toml", BY_PLACE))
    first = found.states.loc[0, ["time", "hs", "tm02", "direction", "depth", "qc"]]
    assert first.tolist() == [pd.Timestamp("2020-01-02"), 2.5, 6.5, 190, 14, "ok"] and found["qc"][1] == "missing hs"
    assert str(found.conventions) == "Hs is H1/3; records of 17 min; measured by a fixed instrument"


@pytest.mark.parametrize(
    ("content", "filled"),
    [
        (table().rename(columns={"hs": "Größe", "tm02": "Dauer"}), {"hs": '"Größe"', "tm02": '"Dauer"'}),
        (table().to_csv(index=False, header=False), {"time": "1", "hs": "2", "tm02": "3"}),
    ],
    ids=["unknown names", "no header"],
)
def test_the_draft_that_is_offered_works_once_filled_in(content, filled, cli, tmp_path):
    written(tmp_path, "a.csv", content)
    refused = cli("features a.csv")
    draft = refused.err.partition("--layout layout.toml:\n")[2]
    assert refused.status == 1 and "columns" in tomllib.loads(draft)
    for quantity, name in filled.items():
        draft = re.sub(rf'# {quantity} = (""|0)', f"{quantity} = {name}", draft)
    found = read(tmp_path / "a.csv", layout=written(tmp_path, "layout.toml", draft))
    assert (found["time"], found["hs"], found["tm02"]) == (TIMES.tolist(), [2] * 4, [6] * 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time_zone = "UTC"', "Did you mean 'timezone'"),
        ('[columns]\nhsig = "A"', "columns: 'hsig' is not a key"),
        ('[columns]\nhs = "Absent"', "no column 'Absent'"),
        ("[columns]\nhs = 0", "counted from 1"),
        ("[columns]\nhs = 9", "no row has the 9 values"),
        ("record_length = 30", "record_length: '30' is not a duration"),
        ('hindcast = "yes"', "true or false"),
        ("[[recognise]]\ntext = '('", "not a regular expression"),
        ("hs = ", "not TOML"),
    ],
)
def test_a_slip_in_a_layout_is_named(text, message, tmp_path):
    with pytest.raises(calib.CalibError, match=message):
        calib.read(written(tmp_path, "a.csv", table()), layout=written(tmp_path, "mine.toml", text))


def test_options_beat_a_users_layout_which_adds_to_a_built_in_one(tmp_path):
    queensland = table(time=None, tm02=None, **{"Date/Time": TIMES}, Hmax=3, Tz=6, Tp=9, SST=20, Dir_Tp_TRUE=90)
    layout = written(tmp_path, "mine.toml", 'depth = 70\nrecord_length = "20min"')
    found = read(queensland, layout=layout)
    assert (found["depth"][0], found["record_length"][0], found.conventions.hs_definition) == (70, 1200, "h13")
    assert found["time"][0] == TIMES[0] - pd.Timedelta(hours=10)
    overruled = read(queensland, layout=layout, depth=60, timezone="UTC")
    assert (overruled["depth"][0], overruled["time"][0]) == (60, TIMES[0])


def test_the_hs_that_a_users_layout_names_beats_a_recognised_one(tmp_path):
    layout = written(tmp_path, "mine.toml", 'hs_definition = "h13"\n[columns]\nhs = "Own"')
    source = table(hs=None, Own=1.9, Hm0=2.0)
    assert read(source, layout=layout)["hs"] == [1.9] * 4
    assert read(source, layout=layout, hs_definition="hm0")["hs"] == [2] * 4


def test_a_layout_with_signs_leaves_other_files_alone(tmp_path):
    layout = written(tmp_path, "mine.toml", 'height_unit = "cm"\n[[recognise]]\nfile = "^old"')
    written(tmp_path, "old.csv", table(hs=200)[:2])
    written(tmp_path, "new.csv", table()[2:])
    assert read(tmp_path, layout=layout)["hs"] == [2] * 4


# Each holds Hs 2.5 m at 2020-01-02 00:00 UTC.
ARCHIVES = {
    "meds": (
        "STN_ID,DATE,Q_FLAG,DEPTH,VCAR,VTPK,VWH$,VCMX,VTP$\nC1,01/02/2020 00:00,6,80,2.5,9,2.4,4,8\n",
        {"hmax": 4, "tp": 9, "depth": 80, "site": "C1"},
    ),
    "mhl": (
        "MANLY HYDRAULICS LABORATORY\nEDEN WAVE DATA\nDate/Time,Hsig (m),Tz (s)\n02-JAN-2020 10:00,2.5,6\n",
        {"h13": 2.5, "record_length": 2048, "site": "Eden"},
    ),
    "axys": (
        "DataTimeStamp,ZCN,Tavg,Hsig,PeakDirection,MeanDirection,HM0\n2020-01-02 00:00:00,170,6,2.3,,290,2.5\n",
        {"h13": 2.3, "record_length": 1020, "direction": 290},
    ),
    "irish": (
        "qc_ind,stno,loggerid,time,ind_hm0,hm0,ind_hmax,hmax,ind_tm02,tm02,ind_tp,tp\n"
        "0,62000,1_CR6  ,2020-01-02 00:00:00,1,2.5,6,4,0,6,4,22\n",
        {"hmax": 4, "tm02": 6, "deployment": "1_CR6", "tp": None},
    ),
    "nrel": ("time_index,significant_wave_height_0,energy_period_0\n2020-01-02 00:00:00+00:00,2.5,9\n", {"te": 9}),
    "pnboia": ("Datetime,Wvht,Wmax,Dpd\n2020-01-02 00:00:00,2.5,4,9\n", {"hmax": 4}),
    "metocean": ("Time[UTC+12.0]\ths[m]\thx[m]\ttp[s]\tdpm[deg]\n2020-01-02 12:00\t2.5\t4\t9\t5\n", {"hmax": None}),
    "kma, cp949": (
        "지점,일시,최대파고(m),유의파고(m),평균파고(m),파주기(sec)\n22000,2020-01-02 00:00,4,2.5,1.5,7.1\n",
        {"hmax": 4, "tp": 7.1, "site": "22000"},
    ),
    "taiwan, cp950": (
        "測站編號,時間,示性波高,平均週期,波浪尖峰週期\n"
        "StationID,time,Wave_Height_Significant,Wave_Mean_Period,Wave_Peak_Period\n"
        ',UTC+8,cm,sec,sec\nW1,"2020-01-02 08:00:00",250,6,9\n',
        {"tm02": 6, "tp": 9},
    ),
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_built_in_layouts(name, tmp_path):
    content, expected = ARCHIVES[name]
    row = read(written(tmp_path, "a.csv", content, name.partition(", ")[2] or "utf-8")).states.iloc[0]
    expected = expected | {"time": pd.Timestamp("2020-01-02"), "hs": 2.5, "qc": "ok"}
    assert {key: row.get(key) for key in expected} == expected


def test_a_built_in_layout_by_name(tmp_path):
    fields = [1, 20, 1, 2, 0, 0, 0, 0, 2.5, 9, 270, *[0] * 6, 24_000, 4, 8, 2.4, 8, 1.5, 6, 3, 8, 270, 1, 0.2, 300]
    found = read(written(tmp_path, "a.txt", ",".join(map(str, fields)) + "\n"), layout="rdi-log9")
    row = found.states.loc[0, ["time", "hs", "hmax", "h13", "tm02", "depth"]]
    assert row.tolist() == [pd.Timestamp("2020-01-02"), 2.5, 4, 2.4, 6, 24]


def test_datawells_histories(tmp_path):
    written(tmp_path, "b.his", "2020-01-02T00:18:00.000,9,270,30,6,250,7,6.5,4,5,5,8,0.4,0.7,2,0.03,9,9,7\n")
    counted = "2020-01-02T00:{}:00.000,{}%,400,8,300,8,240,8,150,6.1,0.7,290\n"
    written(tmp_path, "b.hiw", counted.format("00", "100.0") + counted.format("10", "80.0"))
    found = read(tmp_path)
    assert found.states.loc[0, ["hs", "hmax", "h13", "tm02", "qp"]].tolist() == [2.5, 4, 2.4, 6, 2]
    assert found["qc"] == ["ok", "lost samples"]


def test_features_shows_what_each_column_was_taken_for(cli, tmp_path):
    rows = table(hs=None, tm02=None, swh=[2, 2, np.nan, 2], pp1d=9.0, tp=0.001, sst=15, swh_qc=[1, 4, 1, 1])
    written(tmp_path, "a.csv", rows)
    lines = [" ".join(line.split()) for line in cli("features a.csv").out.splitlines()]
    for line in (
        "pp1d tp its name",
        "swh_qc flag on hm0 good: 1, 2",
        "Not used: tp (in ECMWF's files it is total precipitation), sst.",
        "Marked in the column qc: 1 flagged hs, 1 missing hs.",
    ):
        assert line in lines
    assert len(lines) <= 24
    uses = {use["column"]: use["taken_for"] for use in cli("features a.csv --json").json["column_use"]}
    assert uses == {"time": "time", "swh": "hm0", "pp1d": "tp", "tp": None, "sst": None, "swh_qc": "flag on hm0"}


def test_a_layout_holds_for_records_and_spectra_too(tmp_path):
    layout = written(tmp_path, "mine.toml", 'depth = 9\nrecord_length = "10min"\nsample_rate = 2\nheight_unit = "cm"')
    sine = 100 * np.sin(2 * np.pi * np.arange(2400) / 2 / 8)
    records = read(written(tmp_path, "a.txt", "\n".join(f"{each:.1f}" for each in sine)), layout=layout)
    assert records["hs"] == pytest.approx([4 / 2**0.5] * 2, rel=0.01)
    spectra = read(written(tmp_path, "b.txt", "YY MM DD hh .1 .2 .3\n96 01 01 00 1 2 1\n"), layout=layout)
    for found in (records, spectra):
        assert (found["depth"][0], found["record_length"][0]) == (9, 600)


def test_a_taiwanese_buoys_clock_is_eight_hours_ahead():
    rows = table(hs=None, tm02=None, StationID="X1", Wave_Height_Significant=2.0, Wave_Mean_Period=6.0)
    assert read(rows)["time"][0] == pd.Timestamp("2020-01-20 16:00")


def test_meds_rejects_doubtful_erroneous_and_off_position_rows():
    rows = table(hs=None, tm02=None, STN_ID="C1", Q_FLAG=[1, 3, 4, 7], VCAR=2.0, VTPK=9.0)
    assert read(rows).ok == [True, False, False, False]
