"""A layout: what is known of one archive's files. docs/layouts.md describes each key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

# A column by its header, or by its place, counted from 1.
ColumnName = str | int
FlagCode = int | str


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
