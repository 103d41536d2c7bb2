"""Which archive a table comes from, and which of its columns holds each quantity.

A column is chosen by the user's word, then by the layout's, then by its own name.
"""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from calib.io.cells.text import plain, words_of
from calib.io.contents import Column, ColumnUse, NotUnderstood, listed
from calib.io.layouts.catalogue import archives
from calib.io.layouts.layout import (
    HEIGHTS,
    MEASURES,
    PERIODS,
    POSITIONS,
    TIME_PARTS,
    TOTAL_HEIGHTS,
    ColumnName,
    Layout,
    Sign,
    draft_by_name,
)
from calib.io.options import ReadOptions
from calib.io.recognition.headers import (
    OTHER_THING,
    Evidence,
    Meaning,
    meaning_of,
    quantity_named,
    split_header,
    stated_definition,
    unit_of,
)
from calib.states.table import LABELS
from calib.support.messages import CalibError
from calib.support.units import METRES

# Ways to compare a wanted name with a header, strictest first.
_SAME: tuple[Callable[[str], str], ...] = (str.strip, plain, lambda name: split_header(name).key)
_WIND_OR_CURRENT_SPEED = re.compile(r"wind|wspd|gust|current|speed")
_HEIGHT_LIKE = re.compile(r"height|hauteur|altura|波高|파고|^h(?!our|um|h)")
# A file of wind or current has these too.
_OF_ANYTHING = ("dir", "direction", "direccion", "dp", "vdir")
_AFTER_YEAR = {"m": "month", "d": "day", "h": "hour"}

LEVEL = "water_level"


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
    def samples_chosen(self) -> bool:
        """Whether the user named a column of raw samples."""
        return bool(self.chosen & {"elevation", "pressure"})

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


def _locate(wanted: ColumnName, columns: Sequence[Column]) -> int | None:
    if isinstance(wanted, int):
        return wanted - 1 if wanted <= len(columns) else None
    for same in _SAME:
        for index, column in enumerate(columns):
            if same(column.name) == same(wanted):
                return index
    return None


def no_such_column(name: str, columns: Sequence[Column], label: str) -> str:
    return f"{label}: there is no column {name!r}. Give `columns` one of: {listed(columns)}."


def _take_chosen(matches: Matches, chosen: Mapping[str, str], label: str) -> None:
    for quantity, name in chosen.items():
        index = _locate(name, matches.columns)
        if index is None:
            raise CalibError(no_such_column(name, matches.columns, label))
        matches.take(quantity, index, "`columns`")
        matches.chosen.add(quantity)


def _take_from_layout(matches: Matches, layout: Layout, label: str) -> None:
    for quantity, names in layout.columns.items():
        if quantity in matches:
            continue
        located = [_locate(name, matches.columns) for name in names]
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
    # Single letters are a date only in their order after the year.
    year = next((index for index, key in enumerate(keys) if quantity_named(key) == "year"), len(keys))
    for index, (letter, part) in enumerate(_AFTER_YEAR.items(), year + 1):
        if keys[index : index + 1] != [letter] or keys[year + 1 : year + 3] != ["m", "d"]:
            break
        meanings[index] = Meaning(part, "its name")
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
                f"{label}: {names} could each be {quantity}. Choose with `columns=dict({quantity}=NAME)`.",
                matches.draft(),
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


def _holds(sign: Sign, keys: set[str], about: str, file: str) -> bool:
    def found(pattern: str, text: str) -> bool:
        return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) is not None

    return (
        all(split_header(name).key in keys for name in sign.columns)
        and found(sign.text, about)
        and found(sign.file, file)
        and not (sign.unless and found(sign.unless, about))
    )


