"""The section on crests and the total water level."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.evaluate.crests import crest_check
from calib.longterm.result import Design
from calib.longterm.study import SiteStudy, Study
from calib.report import crests as words
from calib.report.blocks import Block, Equation, Picture, Pictures, Table, Text, lacks
from calib.report.drawing import DesignPanels

_LAW = Equation(
    "one crest",
    r"P(C > x H_{m0}) = \exp\left[-(x/\alpha)^{\beta}\right]",
    "α and β follow the steepness and the Ursell number (Forristall), or are 1/√8 and 2 in a linear sea. The crest is "
    "that at one point, in the undisturbed sea: over a deck's whole area, and against its legs, the water goes higher.",
)


def _level_blocks(found: Design) -> Iterator[Block]:
    levels = found.return_levels
    if "total_water_level" in levels:
        yield Text(words.water_sentence(found))
        yield Table.of("water-levels", "The height of the water above the datum", words.WATER, levels)
        yield Text(words.surge_sentence(found))
    else:
        yield lacks("A total water level needs tide and surge for the storms: --column water_level=NAME.")


def crest_blocks(site: SiteStudy, study: Study) -> Iterator[Block]:
    pictures = []
    if isinstance(site.design, Design):
        yield from _level_blocks(site.design)
        caption = f"The design crest, with its {site.design.interval:.0%} interval."
        pictures.append(Picture("crest-levels", caption, DesignPanels(site.design).crests))
    check = crest_check(study.brief.options.crests, site.states)
    if check:
        yield Text(" ".join(words.check_sentences(check)))
        caption = "Each record's highest crest, against the laws' means for the same records."
        pictures.append(Picture("measured-crests", caption, partial(figures.measured_crests, states=site.states)))
    if pictures:
        yield Pictures(pictures)
        yield _LAW
