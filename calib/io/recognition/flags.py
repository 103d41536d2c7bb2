"""A source's own quality flags: which columns they are, what each covers, and which rows they reject."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib.io.cells.text import key_of, number, plain, tidy, without_missing_codes, words_of
from calib.io.contents import Column, Table
from calib.io.layouts.layout import HEIGHTS, PERIODS, FlagCode
from calib.io.recognition.columns import Matches
from calib.io.recognition.headers import quantity_named, split_header, unit_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, note

_FLAG_WORDS = {"qc", "qf", "q", "qa", "flag", "flags", "qcflag", "quality", "qual", "qartod", "ind", "status"}
_VAGUE_WORDS = {"status", "q", "ind"}
_FLAG_ENDS = re.compile(r"^(qc|flag)|(qcagg|qcflag|qc|flag|qualitycontrol)$")
# Words that may stand in the name of a flag on the whole row.
_GENERAL_WORDS = {"wave", "waves", "primary", "agg", "aggregate", "overall", "data", "record", "control", "code"}
_GENERAL_WORDS |= {"level", "indicator", "value", "rollup", "final", "is"}
# A flag that is named only for its test is on the whole row too.
_GENERAL_WORDS |= {"test", "check", "spike", "gross", "range", "flat", "line", "rate", "of", "change", "climatology"}
# A column so named answers a question, and its name says which answer is the good one.
_YES = ("1", "true", "yes", "y", "t")
_NO = ("0", "false", "no", "n", "f")
_GOOD_ANSWERS = dict.fromkeys(("valid", "good", "ok"), _YES) | dict.fromkeys(("bad", "invalid", "suspect"), _NO)
# An instrument writes 0 here if nothing went wrong.
_ERROR_CODE = re.compile(r"(err|errors?|fault)(code|flag|no|number)s?")
# So it does here, unless the column holds the errors of a measurement.
_BARE_ERROR = re.compile(r"err|errors?|faults?")
_NO_ERROR = (*_NO, "0x0", "0x00", "0x0000", "0x00000000", "ok", "no error")
# These flags give the reason for another, or a digit for each test.
_NO_VERDICT = re.compile(r"secondary|tests$")
_GOOD = re.compile(
    r"^(g|ok|okay|bon|bonne|bueno|好|合格|正常|none|no (error|fault|flag)s?)$|\b(good|pass|passed|valid|accepted|"
    r"acceptable|correct|unchecked)\b|^no (qc|quality)|not (evaluated|assessed|checked|tested|performed)"
)
_BAD = re.compile(
    r"bad|missing|fail|suspect|question|doubt|erron|invalid|reject|poor|unreliable|interpolated|spike|out of|"
    r"(?<!no )\b(error|fault|warning)|malfunction|corrupt|outlier|stuck|"
    r"\b(not|no) (good|ok|pass|valid|accept|correct)"
)
_MISSING_CODE = 9
_TRUTHS = {"true", "false", "yes", "no", "y", "n", "t", "f"}


@dataclass
class FlagColumns:
    """Indices of the flags on whole rows, and of those on each column."""

    of_rows: list[int] = field(default_factory=list)
    of_column: dict[int, list[int]] = field(default_factory=dict)

    @property
    def indices(self) -> list[int]:
        own = [flag for flags in self.of_column.values() for flag in flags]
        return list(dict.fromkeys(self.of_rows + own))


@dataclass(frozen=True)
class Verdict:
    """Each row's flag as text, the flags that count as good, and the rows whose flag does not."""

    codes: Array
    good: tuple[str, ...]
    failed: Array


def _is_good(meaning: str) -> bool:
    words = " ".join(words_of(meaning))
    passed_a_test = words.endswith(("passed", "pass")) and "not" not in words
    return passed_a_test or (_GOOD.search(words) is not None and not _BAD.search(words))


def _is_bad(meaning: str) -> bool:
    return _BAD.search(" ".join(words_of(meaning))) is not None and not _is_good(meaning)