def layout_of(label: str, options: ReadOptions, columns: Sequence[Column] = (), about: str = "") -> Layout:
    """The user's own layout over every built-in one that fits. With no columns, only the file's name can tell."""
    keys = {split_header(column.name).key for column in columns}

    def fits(layout: Layout) -> bool:
        return any(_holds(sign, keys, about, Path(label).name) for sign in layout.recognise)

    fitting = [layout for layout in archives().values() if fits(layout)]
    # What a file declares of itself comes before what its columns' names suggest, but an archive gives the name.
    declared = [layout for layout in fitting if layout.hindcast is False]
    if declared:
        fitting = [layout for layout in fitting if layout.hindcast is None] + declared
    own = options.own_layout
    if own and (fits(own) or not own.recognise):
        fitting.insert(0, own)
    return functools.reduce(Layout.over, fitting) if fitting else Layout()


def chosen_in(columns: Sequence[Column], chosen: Mapping[str, str], layout: Layout, label: str) -> Mapping[str, str]:
    """The named columns that are meant for this table. The water level may be in one file, the waves in another."""
    here = {quantity: name for quantity, name in chosen.items() if _locate(name, columns) is not None}
    if len(here) == len(chosen):
        return chosen
    found = match_columns(columns, here, layout, label)
    if LEVEL in found and not found.any_of(HEIGHTS):
        return here
    # So may the periods.
    absent = set(chosen) - set(here) - {LEVEL}
    if absent and absent <= set(PERIODS) and found.any_of(HEIGHTS) and not found.any_of(PERIODS):
        return here
    if absent and absent <= {*HEIGHTS, "hmax"} and piece_of_record(found):
        return here
    has_waves = found.any_of((*HEIGHTS, "elevation", "pressure", "density"))
    if has_waves and LEVEL not in here:
        return {quantity: name for quantity, name in chosen.items() if quantity != LEVEL}
    return chosen


def holds_levels_alone(matches: Matches) -> bool:
    return LEVEL in matches and not matches.any_of(HEIGHTS) and not matches.samples_chosen


def piece_of_record(matches: Matches) -> Column | None:
    """In a table with no height, the column that another file's sea states may lack. None if Hs may hide there."""
    free = [column for at, column in enumerate(matches.columns) if at not in matches.why]
    if matches.any_of((*HEIGHTS, "elevation", "density")) or matches.samples_chosen or any(map(_may_be_height, free)):
        return None
    pieces = [
        matches.column(name) for name in (*PERIODS, "hmax", "hmax_estimate", "ice", "direction") if name in matches
    ]
    return next((column for column in pieces if split_header(column.name).key not in _OF_ANYTHING), None)


def _may_be_height(column: Column) -> bool:
    return unit_of(column) in METRES or _HEIGHT_LIKE.search(plain(column.name)) is not None


def _quantity_and_site(name: str) -> tuple[str, str] | None:
    pieces = name.split("_")
    for count in reversed(range(1, len(pieces))):
        quantity = quantity_named(split_header("_".join(pieces[:count])).key)
        site = "_".join(pieces[count:])
        if quantity in MEASURES and site and not OTHER_THING.search(" ".join(words_of(site))):
            return quantity, site
    return None


def site_layouts(columns: Sequence[Column], layout: Layout) -> list[Layout]:
    """A layout for each site, which takes its columns and ignores the others'. Empty for an ordinary table."""
    groups: dict[str, dict[str, int]] = {}
    for index, column in enumerate(columns):
        shared = quantity_named(split_header(column.name).key)
        if shared in (*HEIGHTS, "hmax", "site"):
            return []
        found = None if shared else _quantity_and_site(column.name)
        if found:
            quantity, site = found
            groups.setdefault(site, {})[quantity] = index
    sites = {site: group for site, group in groups.items() if group.keys() & set(TOTAL_HEIGHTS)}
    if len(sites) < 2:
        return []
    ignored = {columns[index].name: "it is another site's" for group in sites.values() for index in group.values()}
    layouts = []
    for site, group in sites.items():
        names = {quantity: (columns[index].name,) for quantity, index in group.items()}
        layouts.append(replace(layout, columns=names, site=site, ignore=ignored).over(layout))
    return layouts
