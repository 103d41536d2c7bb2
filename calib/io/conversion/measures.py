"""The numbers of a table of sea states: what its flags say of each, which Hs it holds, and if its Hmax was measured."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from calib.io.cells.text import CELL_LETTERS_SHOWN, plain
from calib.io.contents import Chunk, Table
from calib.io.conversion.part import HMAX_IF_MEASURED
from calib.io.layouts.layout import MEASURES, PERIODS, TOTAL_HEIGHTS, FlagCode, Layout
from calib.io.options import ReadOptions
from calib.io.recognition.columns import Matches
from calib.io.recognition.flags import FlagColumns, Verdict, code_text, judge
from calib.io.recognition.headers import is_estimate, recognised, stated_definition, unit_of
from calib.io.recognition.units import measure, with_layout_unit
from calib.states.screening import MAX_HS, PERIOD_RANGE, RECOMPUTED, Reasons, add_reason
from calib.states.table import HS_NAMES
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, SLIGHT, CalibError, note, warn, warn_in_passing

# A cell of these that cannot be read spoils its row.
_DECISIVE = (*TOTAL_HEIGHTS, "hmax", "tm02", "tz")
# The gaps of these are filled from another column of the same quantity. A peak direction and a mean one differ.
_FILLED = (*_DECISIVE, "hmax_estimate", "tp", "tm01", "te")
# Two columns are one quantity if, where both have values, they typically agree to within this share.
_SAME_QUANTITY = 0.02
# A column with nine values in ten under the shortest period is something else, such as rain.
_MOST = 0.9
# A buoy's own statistics skip samples lost in transmission, and so may miss the largest wave.
_MIN_PERCENT_GOOD = 95

# H1/3 over Hm0 lies in this range in real seas, and near 0.95 in most.
_H13_OVER_HM0 = (0.85, 0.98)


def _typical_ratio(first: Array, second: Array) -> float | None:
    """The median of first over second, or None if no row has both."""
    both = (first > 0) & (second > 0)
    return float(np.median(first[both] / second[both])) if both.any() else None


def _are_one_quantity(first: Array, second: Array) -> bool:
    ratio = _typical_ratio(first, second)
    return ratio is None or abs(ratio - 1) <= _SAME_QUANTITY


@dataclass
class Measures:
    """One table's quantities as they are read.

    `failed` has the rows in which a flag rejects one quantity, and `reasons` those rejected whole. `keeping` has for
    each rejected row the flags that would keep it. `taken` says what each column index was used as.
    """

    table: Table
    chunk: Chunk
    matches: Matches
    flags: FlagColumns
    layout: Layout
    options: ReadOptions
    values: dict[str, Array] = field(default_factory=dict)
    failed: Reasons = field(default_factory=dict)
    reasons: Reasons = field(default_factory=dict)
    keeping: dict[int, str] = field(default_factory=dict)
    unreadable: dict[int, Array] = field(default_factory=dict)
    taken: dict[int, str] = field(default_factory=dict)

    @property
    def _spoils(self) -> Mapping[str, tuple[FlagCode, ...]]:
        """`good_flags` is the user's whole word on the flags."""
        return {} if self.options.good_flags else self.layout.spoils

    def _verdict(self, flag: int) -> Verdict:
        good = self.options.good_flags or self.layout.good_flags
        return judge(self.chunk.cells[flag], self.table.columns[flag], self.table.label, good)

    def _remember(self, flag: int, verdict: Verdict, rejected: Array, subject: str) -> None:
        partial = {code_text(code): quantity for quantity, codes in self._spoils.items() for code in codes}
        kept = ",".join([*verdict.good, *partial])
        for row in np.flatnonzero(rejected).tolist():
            self.keeping[row] = f"{self.keeping.get(row, kept)},{verdict.codes[row]}"
        self.taken.setdefault(flag, f"flag on {subject}")
        spoiling = [f"{code} spoils only {quantity}" for code, quantity in partial.items()]
        self.matches.why[flag] = "; ".join([f"good: {', '.join(verdict.good) or 'none'}", *spoiling])

    def flagged(self, index: int, quantity: str, present: Array) -> Array:
        """The rows in which any of a column's own flags rejects a value that is there."""
        failed = np.zeros(len(present), bool)
        for flag in self.flags.of_column.get(index, ()):
            if flag not in self.flags.of_rows:
                verdict = self._verdict(flag)
                failed |= verdict.failed & present
                self._remember(flag, verdict, verdict.failed & present, quantity)
        return failed

    def _column(self, quantity: str, index: int) -> Array | None:
        """None if the column cannot be this quantity, and the table can do without it."""
        name = self.table.columns[index].name
        insisted = quantity in self.matches.chosen
        first_choice = index == self.matches.best[quantity]
        try:
            measured = measure(self.table, self.chunk, quantity, index, self.layout, self.options.height_unit)
        except CalibError as error:
            if first_choice and (insisted or quantity in (*_DECISIVE, "tp")):
                raise
            warn_in_passing(Code.COLUMN_REFUSED, f"{error} It was not used as {quantity}.", SLIGHT, quantity=quantity)
            self.matches.why[index] = f"it cannot be read as {quantity}"
            return None
        positive = measured.values[measured.values > 0]
        is_period = quantity in PERIODS and MEASURES[quantity] == "s"
        if is_period and not insisted and len(positive) and np.quantile(positive, _MOST) < PERIOD_RANGE[0]:
            warn_in_passing(
                Code.COLUMN_REFUSED,
                f"Column {name!r} is too small for a period in seconds, and was not used as {quantity}.",
                SLIGHT,
                quantity=quantity,
            )
            self.matches.why[index] = "its values are too small for a period"
            return None
        if first_choice and quantity in _DECISIVE:
            self.unreadable[index] = measured.unreadable
        return measured.values

    def _read(self, quantity: str) -> None:
        """From the best column, and in its gaps from the next."""
        for index in self.matches.indices(quantity):
            known = self.values.get(quantity)
            so_far_empty = known is None or np.isnan(known).all()
            if not so_far_empty and not (quantity in _FILLED and np.isnan(self.values[quantity]).any()):
                self.matches.why[index] = f"another column gives {quantity}"
                continue
            values = self._column(quantity, index)
            if values is None:
                continue
            if known is None:
                known = np.full(len(values), np.nan)
            gaps = np.isnan(known) & ~np.isnan(values)
            if not so_far_empty and not (gaps.any() and _are_one_quantity(known, values)):
                self.matches.why[index] = f"another column gives {quantity}"
                continue
            if not so_far_empty:
                note(
                    Code.GAPS_FILLED,
                    f"{gaps.sum():,} rows lack {quantity}, and took it from {self.table.columns[index].name!r}.",
                    f"gaps in {quantity} filled from {self.table.columns[index].name!r}",
                    quantity=quantity,
                    rows=gaps.sum(),
                )
            self.values[quantity] = np.where(gaps, values, known)
            add_reason(self.failed, quantity, self.flagged(index, quantity, gaps))
            if gaps.any():
                self.taken[index] = quantity
            else:
                self.matches.why[index] = "it is empty"

    def _check_heights(self) -> None:
        unit_given = self.options.height_unit or self.layout.height_unit
        for quantity in self.values.keys() & set(TOTAL_HEIGHTS):
            column = self.matches.column(quantity)
            has_unit = unit_given or unit_of(with_layout_unit(column, quantity, self.layout))
            if not has_unit and re.search(r"\b(feet|ft)\b", self.table.about, re.IGNORECASE):
                warn(
                    Code.UNIT_IN_TITLE,
                    f"{self.table.label}: its title speaks of feet, but heights were taken as metres. "
                    "Settle it with `height_unit`.",
                    LARGE,
                )
            known = self.values[quantity][self.values[quantity] > 0]
            if len(known) and np.median(known) > MAX_HS:
                raise CalibError(
                    f"{self.table.label}: column {column.name!r} is typically {np.median(known):g}, "
                    "too high for metres. Give its unit with `height_unit='cm'`, mm or ft."
                )

    def read_quantities(self) -> None:
        for quantity in self.matches.best:
            if quantity in MEASURES:
                self._read(quantity)
        self._check_heights()
        if "percent_good" in self.values:
            add_reason(self.reasons, "lost samples", ~(self.values.pop("percent_good") >= _MIN_PERCENT_GOOD))

    def _spoil_single_quantities(self, verdict: Verdict) -> Array:
        """Apply the flags that, by the layout, reject only one quantity. Returns their rows."""
        partial = np.zeros(len(verdict.failed), bool)
        for quantity, codes in self._spoils.items():
            rows = np.isin(verdict.codes, [code_text(code) for code in codes])
            add_reason(self.failed, quantity, rows)
            partial |= rows
        return partial

    def read_row_flags(self) -> None:
        """A flag in words stays as the row's reason, so that a table of our own reads back as it was."""
        for flag in self.flags.of_rows:
            verdict = self._verdict(flag)
            rejected = verdict.failed & ~self._spoil_single_quantities(verdict)
            self._remember(flag, verdict, rejected, "the row")
            for code in dict.fromkeys(verdict.codes[rejected]):
                in_words = code[0].isalpha() and plain(code) not in ("missing", "true", "false")
                add_reason(self.reasons, code if in_words else "flagged", rejected & (verdict.codes == code))
        for reason in [reason for reason in self.reasons if reason.startswith(RECOMPUTED)]:
            for row in np.flatnonzero(self.reasons[reason]).tolist():
                self.keeping.pop(row, None)

    def _refuse_second_header(self, row: int) -> None:
        if recognised([str(cells[row]) for cells in self.chunk.cells.values()]) > 1:
            raise CalibError(
                f"{self.table.label}, line {self.chunk.lines[row]}: a second, different header. "
                "Save each table in a file of its own."
            )

    def unreadable_rows(self) -> Array:
        """The rows that are malformed, or have a decisive cell that cannot be read. The user is told of each kind."""
        label = self.table.label
        lines = self.chunk.lines
        spoiled = self.chunk.broken.copy()
        if spoiled.any():
            warn_in_passing(
                Code.DAMAGED_LINES,
                f"{label}: {spoiled.sum()} rows lack the header's cells, first on line {lines[spoiled][0]}.",
                SLIGHT,
                lines=spoiled.sum(),
            )
        for index, failed in self.unreadable.items():
            fresh = failed & ~spoiled
            if fresh.any():
                first = int(fresh.argmax())
                cell = str(self.chunk.cells[index][first])[:CELL_LETTERS_SHOWN]
                if cell not in ("", "NaT"):
                    self._refuse_second_header(first)
                warn_in_passing(
                    Code.UNREADABLE_CELLS,
                    f"{label}: {failed.sum()} cells of column {self.table.columns[index].name!r} cannot be read, "
                    f"first {cell!r} on line {lines[first]}. Their rows are flagged.",
                    SLIGHT,
                    rows=failed.sum(),
                )
                spoiled |= failed
        return spoiled


