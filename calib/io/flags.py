"""A source's own quality flags."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib.io.cells import number, tidy
from calib.io.contents import Table
from calib.io.names import Column, plain, split_header
from calib.support.arrays import Array
from calib.support.messages import CalibError, note

_GOOD_WORDS = {"", "nan", "ok", "g", "good", "pass", "passed", "valid", "bon", "bueno", "好", "合格", "正常"}
_BAD_MEANING = re.compile(r"bad|missing|fail|suspect|question|interpolated|spike")


def flag_columns(table: Table, found: Mapping[str, int]) -> dict[str, int]:
    """For each quantity with a flag of its own, the index of that flag's column."""
    names = {split_header(column.name)[0]: index for index, column in enumerate(table.columns)}
    flags = {}
    for target, index in found.items():
        name = split_header(table.columns[index].name)[0]
        listed = [split_header(flag)[0] for flag in table.columns[index].flags_of]
        listed = [flag for flag in listed if flag in names and table.columns[names[flag]].flag_meanings]
        guesses = [name + end for end in ("qc", "qcagg", "flag", "qualitycontrol")] + [f"qc{name}"]
        if flag := next((each for each in (*listed, *guesses) if each in names), None):
            flags[target] = names[flag]
    return flags


def _good_codes(codes: Array, column: Column, label: str) -> tuple[int, ...]:
    if column.flag_meanings:
        return tuple(code for code, meaning in column.flag_meanings.items() if not _BAD_MEANING.search(meaning))
    known = codes[~np.isnan(codes) & (codes != 9)]
    usual = pd.Series(known).mode()[0] if len(known) else 1
    if usual not in (0, 1, 2):
        raise CalibError(
            f"{label}: most flags in column {column.name!r} are {usual:g}, and their meaning is unknown. "
            "List the good ones with --good-flags, such as --good-flags 1,2."
        )
    # Either 0 is "no fault", or the scale is QARTOD's and OceanSITES's.
    good = (0,) if usual == 0 else (1,) if set(np.unique(known)) <= {0, 1} else (1, 2)
    note(f"In column {column.name!r}, took {' and '.join(map(str, good))} as good; --good-flags changes that.")
    return good


def failed_flags(cells: Array, column: Column, label: str, good: tuple[int, ...] | None) -> dict[str, Array]:
    """The rows that a flag column rejects, by reason. Words are kept as the reason."""
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    values = [number(str(cell)) for cell in distinct]
    words = {at: tidy(str(distinct[at])) for at, value in enumerate(values) if value is None}
    failed = {word: positions == at for at, word in words.items() if plain(word) not in _GOOD_WORDS}
    codes = np.array(values, float)[positions]
    if not np.isnan(codes).all():
        coded = ~np.isnan(codes) & ~np.isin(codes, good or _good_codes(codes, column, label))
        failed["flagged"] = failed.get("flagged", False) | coded
    return failed
