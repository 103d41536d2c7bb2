"""Tables fit 80 columns, and lose nothing by it."""

from calib.cli.terminal import listing, table, word_table, wrap


def test_a_table_that_fits_is_left_alone():
    assert table(["sea state", "Hmax (m)"], [["a", "9.5"]]).splitlines() == [
        "sea state  Hmax (m)",
        "---------  --------",
        "a               9.5",
    ]


def test_long_headers_take_two_lines():
    headers = ["name", *[f"{'a' * 12} {letter * 12}" for letter in "xyz"]]
    first, second, _, row = table(headers, [["one", "1", "2", "3"]]).splitlines()
    assert first.split() == ["a" * 12] * 3 and second.split() == ["name", "x" * 12, "y" * 12, "z" * 12]
    assert row.split() == ["one", "1", "2", "3"]


def test_a_table_that_is_still_too_wide_comes_in_parts_that_each_name_the_rows():
    cells = [letter * 30 for letter in "abc"]
    parts = table(["name", "p", "q", "r"], [["one", *cells]]).split("\n\n")
    assert [part.splitlines()[-1].split() for part in parts] == [["one", *cells[:2]], ["one", cells[2]]]


def test_a_listing_keeps_each_row_on_one_line():
    assert len(listing(["time", "p", "q"], [["noon", "a" * 50, "b" * 50]]).splitlines()) == 3


def test_words_wrap_within_their_column():
    _, _, *lines = word_table(["name", "why"], [["one", "word " * 20], ["two", ""]]).splitlines()
    assert lines == ["one   " + " ".join(["word"] * 15), "      " + " ".join(["word"] * 5), "two"]


def test_a_number_stays_with_its_unit():
    assert wrap("up to 14.5 m, by 2 models", 10) == ["up to", "14.5 m, by", "2 models"]
