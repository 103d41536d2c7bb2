"""A layout: what is known of one archive's files. docs/layouts.md describes each key."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

from calib.states.imputed import PARTITIONS
from calib.states.table import COLUMNS, LABELS

# The first three hold a whole date, a whole clock or both.
WHOLE_TIMES = ("time", "date", "clock")
TIME_FIELDS = ("year", "month", "day", "hour", "minute", "second", "millisecond")
TIME_PARTS = (*WHOLE_TIMES, *TIME_FIELDS, "meridiem")

PARTITION_HEIGHTS = tuple(f"hs_{name}" for name in PARTITIONS)
PARTITION_PERIODS = tuple(f"tp_{name}" for name in PARTITIONS)
TOTAL_HEIGHTS = ("hs", "hm0", "h13")
# A table of sea states has one of these, best first.
HEIGHTS = (*TOTAL_HEIGHTS, "yrms", *PARTITION_HEIGHTS)
# `mean_period` does not say which it is, and `fp` is the peak's frequency.
PERIODS = ("tm02", "tz", "mean_period", "tm01", "te", "tp", "fp", *PARTITION_PERIODS)
ON_GLOBE = ("latitude", "longitude")
POSITIONS = (*ON_GLOBE, "x", "y")

# The numbers of a sea state: name → unit.
MEASURES = {name: unit for name, (unit, _) in COLUMNS.items() if name not in ("steepness", *ON_GLOBE)}
MEASURES |= {"yrms": "m", "tcrest": "s", "mean_period": "s", "fp": "Hz", "percent_good": "%", "cell_depth": "m"}
MEASURES |= dict.fromkeys(PARTITION_HEIGHTS, "m") | dict.fromkeys(PARTITION_PERIODS, "s")

QUANTITIES = (*TIME_PARTS, *LABELS, *MEASURES, *POSITIONS, "flag", "elevation", "pressure", "frequency", "density")

# A column by its header, or by its place, counted from 1.
ColumnName = str | int
FlagCode = int | str

_CELLS_SHOWN = 30
_CELL_LETTERS = 40
_ASKED = {
    "time": "or date and clock, or year, month, day, hour and minute",
    "hs": "significant wave height",
    "hmax": "the record's largest wave, if it was measured",
    "tm02": "or tz, tm01, te or tp",
}
_START = """\
A layout describes such files once. Fill this in, save it as layout.toml, and add `layout='layout.toml'`:

# hs_definition = "hm0"    # or "h13"
# record_length = "30min"
# timezone = "UTC"
# height_unit = "m"

[columns]"""


@dataclass(frozen=True)
class Sign:
    """One way to recognise an archive. All that is given must hold; the last three are regular expressions."""

    columns: tuple[str, ...] = ()
    text: str = ""
    unless: str = ""
    file: str = ""


@dataclass(frozen=True)
class Companions:
    """Where a file's name matches `keep`, those beside it that match `skip` are passed over, for this reason."""

    keep: str
    skip: str
    why: str


@dataclass(frozen=True)
class PhaseFilter:
    """A recursive filter that the instrument ran at this rate in Hz, as second-order sections."""

    sample_rate: float
    sections: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Layout:
    """None, or empty, means that the layout does not say. `required` lists the columns that a user's own names."""

    name: str = ""
    source: str = ""
    recognise: tuple[Sign, ...] = ()
    columns: Mapping[str, tuple[ColumnName, ...]] = field(default_factory=dict)
    standard_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ignore: Mapping[str, str] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    missing: tuple[float, ...] = ()
    valid_range: bool | None = None
    good_flags: tuple[FlagCode, ...] = ()
    spoils: Mapping[str, tuple[FlagCode, ...]] = field(default_factory=dict)
    hs_definition: str | None = None
    record_length: float | None = None
    crossing: str | None = None
    instrument: str | None = None
    hindcast: bool | None = None
    depth: float | None = None
    slope: float | None = None
    site: str | None = None
    site_pattern: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    height_unit: str | None = None
    sample_rate: float | None = None
    encoding: str | None = None
    delimiter: str | None = None
    companions: Companions | None = None
    phase_filter: PhaseFilter | None = None

    def over(self, lower: "Layout") -> "Layout":
        """This layout, with `lower` filling in what it does not say."""
        changes = {}
        for each in fields(self):
            own = getattr(self, each.name)
            other = getattr(lower, each.name)
            if isinstance(own, dict):
                changes[each.name] = own | {key: value for key, value in other.items() if key not in own}
            elif own in (None, "", ()):
                changes[each.name] = other
        return replace(self, **changes)  # type: ignore[arg-type]

    @property
    def fields_needed(self) -> int:
        """How many cells a row needs, if every column is given by its place. Otherwise 0."""
        names = [name for names in self.columns.values() for name in names]
        places = [name for name in names if isinstance(name, int)]
        return max(places) if places and len(places) == len(names) else 0

    def site_in(self, title: str) -> str | None:
        match = re.search(self.site_pattern, title, re.MULTILINE) if self.site_pattern else None
        if match is None:
            return self.site
        name = match[1].strip()
        return name.title() if name.isupper() else name


def _toml(name: ColumnName) -> str:
    return json.dumps(name, ensure_ascii=False)


def _draft(known: Mapping[str, ColumnName], blank: str, remark: str) -> str:
    lines = [_START, f"# {remark}"]
    lines += [f"{quantity} = {_toml(name)}" for quantity, name in known.items()]
    lines += [f"# {quantity} = {blank}    # {meaning}" for quantity, meaning in _ASKED.items() if quantity not in known]
    return "\n".join(lines)


def draft_by_name(known: Mapping[str, str], others: Sequence[str]) -> str:
    """For a file with a header: `known` are the columns that were recognised, by quantity."""
    shown = ", ".join(_toml(name[:_CELL_LETTERS]) for name in others[:_CELLS_SHOWN])
    return _draft(known, '""', f"Not recognised: {shown or 'none'}")


def draft_by_place(cells: Sequence[str]) -> str:
    """For a file with no header, from the cells of its first row."""
    places = enumerate(cells[:_CELLS_SHOWN], 1)
    shown = ", ".join(f"{place}: {_toml(cell.strip()[:_CELL_LETTERS])}" for place, cell in places)
    return _draft({}, "0", f"Give each column's place. The first row has {shown}")
