"""Tables as people save them. Every variant must give the clean file's sea states."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.states.screening import screen
from tests.simulated.truth import relation_table

CLEAN = pd.DataFrame(
    {
        "time": pd.to_datetime(["2021-02-01 00:00", "2021-02-01 13:30", "2021-02-13 06:00", "2021-08-25 23:30"]),
        "hs": [1.25, 2.5, 0.99, 10.4],
        "hmax": [2.05, 4.11, 1.6, 17.25],
        "tm02": [5.5, 6.25, 4.0, 11.5],
    }
)


def text(header="time,hs,hmax,tm02", clock="%Y-%m-%d %H:%M", sep=",", decimal=".", scale=1, shift=0, end="\n"):
    rows = [
        [(time + pd.Timedelta(hours=shift)).strftime(clock)]
        + [f"{v:.10g}".replace(".", decimal) for v in (hs * scale, hmax * scale, tm02)]
        for time, hs, hmax, tm02 in CLEAN.itertuples(index=False)
    ]
    return end.join([header, *(sep.join(row) for row in rows)]) + end


def assert_clean(states):
    assert states["time"].tolist() == CLEAN["time"].tolist()
    assert states[["hs", "hmax", "tm02"]].to_numpy() == pytest.approx(CLEAN[["hs", "hmax", "tm02"]].to_numpy())
    assert (states["qc"] == "ok").all()


VARIANTS = {
    "title rows and a units row": 'Buoy 7, north pier\nExported:,2021\n\n"TIME","HS","HMAX","TZ"\nUTC,cm,cm,s\n'
    + text("", scale=100),
    "feet in the header": text("Date Time,Hs (ft),Hmax [ft],Tz (s)", scale=1 / 0.3048),
    "French": text(
        "Date et heure;Hauteur significative (m);Hauteur maximale (m);Période moyenne (s)",
        "%d/%m/%Y %Hh%M",
        ";",
        ",",
    ),
    "Spanish": text(
        "Fecha;Hora;Altura significante (m);Altura máxima (m);Periodo medio (s)", "%d.%m.%Y;%H:%M", ";", ","
    ),
    "Chinese": text("时间,有效波高（米）,最大波高（米）,平均周期（秒）", "%Y年%m月%d日 %H时%M分"),
    "Beijing time": text("时间(北京时),有效波高,最大波高,平均周期", "%Y/%m/%d %H:%M", shift=8),
    "American": text(clock="%m/%d/%Y %I:%M:%S %p"),
    "month names": text(clock="%d-%b-%Y %H:%M"),
    "month first by name": text(clock='"%B %d, %Y %H:%M"'),
    "offsets": text(clock="%Y-%m-%dT%H:%M:%S-03:00", shift=-3),
    "zone in the header": text("time (UTC+10),hs,hmax,tm02", shift=10),
    "compact": text(clock="%Y%m%d%H%M"),
    "a column for each part": text("year,month,day,hour,minute,hs,hmax,tm02", "%Y,%m,%d,%H,%M"),
    "date and hhmm": text("date,time,hs,hmax,tm02", "%Y%m%d,%H%M"),
    "spaces": text("time   Hs (m)   Hmax (m)   Tz (s)", sep="   "),
    "tabs, blank rows and old line ends": text("time\ths\thmax\ttm02", sep="\t", end="\r\t\t\t\r"),
    "sep line": "sep=;\r\n" + text("time;hs;hmax;tm02", sep=";", decimal=",", end="\r\n"),
    "joined files": text() + text(),
    "ERDDAP": "time,VHM0,VZMX,VTM02\nUTC,m,m,s" + text("", "%Y-%m-%dT%H:%M:%SZ"),
}


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "legacy"])
def test_text_variants(name, encoding, tmp_path):
    legacy = "gbk" if "时" in VARIANTS[name] else "cp1252"
    (tmp_path / "a.CSV").write_bytes(VARIANTS[name].encode(legacy if encoding == "legacy" else encoding))
    assert_clean(calib.read(tmp_path / "a.CSV"))


def test_containers(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text().encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("README.txt", "Not data.")
        archive.writestr("b.csv", CLEAN[2:].to_csv(index=False))
        archive.writestr("c.csv", CLEAN[:3].to_csv(index=False))
    CLEAN.assign(time=CLEAN["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")).set_index("time").to_parquet(
        tmp_path / "a.parquet"
    )
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Notes": ["see the next sheets"]}).to_excel(book, sheet_name="About")
        CLEAN[:2].to_excel(book, sheet_name="early", startrow=3, startcol=1, index=False)
        CLEAN[2:].to_excel(book, sheet_name="late", index=False)
    for path in tmp_path.iterdir():
        assert_clean(calib.read(path))


def test_epoch_seconds_and_a_zone_with_summer_time():
    assert_clean(calib.read(CLEAN.assign(time=(CLEAN["time"] - pd.Timestamp("1970")).dt.total_seconds())))
    assert_clean(
        calib.read(CLEAN.assign(time=CLEAN["time"] + pd.to_timedelta([1, 1, 1, 2], "h")), timezone="Europe/Paris")
    )


def test_day_against_month_is_asked_not_guessed(tmp_path):
    (tmp_path / "a.csv").write_text("time,hs,tm02\n01/02/2021 00:00,1,5\n01/03/2021 00:00,1,5\n")
    with pytest.raises(calib.CalibError, match=r"a\.csv.*01/02/2021.*`date_order"):
        calib.read(tmp_path / "a.csv")
    assert calib.read(tmp_path / "a.csv", date_order="dmy")["time"].dt.month.tolist() == [2, 3]
    assert calib.read(tmp_path / "a.csv", date_order="mdy")["time"].dt.day.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 20, "binary"),
        (gzip.compress(text().encode() * 50)[:60], "truncated"),
        (b"PAR1 and no more", "truncated"),
        (b"\x89HDF\r\n\x1a\n cut", "truncated"),
        (gzip.compress(b"0" * 40_000_000), "limit"),
        (b"time,hs,tm02\n", "no rows"),
        (b"time,wind,gust\n2021-01-01,3,4\n2021-01-02,3,4\n", "columns=dict.hs=NAME"),
        (b"time,hs,hmax\n2021-01-01,3,4\n", "columns=dict.tm02=NAME"),
        (b"hs,hs,tm02\n1,2,5\n", "could each be hs"),
        (text(scale=100).encode(), "`height_unit"),
        (text(decimal=",").encode(), "line 2.*semicolons"),
        (b"hs (mm);tm02\n950;5\n1,250;6\n", "thousands"),
        (b"hs,tm02\nkm,s\n1,5\n", "not a unit"),
        (b"time,hs,tm02\nsoon,1,5\n", "line 2.*not a date"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_the_file_and_the_cause(content, message, tmp_path):
    (tmp_path / "bad.csv").write_bytes(content)
    with pytest.raises(calib.CalibError, match=rf"bad\.csv.*{message}"):
        calib.read(tmp_path / "bad.csv")


def test_a_cut_last_row_is_flagged(tmp_path):
    (tmp_path / "a.csv").write_text(text()[:-9])
    with pytest.warns(calib.CalibWarning, match="line 5.*truncated"):
        assert calib.read(tmp_path / "a.csv")["qc"].eq("ok").tolist() == [True, True, True, False]


@given(st.binary(max_size=12), st.integers(0, 150), st.integers(0, 30))
def test_damage_gives_sea_states_or_a_clear_error(tmp_path, junk, place, lost):
    content = text().encode()
    (tmp_path / "a.csv").write_bytes(content[:place] + junk + content[place + lost :])
    try:
        states = calib.read(tmp_path / "a.csv")
    except calib.CalibError as error:
        assert "a.csv" in str(error) and "cannot be read (" not in str(error)
    else:
        assert states.loc[states["qc"] == "ok", "hs"].between(0, 25).all()


@given(
    st.permutations(range(4)),
    st.sampled_from([";", "\t", "|"]),
    st.sampled_from(".,"),
    st.sampled_from([str.upper, str.title]),
)
def test_any_column_order_delimiter_and_case(tmp_path, order, sep, decimal, case):
    CLEAN.iloc[::-1, list(order)].rename(columns=case).to_csv(tmp_path / "a.txt", sep=sep, decimal=decimal, index=False)
    assert_clean(calib.read(tmp_path / "a.txt"))


def test_hm0_comes_first_and_h13_when_asked():
    both = CLEAN.rename(columns={"hs": "Hm0"}).assign(**{"H1/3": CLEAN["hs"] * 0.95})
    assert calib.read(both)["hs"][0] == 1.25
    assert calib.read(both, hs_definition="h13")["hs"][0] == 1.25 * 0.95
    assert calib.conventions_of(calib.read(both, columns={"hs": "H1/3"})).hs_definition == "h13"
    assert calib.conventions_of(calib.read(CLEAN)).assumed == ("hs_definition", "record_length")
    with pytest.raises(calib.CalibError, match="only Hm0"):
        calib.read(both.drop(columns="H1/3"), hs_definition="h13")


def test_two_sites_are_not_merged_as_one(tmp_path):
    for seed in (1, 2):
        relation_table(200, seed).to_csv(tmp_path / f"{seed}.csv", index=False)
    with pytest.raises(calib.CalibError, match="source=dict"):
        calib.read(tmp_path)
    assert len(calib.read({"a": tmp_path / "1.csv", "b": tmp_path / "2.csv"})) == 400


@pytest.mark.parametrize("ending", ["csv", "parquet", "nc"])
def test_a_written_table_keeps_its_conventions(ending, tmp_path):
    states = calib.read(
        CLEAN.assign(flag=[0, 0, 4, 0], site="Quay 2"),
        hs_definition="h13",
        record_length="20min",
        crossing="down",
    )
    calib.write_table(states, tmp_path / f"a.{ending}")
    again = calib.read(tmp_path / f"a.{ending}")
    assert calib.conventions_of(again) == calib.conventions_of(states)
    pd.testing.assert_frame_equal(again[states.columns], states, check_dtype=False, rtol=1e-6)


def test_screening_counts_each_reason():
    table = relation_table(100).assign(flag=0)
    table.loc[0, "hm0"], table.loc[1, "hmax"], table.loc[2, "flag"], table.loc[3, "hmax"] = (
        -99.9,
        9999,
        4,
        0.2,
    )
    table.loc[4, ["hm0", "hmax"]], table.loc[5, ["hm0", "hmax"]], table.loc[6, ["hm0", "hmax"]] = (
        (0.3, 0.5),
        (2, 5),
        (2, 30),
    )
    found = screen(calib.read(table))
    assert found.left_out == {
        "flagged": 1, "missing hs": 1, "missing hmax": 1, "impossible: Hmax under Hs": 1,
        "impossible: Hmax over 3.5 Hs": 1, "too calm (Hs under 0.5 m)": 1,
    }  # fmt: skip
    assert (found.rows["hmax"] / found.rows["hs"]).max() == 2.5


def test_screening_names_what_it_suspects():
    table = relation_table(3000)
    with pytest.raises(calib.CalibError, match="formula of Hs"):
        screen(calib.read(table.assign(hmax=(table["hm0"] * 1.86).round(2))))
    with pytest.warns(calib.CalibWarning, match="looks like H1/3"):
        screen(calib.read(relation_table(3000, a=1.4, b=0).rename(columns={"hm0": "hs"})))
    with pytest.warns(calib.CalibWarning, match="too low in storms"):
        screen(calib.read(table.assign(hmax=np.where(table["hmax"] > 9, np.nan, table["hmax"]))))


@pytest.mark.parametrize(
    "content",
    [
        text("time,Hs (ft.),Hmax (in feet),Tz", scale=1 / 0.3048),
        text('time,"Hs (Hm0, cm)",Hmax_cm_buoy,Tz', scale=100),
        "time,hs,hmax,tm02\n,mm,mm," + text("", scale=1000),
        "time,id,hs,hmax,tm02\nUTC,1,cm,cm,s" + text("", "%Y-%m-%d %H:%M,7", scale=100),
        text("time,Hs (swell),Hs_total,hmax,tm02", "%Y-%m-%d %H:%M,0.3"),
        text("Time (local),Time (UTC),hs,hmax,tm02", "2000-01-01 00:00,%Y-%m-%d %H:%M"),
        text("Time_AEST,hs,hmax,tm02", shift=10),
        text("Time (UTC+5.5),hs,hmax,tm02", shift=5.5),
        text("Date (yy/mm/dd),Hora local,hs,hmax,tm02", "%y/%m/%d,%H.%M"),
        text("Date,Time,AM/PM,hs,hmax,tm02", "%Y-%m-%d,%I:%M,%p"),
        text("Date,Time,hs,hmax,tm02", "%Y-%m-%d,%H%M%S"),
        text(clock="%y%m%d%H%M"),
    ],
    ids=lambda content: content[:36],
)
def test_units_and_clocks_in_odd_places(content, tmp_path):
    (tmp_path / "a.csv").write_text(content)
    assert_clean(calib.read(tmp_path / "a.csv"))


def test_rows_that_only_look_good(tmp_path):
    rows = ["2,1,3,6", "2,4,3,6", "9.99,1,9.99,9.99", "2,1,3", "2,X,3,6", "2,1,3,6"]
    lines = [f"2021-01-01 0{hour}:00,{row}" for hour, row in enumerate(rows)]
    (tmp_path / "a.csv").write_text("\n".join(["time (UTC),VHM0 (m),VHM0_QC (1),VZMX (m),VTM02 (s)", *lines, ""]))
    assert calib.read(tmp_path / "a.csv")["qc"].eq("ok").tolist() == [True, False, False, False, False, True]


def test_structure_that_would_lose_or_swap_rows_is_refused(tmp_path):
    for content, message in (
        (text() + text("time,hs,tm02,hmax", shift=1), "second, different header"),
        ("date,when,hs,tm02\n2021-01-13,a,1.0,5\n2021-01-13,b,1.05,5\n", "clock=NAME"),
    ):
        (tmp_path / "a.csv").write_text(content)
        with pytest.raises(calib.CalibError, match=message):
            calib.read(tmp_path / "a.csv")


def test_a_written_table_is_not_shifted_twice(tmp_path):
    calib.write_table(calib.read(CLEAN.assign(site="-A")), tmp_path / "a.csv")
    again = calib.read(tmp_path / "a.csv", timezone="+08:00", only_site="-A")
    assert_clean(again)


@pytest.mark.parametrize("ending", ["csv", "parquet", "nc"])
def test_a_written_table_with_an_unreadable_time_reads_back(ending, tmp_path):
    (tmp_path / "a.csv").write_text(text().replace("2021-02-13 06:00,0.99", "lost,"))
    calib.write_table(calib.read(tmp_path / "a.csv"), tmp_path / f"b.{ending}")
    assert calib.read(tmp_path / f"b.{ending}")["qc"].tolist() == ["ok", "ok", "ok", "unreadable; missing hs"]
