"""Which column holds each quantity: by the user's word, then the layout's, then the column's own."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from calib.io.cells.words import plain
from calib.io.columns.headers import split_header, stated_definition
from calib.io.columns.meaning import Evidence, Meaning, meaning_of
from calib.io.contents import Column, ColumnUse, NotUnderstood, listed
from calib.io.layouts.draft import draft_by_name
from calib.io.layouts.layout import ColumnName, Layout
from calib.io.quantities import HEIGHTS, LABELS, POSITIONS, TIME_PARTS
from calib.support.messages import CalibError

# Ways to compare a wanted name with a header, strictest first.
_SAME: tuple[Callable[[str], str], ...] = (str.strip, plain, lambda name: split_header(name).key)
_WIND_OR_CURRENT_SPEED = re.compile(r"wind|wspd|gust|current|speed")


@dataclass
class Matches:
    """Column indices. `best` has each quantity's, and `spares` those that may fill its gaps.

    `why` gives the reason for each column that was taken or refused. `chosen` are the quantities that the user named.
    """

    columns: Sequence[Column]
    best: dict[str, int] = field(default_factory=dict)
    spares: dict[str, list[int]] = field(default_factory=dict)
    why: dict[int, str] = field(default_factory=dict)
    chosen: set[str] = field(default_factory=set)

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.best

    def any_of(self, quantities: Collection[str]) -> bool:
        return any(quantity in self.best for quantity in quantities)

    def column(self, quantity: str) -> Column:
        return self.columns[self.best[quantity]]

    def indices(self, quantity: str) -> list[int]:
        return [self.best[quantity], *self.spares.get(quantity, [])]

    @property
    def height(self) -> Column | None:
        """The column that best stands for Hs."""
        return next((self.column(quantity) for quantity in HEIGHTS if quantity in self), None)

    def take(self, quantity: str, index: int, why: str) -> None:
        if quantity in self.best:
            self.spares.setdefault(quantity, []).append(index)
        else:
            self.best[quantity] = index
        self.why[index] = why

    def use(self, quantity: str) -> ColumnUse:
        return ColumnUse(self.column(quantity).name, quantity, self.why[self.best[quantity]])

    def draft(self) -> str:
        known = {quantity: self.column(quantity).name for quantity in self.best}
        return draft_by_name(known, [each.name for each in self.columns if each.name not in ("", *known.values())])


def locate(wanted: ColumnName, columns: Sequence[Column]) -> int | None:
    if isinstance(wanted, int):
        return wanted - 1 if wanted <= len(columns) else None
    for same in _SAME:
        for index, column in enumerate(columns):
            if same(column.name) == same(wanted):
                return index
    return None


def _take_chosen(matches: Matches, chosen: Mapping[str, str], label: str) -> None:
    for quantity, name in chosen.items():
        index = locate(name, matches.columns)
        if index is None:
            raise CalibError(f"{label}: there is no column {name!r}. Give --column one of: {listed(matches.columns)}.")
        matches.take(quantity, index, "--column")
        matches.chosen.add(quantity)


def _take_from_layout(matches: Matches, layout: Layout, label: str) -> None:
    for quantity, names in layout.columns.items():
        if quantity in matches:
            continue
        located = [locate(name, matches.columns) for name in names]
        indices = [index for index in dict.fromkeys(located) if index is not None]
        if quantity in layout.required and not indices:
            raise CalibError(
                f"{label} has no column {names[0]!r}, which the layout gives for {quantity}. "
                f"Its columns are {listed(matches.columns)}."
            )
        for index in indices:
            if index in matches.why:
                continue
            definition = layout.hs_definition or stated_definition(matches.columns[index].name)
            taken_for = definition if quantity == "hs" and definition else quantity
            matches.take(taken_for, index, "the layout")
            if quantity in layout.required:
                matches.chosen.add(taken_for)
    reasons = {plain(name): reason for name, reason in layout.ignore.items()}
    for index, column in enumerate(matches.columns):
        if plain(column.name) in reasons:
            matches.why.setdefault(index, reasons[plain(column.name)])


def _meanings(columns: Sequence[Column]) -> list[Meaning | None]:
    """Each column's own meaning, corrected by the columns around it."""
    meanings = [meaning_of(column) for column in columns]
    names = {column.name for column in columns}
    keys = [split_header(column.name).key for column in columns]
    months = [index for index, key in enumerate(keys) if key in ("mm", "month")]
    if len(months) == 2 and "mm" in keys:
        minutes = max(index for index in months if keys[index] == "mm")
        meanings[minutes] = Meaning("minute", "its name")
    for index, column in enumerate(columns):
        if column.name.endswith("_DM") and column.name.removesuffix("_DM") in names:
            meanings[index] = Meaning(None, "it is a data mode")
        bare_direction = keys[index] in ("dir", "direction") and not (column.standard_name or column.long_name)
        if bare_direction and index > 0 and _WIND_OR_CURRENT_SPEED.search(keys[index - 1]):
            meanings[index] = Meaning(None, f"it follows {columns[index - 1].name!r}, so it may not be the waves'")
    return meanings


def _take_best(matches: Matches, quantity: str, candidates: dict[int, Meaning], label: str) -> None:
    ranked = sorted(candidates, key=lambda index: candidates[index].rank)
    best = candidates[ranked[0]]
    rivals = [index for index in ranked if candidates[index].rank == best.rank]
    if quantity in (*TIME_PARTS, *POSITIONS, "flag"):
        in_utc = [index for index in rivals if re.search("utc|gmt", plain(matches.columns[index].name))]
        matches.take(quantity, (in_utc or rivals)[0], best.why)
        return
    if len(rivals) > 1:
        names = listed([matches.columns[index] for index in rivals])
        needed = quantity == "hmax" or (quantity == "hs" and not matches.any_of(("hm0", "h13")))
        if needed or best.evidence == Evidence.NAME:
            raise NotUnderstood(
                f"{label}: {names} could each be {quantity}. Choose with --column {quantity}=NAME.", matches.draft()
            )
        matches.why |= dict.fromkeys(rivals, f"{names} could each be {quantity}")
        return
    matches.take(quantity, ranked[0], best.why)
    for index in ranked[1:]:
        if candidates[index].evidence == Evidence.NAME and quantity not in LABELS:
            matches.take(quantity, index, candidates[index].why)


def match_columns(columns: Sequence[Column], chosen: Mapping[str, str], layout: Layout, label: str) -> Matches:
    matches = Matches(columns)
    _take_chosen(matches, chosen, label)
    _take_from_layout(matches, layout, label)
    candidates: dict[str, dict[int, Meaning]] = {}
    for index, meaning in enumerate(_meanings(columns)):
        if meaning is None or index in matches.why:
            continue
        if meaning.quantity is None:
            matches.why[index] = meaning.why
        elif meaning.quantity not in matches:
            candidates.setdefault(meaning.quantity, {})[index] = meaning
    # A plain Hs comes last: rivals for it matter only if there is no Hm0 or H1/3.
    for quantity in sorted(candidates, key=lambda name: name == "hs"):
        _take_best(matches, quantity, candidates[quantity], label)
    return matches
