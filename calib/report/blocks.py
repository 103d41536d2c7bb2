"""The pieces that a page is made of, with each term of art explained where it is first used.

All text in them is plain, and is escaped by the template.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import pandas as pd

from calib.report.drawing import Draw
from calib.report.tables import Layout, formatted
from calib.support.plain import plain_rows

# For each term: how the page may spell it, and what it means.
_TERMS = {
    "Tm02": ("Tm02", "The mean wave period, from the spectrum. It sets how many waves a sea state holds."),
    "Tm01": ("Tm01", "Another mean period from the spectrum, a little longer than Tm02."),
    "calibration": ("calibrat(?:ion|ed)", "The fit of a wave-height distribution to measured values of Hmax."),
    "credible": ("credible", "Of an interval: it has the stated chance of holding the true value, given the model."),
    "JONSWAP": ("JONSWAP", "The standard shape of a wind sea's spectrum. γ says how sharp its peak is."),
    "parametric": ("[Pp]arametric", "Worked out from an assumed spectrum, not measured."),
    "sd": ("sds?", "Standard deviation."),
    "posterior": ("posterior", "The range of values that the data leave plausible. A draw is one set of them."),
    "held out": ("[Hh]eld[ -]out", "Tested on stretches of time that were kept out of the fit."),
    "log score": (
        "log[ -]scores?",
        "The logarithm of the probability density that a law gave to what was then measured. Higher is better.",
    ),
    "nats": ("nats", "The unit of the log score. A law that is 0.01 behind found each record 1% less likely."),
    "elpd": (
        "elpd",
        "Expected log predictive density: the log score, summed over the records. LOO (leave one out) means that "
        "each record is predicted by a fit to all the others. Only the differences between laws matter.",
    ),
    "CRPS": ("CRPS", "Continuous ranked probability score: the typical miss of a whole forecast. Lower is better."),
    "RMSE": ("RMSE", "Root-mean-square error."),
    "PIT": (
        "PITs?",
        "Probability integral transform: the chance that a law gave to the measured wave or a lower one. A right law "
        "spreads these evenly from 0 to 1. A mean over 0.5 says that the law is too low.",
    ),
    "Pareto k": (
        "Pareto k",
        "A check of the arithmetic, not of the sea: it says whether a quick approximation to a fit can be trusted. "
        "Up to 0.7 it can.",
    ),
    "effective draws": ("effective draws", "How many independent draws the sampled ones are worth."),
    "NUTS": ("NUTS", "The No-U-Turn Sampler, a slower method that is used where the quick one fails its check."),
    "R-hat": ("R-hat", "Whether separate runs of the sampler agree. It should be 1.01 or less."),
    "divergences": ("divergences", "Steps at which the sampler lost its way. There should be none."),
}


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


def _first_used(text: str, waiting: list[str]) -> list[str]:
    """The waiting terms that this text uses, and those that their meanings use. They are struck from `waiting`."""
    used = [term for term in waiting if re.search(rf"(?<![\w-]){_TERMS[term][0]}\b", text)]
    if not used:
        return []
    waiting[:] = [term for term in waiting if term not in used]
    meanings = " ".join(_TERMS[term][1] for term in used)
    return used + _first_used(meanings, waiting)


def _explained(blocks: list[Block], waiting: list[str]) -> Iterator[Block]:
    for block in blocks:
        yield block
        terms = _first_used(words_of(block), waiting)
        if terms:
            yield Terms([(term, _TERMS[term][1]) for term in terms], "glossary")


def with_terms_explained(sections: list[Section]) -> list[Section]:
    """Each term's meaning follows the first block that uses it."""
    waiting = list(_TERMS)
    return [replace(section, blocks=list(_explained(section.blocks, waiting))) for section in sections]