def _name(measures: Measures, definition: str) -> None:
    """Let the plain Hs serve as hm0 or h13, wherever that has no value of its own."""
    values = measures.values
    own = np.full(len(values["hs"]), np.nan) if "hs" in measures.matches.chosen else values.get(definition, np.nan)
    gaps = np.isnan(own) & ~np.isnan(values["hs"])
    values[definition] = np.where(gaps, values["hs"], own)
    measures.failed[definition] = np.where(gaps, measures.failed["hs"], measures.failed.get(definition, False))
    measures.taken[measures.matches.best["hs"]] = definition


def _name_by_companion(measures: Measures, companion: str) -> None:
    """Beside a height that says what it is, a plain Hs is either the same one or the other."""
    values = measures.values
    header = measures.matches.column("hs").name
    other = "h13" if companion == "hm0" else "hm0"
    if _are_one_quantity(values["hs"], values[companion]):
        gaps = np.count_nonzero(np.isnan(values[companion]) & ~np.isnan(values["hs"]))
        if gaps:
            warn(
                Code.HS_FILLED,
                f"{gaps:,} rows lack {HS_NAMES[companion]} and took column {header!r} for it, which does not say "
                "which Hs it is.",
                MODERATE,
                rows=gaps,
            )
            _name(measures, companion)
        return
    pair = {companion: values[companion], other: values["hs"]}
    ratio = _typical_ratio(pair["h13"], pair["hm0"]) or 0
    low, high = _H13_OVER_HM0
    if other not in values and low <= ratio <= high:
        note(
            Code.HS_DEFINITION_ASSUMED,
            f"Column {header!r} was taken as {HS_NAMES[other]}, by its size beside the table's {HS_NAMES[companion]}.",
            f"{header!r} as {HS_NAMES[other]}",
        )
        _name(measures, other)
    elif not measures.options.hs_definition:
        measures.taken.pop(measures.matches.best["hs"], None)
        measures.matches.why[measures.matches.best["hs"]] = f"another column gives {companion}"


