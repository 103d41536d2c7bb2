"""The opening section: the design values, or why there are none."""

from collections.abc import Iterator

from calib.longterm.result import Design
from calib.longterm.series import MIN_STORMS, MIN_YEARS
from calib.longterm.study import Lacking, SiteStudy
from calib.report import design as words
from calib.report import tables
from calib.report.blocks import Answer, Block, Items, Table, Text
from calib.report.tables import Layout
from calib.states.table import HS_NAMES, has
from calib.support.units import DAY, YEAR

_HS_MEANINGS = {"hm0": "from the spectrum's area", "h13": "the mean of the highest third of the waves"}


def _with_interval(name: str, ends: str) -> str:
    return f"{{{name}:.1f}}\n{{{ends}lower:.1f}}–{{{ends}upper:.1f}}"


DESIGN_VALUES: Layout = (
    ("Return period (years)", "{years:,g}"),
    ("Hs (m)", _with_interval("hs", "hs_")),
    ("Tp (s)", "{tp:.1f}"),
    ("Hmax (m)", _with_interval("hmax", "")),
    ("Period of Hmax (s)", _with_interval("period", "period_")),
    ("Crest (m)", _with_interval("crest", "crest_")),
    ("Total water level (m)", _with_interval("total_water_level", "total_water_level_")),
)


def _answer(found: Design, warnings: list[str]) -> Answer:
    last = found.longest
    to_read = "the warnings and the risks" if warnings else "the risks"
    return Answer(
        f"The {last['years']:,g}-year wave is {last['hmax']:.1f} m from trough to crest.",
        f"On these data, the chance is {found.interval:.0%} that its true height lies between "
        f"{last['lower']:.1f} and {last['upper']:.1f} m. Read {to_read} below: not all are in that interval.",
    )


def _key(found: Design) -> str:
    """How to read the table."""
    basis = found.basis
    definition = basis.conventions.hs_definition
    assumed = "assumed to be " if "hs_definition" in basis.conventions.assumed else ""
    derived = basis.crests and "tp" in basis.crests.crest_assumed
    water = " The total water level is above the datum." if "total_water_level" in found.return_levels else ""
    return (
        "Each height is exceeded once in its return period, on average, and is as likely to be too low as too high. "
        f"Hs is the significant wave height ({assumed}{HS_NAMES[definition]}, {_HS_MEANINGS[definition]}), and Tp "
        f"the usual peak period at that Hs{', derived and not measured' if derived else ''}. Hmax is the largest "
        "single wave of any storm. The range under its period is how much that varies from one such wave to another. "
        f"The crest is the highest above still water, at one point.{water} No safety factor is included."
    )


def _uses(found: Design) -> Iterator[Block]:
    basis = found.basis
    if basis.service_life:
        yield Text(words.life_sentence(basis.service_life))
    if basis.in_current:
        rows = words.levels_in_current_rows(basis.in_current)
        yield Table.of("current", "The design wave in the current, by two methods", tables.CURRENT, rows)


def _shortfall(site: SiteStudy) -> str:
    """What a series needs, if this one plainly has less."""
    states = site.states
    needs = f"Design values need a dated series of {MIN_YEARS:g} observed years or more, with {MIN_STORMS} storms."
    if not has(states, "time"):
        days = states["record_length"].sum() / DAY
        return f"{needs} These {len(states):,} records have no dates, and add up to {days:,.1f} days."
    days = (states["time"].max() - states["time"].min()).total_seconds() / DAY
    return f"{needs} These records span {days:,.1f} days." if days < MIN_YEARS * YEAR / DAY else ""


def values_blocks(site: SiteStudy, warnings: list[str]) -> Iterator[Block]:
    found = site.design
    if isinstance(found, Lacking):
        yield Answer("No design values can be given from these data.", _shortfall(site), found.reason)
    else:
        yield _answer(found, warnings)
        caption = f"Design values, with {found.interval:.0%} intervals beneath"
        rising = found.return_levels.sort_values("years")
        yield Table.of("design-waves", caption, DESIGN_VALUES, rising, style="values").exporting(found.return_levels)
        yield Text(_key(found), "quiet")
    yield Items(warnings, "warnings")
    if isinstance(found, Design):
        yield from _uses(found)
