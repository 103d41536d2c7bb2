"""Public archives whose files do not state their own conventions, and how each is recognised."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from calib.io.contents import Table
from calib.io.names import split_header


@dataclass(frozen=True)
class Archive:
    name: str
    matches: Callable[[set[str], str], bool]
    hs_definition: str | None = None
    record_length: float | None = None
    crossing: str | None = None
    good_flags: tuple[int, ...] | None = None
    site_pattern: str | None = None

    def site(self, table: Table) -> str | None:
        match = re.search(self.site_pattern, table.about, re.MULTILINE) if self.site_pattern else None
        return match[1].title() if match else None


ARCHIVES = (
    Archive(
        "Manly Hydraulics Laboratory",
        lambda keys, about: "manly hydraulics" in about or {"hsig", "tp1", "wdirbuoy"} <= keys,
        hs_definition="h13",
        record_length=2048,
        site_pattern=r"^([A-Z][A-Z ]+?) (?:DIRECTIONAL )?WAVE DATA\s*$",
    ),
    Archive(
        "Queensland Government",
        lambda keys, _: (
            {"datetime", "hs", "hmax", "tz", "tp", "sst"} <= keys and bool(keys & {"dirtptrue", "peakdirection"})
        ),
        hs_definition="h13",
        record_length=1596,
    ),
    Archive(
        "Channel Coastal Observatory",
        lambda keys, _: {"flag", "hm0", "hmax", "dirp", "spread"} <= keys,
        record_length=1800,
        good_flags=(0,),
    ),
    Archive("CANDHIS", lambda keys, _: {"h13d", "hmaxd"} <= keys, crossing="down"),
    Archive("NDBC", lambda keys, _: {"wvht", "dpd", "apd"} <= keys, record_length=1200),
    Archive("Datawell", lambda _, about: about == "datawell", record_length=1800, crossing="up"),
)
UNKNOWN = Archive("", lambda *_: True)


def archive_of(table: Table) -> Archive:
    keys = {split_header(column.name)[0] for column in table.columns}
    return next(archive for archive in (*ARCHIVES, UNKNOWN) if archive.matches(keys, table.about.lower()))
