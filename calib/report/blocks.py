"""The pieces that a page is made of. All text in them is plain, and is escaped by the template."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from calib.report.drawing import Draw
from calib.report.tables import Layout, formatted
from calib.support.plain import plain_rows


@dataclass
class Text:
    """`kind` is text, heading, lacks or code."""

    text: str
    kind: str = "text"


@dataclass
class Items:
    items: Sequence[str]
    kind: str = "items"


@dataclass
class Table:
    """Cells for the page, and the unrounded data for CSV."""

    key: str
    caption: str
    headers: list[str]
    rows: list[list[str]]
    data: pd.DataFrame
    wraps: bool = False
    kind: str = "table"

    @classmethod
    def of(
        cls, key: str, caption: str, layout: Layout, rows: pd.DataFrame | Sequence[object], wraps: bool = False
    ) -> "Table":
        records = plain_rows(rows)
        cells = formatted(layout, records)
        return cls(key, caption, cells.headers, cells.rows, pd.DataFrame(records), wraps)

    def exporting(self, data: pd.DataFrame) -> "Table":
        """The same on the page, with more rows behind it."""
        return replace(self, data=data)


@dataclass
class Picture:
    key: str
    caption: str
    draw: Draw


@dataclass
class Pictures:
    pictures: Sequence[Picture]
    kind: str = "pictures"


@dataclass
class Equation:
    label: str
    latex: str
    remark: str = ""
    kind: str = "equation"


Block = Text | Items | Table | Pictures | Equation


@dataclass
class Section:
    """`prefix` keeps apart the exported files of several sites."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    prefix: str = ""


def lacks(text: str) -> Text:
    return Text(text, "lacks")


def heading(text: str) -> Text:
    return Text(text, "heading")