def _words(name: str) -> list[str]:
    """The words of a header, with camelCase taken apart and remarks in brackets left out."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", name)
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))


def _subject(column: Column) -> list[str] | None:
    """What a flag's name says that it is about. None if the name is no flag's."""
    words = _words(column.name)
    if _FLAG_WORDS.intersection(words):
        return [word for word in words if word not in _FLAG_WORDS]
    key = "".join(words)
    return [_FLAG_ENDS.sub("", key)] if _FLAG_ENDS.search(key) else None


def _is_named(column: Column, pattern: re.Pattern[str]) -> bool:
    return pattern.fullmatch("".join(_words(column.name)).removeprefix("wave")) is not None


def _good_answers(column: Column) -> tuple[str, ...]:
    if (_is_named(column, _ERROR_CODE) or _is_named(column, _BARE_ERROR)) and not column.flag_meanings:
        return _NO_ERROR
    return _GOOD_ANSWERS.get("".join(word for word in _words(column.name) if word not in _GENERAL_WORDS), ())


def _is_flag(column: Column) -> bool:
    if _NO_VERDICT.search(key_of(column.name)):
        return False
    return bool(column.flag_meanings) or "flag" in column.standard_name or _subject(column) is not None


def _columns_named(key: str, matches: Matches) -> list[int]:
    """By their own name, or by another of their quantity's."""
    named = [
        index
        for index, column in enumerate(matches.columns)
        if key in ("".join(_words(column.name)), split_header(column.name).key)
    ]
    quantity = quantity_named(key)
    quantities = HEIGHTS if quantity == "hs" else (quantity,)
    return named or [index for name, index in matches.best.items() if name in quantities]


def _covered_by_name(subject: list[str], matches: Matches) -> list[int]:
    """The columns that a flag's name points to: one after another, or as a group."""
    # The longest start that names a column decides, so that hs_swell_qc is not taken for the flag of hs.
    for count in range(len(subject), 0, -1):
        named = _columns_named("".join(subject[:count]), matches)
        if named:
            return named + _covered_by_name(subject[count:], matches)
    groups = {"height": (*HEIGHTS, "hmax"), "period": PERIODS}
    group = groups.get("".join(word for word in subject if word not in _GENERAL_WORDS), ())
    return [matches.best[name] for name in group if name in matches]


def _holds_verdicts(table: Table, index: int) -> bool:
    """Whether a column starts with words, of which one at least means good."""
    codes = {code_text(cell) for cell in pd.unique(table.start([index]).cells[index])} - {""}
    return all(number(code) is None for code in codes) and any(map(_is_good, codes))


def _holds_error_codes(table: Table, index: int) -> bool:
    """Errors of measurement have a unit, or a fraction somewhere in the column."""
    column = table.columns[index]
    if column.flag_meanings:
        return any(map(_is_bad, column.flag_meanings.values()))
    if unit_of(column) not in ("", "-", "1", "none", "code") or "standard_error" in column.standard_name:
        return False
    for chunk in table.chunks([index]):
        values = np.array([number(str(cell)) for cell in pd.unique(chunk.cells[index])], float)
        values = without_missing_codes(values[np.isfinite(values)], _MISSING_CODE + 1)
        if np.any(values % 1 > 0):
            return False
    return True


def _is_on_rows(table: Table, index: int) -> bool:
    """Whether a column that names no other is a flag on the whole row."""
    column = table.columns[index]
    words = set(_words(column.name)) - _GENERAL_WORDS
    if _is_named(column, _BARE_ERROR):
        return _holds_error_codes(table, index)
    if _good_answers(column):
        return True
    if _is_flag(column) and not words:
        return any(map(_is_bad, (column.flag_meanings or {}).values()))
    # A bare "status" or "q" may be anything.
    if words and words <= _VAGUE_WORDS:
        return _holds_verdicts(table, index)
    subject = _subject(column)
    return _is_flag(column) and subject is not None and set(subject) <= _GENERAL_WORDS


def find_flags(table: Table, matches: Matches) -> FlagColumns:
    flags = FlagColumns(of_rows=matches.indices("flag") if "flag" in matches else [])
    taken = {index for quantity in matches.best for index in matches.indices(quantity)}
    for index, column in enumerate(matches.columns):
        if index in matches.why:
            continue
        covered = [at for at, other in enumerate(matches.columns) if column.name in other.flags_of]
        if not covered and _is_on_rows(table, index):
            if "flag" not in matches.chosen:
                flags.of_rows.append(index)
            continue
        owners = taken.intersection(covered or _covered_by_name(_subject(column) or [], matches))
        if owners and (_is_flag(column) or (covered and _holds_verdicts(table, index))):
            for at in owners:
                flags.of_column.setdefault(at, []).append(index)
    return flags


