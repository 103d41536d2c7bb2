"""The pieces that a page is made of. All text in them is plain, and is escaped by the template."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import pandas as pd

from calib.report.drawing import Draw
from calib.report.tables import Layout, formatted
from calib.support.plain import plain_rows


@dataclass
class Text:
    """`kind` is text, quiet, heading, lacks or code."""

    text: str
    kind: str = "text"


class Answer:
    """A finding in large type, and the paragraphs that go with it."""

    kind = "answer"

    def __init__(self, lead: str, *paragraphs: str) -> None:
        self.lead = lead
        self.paragraphs = [text for text in paragraphs if text]


@dataclass
class Terms:
    """Names, each with its text. `kind` is terms or glossary."""

    entries: Sequence[tuple[str, str]]
    kind: str = "terms"


@dataclass
class Items:
    """`kind` is items or warnings."""

    items: Sequence[str]
    kind: str = "items"


@dataclass
class Table:
    """Cells for the page, and the unrounded data for CSV.

    `style` is plain, wraps, values or prose. In the last two, a cell's first line is its main one.
    """

    key: str
    caption: str
    headers: list[str]
    rows: list[list[str]]
    data: pd.DataFrame
    style: str = "plain"
    kind: str = "table"

    @classmethod
    def of(
        cls, key: str, caption: str, layout: Layout, rows: pd.DataFrame | Sequence[object], style: str = "plain"
    ) -> "Table":
        records = plain_rows(rows)
        cells = formatted(layout, records)
        return cls(key, caption, cells.headers, cells.rows, pd.DataFrame(records), style)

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


Block = Text | Answer | Terms | Items | Table | Pictures | Equation


class Part(IntEnum):
    SUMMARY = 1
    BODY = 2
    APPENDIX = 3


@dataclass
class Section:
    """`prefix` keeps apart the exported files of several sites. `label` is its number or letter."""

    title: str
    blocks: list[Block]
    part: Part
    prefix: str = ""
    label: str = ""


def words_of(block: Block) -> str:
    """All that a reader sees of it, but for what is drawn."""
    match block:
        case Text():
            texts = [block.text]
        case Answer():
            texts = [block.lead, *block.paragraphs]
        case Terms():
            texts = [text for entry in block.entries for text in entry]
        case Items():
            texts = list(block.items)
        case Table():
            texts = [block.caption, *block.headers, *(cell for row in block.rows for cell in row)] if block.rows else []
        case Pictures():
            texts = [picture.caption for picture in block.pictures]
        case Equation():
            texts = [block.label, block.remark]
    return " ".join(texts)


def lacks(text: str) -> Text:
    return Text(text, "lacks")


def heading(text: str) -> Text:
    return Text(text, "heading")
