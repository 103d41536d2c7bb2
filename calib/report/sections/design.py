"""The section on design waves."""

from collections.abc import Iterator
from typing import Any

from calib.design.study import Lacking, SiteStudy
from calib.report import tables, wording
from calib.report.blocks import Block, Picture, Pictures, Table, Text, lacks
from calib.report.drawing import design_panels
from calib.support.plain import plain_record, plain_rows


def design_blocks(site: SiteStudy, interval: float) -> Iterator[Block]:
    found = site.design
    if isinstance(found, Lacking):
        yield lacks(found.reason)
        return
    details: Any = plain_record(found.details)
    yield Text(
        f"The series holds {details['observed_years']:.1f} observed years in {details['span_years']:.1f}. Its highest "
        f"{details['storms']} storms were fitted, with {site.model.name} for the waves within them. The predictive "
        "level folds the uncertainty into one height, which is exceeded on average once in the return period."
    )
    levels, sensitivity = design_panels(found)
    levels_caption = (
        f"Return levels, with the {interval:.0%} credible interval. Any observed maxima are placed by the time that "
        "the instrument was recording."
    )
    yield Pictures(
        [
            Picture("return-levels", levels_caption, levels),
            Picture("threshold", "The result should not hang on how many storms are fitted.", sensitivity),
        ]
    )
    doubt_caption = "Where the doubt comes from, and what the usual shortcuts give from the return Hs"
    yield Table.of("doubt-and-shortcuts", doubt_caption, tables.DOUBT, found.levels)
    if "service_life" in details:
        yield Text(wording.life_sentence(details["service_life"]))
    if "in_current" in details:
        rows = [
            {k: v for k, v in row.items() if k != "wave_action"}
            for each in details["in_current"]
            for row in wording.current_rows(each)
        ]
        yield Table.of("current", "In the current", tables.CURRENT, rows)
    for key in tables.SIDE_TABLES:
        if key not in found.tables:
            yield lacks("Results by direction need a direction for a quarter or more of the storms.")
            continue
        table = Table.of(key, *wording.side_table(key, plain_rows(found.tables[key])))
        table.data = found.tables[key]
        yield table
