"""Telling which columns were read under another name, and which were not read at all."""

import re

from calib.io.cells.words import plain
from calib.io.contents import Column, ColumnUse, listed
from calib.io.formats.paths import some_names
from calib.io.parts.part import Part
from calib.io.quantities import MEASURES
from calib.support.messages import DETAIL, note
from calib.support.units import METRES, SECONDS

# Names that may be a time, a height, a period, a count or a flag. These are always told.
_TELLING = re.compile(
    r"time|date|hour|wave|swell|height|crest|period|count|number|flag|qc|quality|hauteur|altura|波|파|"
    r"^(h|t|n|w)[a-z]{0,4}\d*$|^(h|t|n)[\d_/]"
)
# Even a summary names these: left unread, they may have changed which rows count, or when.
_TIME_OR_FLAG = re.compile(r"time(?!series)|date|hour|flag|qc|qa\b|qf\b|qual|status|valid")
_NAMES_TOLD = 12
_MOST_NAMES = 40


def _is_telling(use: ColumnUse) -> bool:
    return use.unit in (*METRES, *SECONDS) or _TELLING.search(plain(use.column)) is not None


def _tell_of_renamed(parts: list[Part], uses: list[ColumnUse]) -> None:
    renamed = dict.fromkeys(
        f"{use.taken_for} from {use.column!r}"
        for use in uses
        if use.taken_for in MEASURES and use.taken_for != use.column.lower()
    )
    layouts = dict.fromkeys(part.origin.layout for part in parts if part.origin.layout)
    if renamed and layouts:
        note(f"Read {', '.join(renamed)} (layout: {'; '.join(layouts)}).", DETAIL)
    elif renamed:
        note(f"Read {', '.join(renamed)}.", "columns matched by name")


def _unused_in_short(names: list[str]) -> str:
    count = f"{len(names)} column{'s' * (len(names) > 1)} unused"
    weighty = [name for name in names if _TIME_OR_FLAG.search(plain(name))]
    if not weighty:
        return count
    return f"{count} ({'among them ' * (len(weighty) < len(names))}{some_names(map(repr, weighty))})"


def _tell_of_unused(uses: list[ColumnUse]) -> None:
    """A column that is empty in some files and read in others counts as used."""
    used = {use.column for use in uses if use.taken_for}
    unused = {use.column: use for use in uses if use.column not in used}
    telling = [name for name, use in unused.items() if _is_telling(use)]
    others = [name for name in unused if name not in telling]
    told = (telling + others)[: min(max(len(telling), _NAMES_TOLD), _MOST_NAMES)]
    if told:
        more = f" and {len(unused) - len(told)} more" if len(told) < len(unused) else ""
        note(
            f"Columns not used: {listed([Column(name) for name in told])}{more}. --column takes one, as hmax=NAME.",
            _unused_in_short(list(unused)),
        )


def tell_of_columns(parts: list[Part], keep_input: bool) -> None:
    foreign = [part for part in parts if not part.stated.finished]
    uses = list(dict.fromkeys(use for part in foreign for use in part.origin.uses))
    _tell_of_renamed(foreign, uses)
    if not keep_input:
        _tell_of_unused(uses)