def name_plain_hs(measures: Measures) -> str | None:
    """Put a plain `hs` under hm0 or h13 where its definition is known. Returns the definition of one the user chose."""
    values = measures.values
    asked = measures.options.hs_definition
    layout = measures.layout
    if "hs" in layout.required and "hs" not in measures.matches.chosen and layout.hs_definition and not asked:
        return layout.hs_definition  # matching has put the column under that name already
    if "hs" not in values:
        return None
    header = measures.matches.column("hs").name
    stated = stated_definition(header)
    companions = [name for name in HS_NAMES if name in values and not np.isnan(values[name]).all()]
    if "hs" in measures.matches.chosen:
        if stated and asked not in (None, stated):
            raise CalibError(f"Column {header!r} holds {stated}, not {asked}. Drop `hs_definition`.")
        definition = asked or stated or (None if companions else layout.hs_definition)
        if definition:
            _name(measures, definition)
        return definition or "unknown"
    if companions:
        _name_by_companion(measures, companions[0])
    elif layout.hs_definition and asked in (None, layout.hs_definition):
        _name(measures, layout.hs_definition)
    return None


def set_estimates_apart(measures: Measures, hindcast: bool) -> None:
    """A model's Hmax, or one that calls itself an estimate, is no observation.

    Naming the column is not enough to make it one: the user must also say that the file is no model's. With
    `instrument`, that is settled once all the files are known.
    """
    values = measures.values
    matches = measures.matches
    own_layout = measures.options.own_layout
    vouched_for = "hmax" in matches.chosen and own_layout is not None and own_layout.hindcast is False
    if "hmax" in matches.chosen and not measures.options.detect_hindcast:
        hindcast = False
    if "hmax" in values and not vouched_for and (hindcast or is_estimate(matches.column("hmax"))):
        values["hmax_estimate"] = values.pop("hmax")
        failed = measures.failed.pop("hmax")
        if measures.options.instrument and not is_estimate(matches.column("hmax")):
            values[HMAX_IF_MEASURED] = values["hmax_estimate"]
            measures.failed[HMAX_IF_MEASURED] = failed
            return
        for index in matches.indices("hmax"):
            if index in measures.taken:
                measures.taken[index] = "hmax_estimate"
                matches.why[index] = "the file is a wave model's" if hindcast else "it is described as an estimate"
    names = [repr(matches.columns[at].name) for at, use in measures.taken.items() if use == "hmax_estimate"]
    if names and names != [repr("hmax_estimate")]:
        note(
            Code.HMAX_IS_ESTIMATE,
            f"Column {names[0]} is an estimate of Hmax, not a measurement. No fit or score will use it."
            + " If the file is no wave model's, say what measured it with `instrument`." * hindcast,
            "estimated Hmax not used",
        )