def code_text(cell: object) -> str:
    """A flag as text, so that 4, 4.0 and "4" are one. An empty cell is ""."""
    text = tidy(str(cell))
    value = number(text)
    if value is None or plain(text) == "missing":
        return text
    return "" if np.isnan(value) else f"{value:g}"


def _good_by_meaning(column: Column, codes: Sequence[str]) -> list[str]:
    meanings = column.flag_meanings or {}
    if not column.flags_are_bits:
        good = {str(code): meaning for code, meaning in meanings.items() if not _is_bad(meaning)}
        unclear = [f"{code} ({meaning})" for code, meaning in good.items() if code in codes and not _is_good(meaning)]
        if unclear:
            note(
                Code.GOOD_FLAGS_ASSUMED,
                f"In column {column.name!r}, took {' and '.join(unclear)} as good; `good_flags` changes that.",
                f"{column.name} = {' and '.join(unclear)} taken as good",
                column=column.name,
            )
        return list(good)
    # Each bit that is set reports a fault, unless it says otherwise.
    faults = [bit for bit, meaning in meanings.items() if not _is_good(meaning)]
    return [code for code in codes if code.isdigit() and not any(int(code) & bit for bit in faults)]


def _good_by_custom(counts: pd.Series, column: Column, label: str) -> list[str]:
    """For numbers with no stated meaning: either 0 is "no fault", or the scale is QARTOD's and OceanSITES's."""
    known = counts.drop(str(_MISSING_CODE), errors="ignore")
    usual = known.sort_index().idxmax() if len(known) else "1"
    if usual not in ("0", "1", "2"):
        raise CalibError(
            f"{label}: most flags in column {column.name!r} are {usual}, and their meaning is unknown. "
            "List the good ones with `good_flags`, such as `good_flags=[1, 2]`."
        )
    if usual == "0":
        return ["0"]
    return ["1"] if set(known.index) <= {"0", "1"} else ["1", "2"]


def _good_numbers(counts: pd.Series, column: Column, label: str) -> list[str]:
    if counts.empty:
        return []
    if column.flag_meanings:
        return _good_by_meaning(column, list(counts.index))
    good = _good_by_custom(counts, column, label)
    note(
        Code.GOOD_FLAGS_ASSUMED,
        f"In column {column.name!r}, took {' and '.join(good)} as good; `good_flags` changes that.",
        f"{column.name} = {' and '.join(good)} taken as good",
        column=column.name,
    )
    return good


def _good_words(counts: pd.Series, column: Column) -> list[str]:
    if len(counts) and {plain(word) for word in counts.index} <= _TRUTHS:
        # True may mean "passed" or "flagged". Most rows of an archive are good.
        usual = str(counts.idxmax())
        note(
            Code.GOOD_FLAGS_ASSUMED,
            f"In column {column.name!r}, took {usual} as good; `good_flags` changes that.",
            f"{column.name} = {usual} taken as good",
            column=column.name,
        )
        return [usual]
    return [word for word in counts.index if _is_good(word)]


def judge(cells: Array, column: Column, label: str, given: Sequence[FlagCode]) -> Verdict:
    """Which rows a flag column rejects. `given` are the good flags, if the user or a layout lists them."""
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = np.array([code_text(cell) for cell in distinct], object)
    counts = pd.Series(np.bincount(positions), texts).groupby(level=0).sum().drop("", errors="ignore")
    is_word = np.array([number(code) is None or plain(code) == "missing" for code in counts.index], bool)
    listed = [code_text(code) for code in given or _good_answers(column)]
    listed_words = [code for code in listed if number(code) is None]
    listed_numbers = [code for code in listed if code not in listed_words]
    good = listed_numbers or _good_numbers(counts[~is_word], column, label)
    good = good + (listed_words or _good_words(counts[is_word], column))
    passing = {"", *map(plain, good)}
    failed = np.array([plain(text) not in passing for text in texts], bool)
    return Verdict(texts[positions], tuple(good), failed[positions])
