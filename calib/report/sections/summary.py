"""The opening sections: the design values or why there are none, and what they rest on, in plain words."""

from collections.abc import Iterator

import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import DEFAULT_MODEL
from calib.evaluate.comparison import Comparison
from calib.evaluate.curves import ratio_of
from calib.evaluate.ranking import standing
from calib.evaluate.scoring import RECALIBRATED
from calib.longterm.basis import DesignBasis
from calib.longterm.risks import least_depth
from calib.longterm.series import MIN_STORMS, MIN_YEARS
from calib.longterm.study import SiteStudy, Study, Unavailable
from calib.report import tables
from calib.report.blocks import Answer, Block, Items, Table, Terms, Text
from calib.report.design import (
    assumed_for_crests,
    campaign_verdict,
    correction_rows,
    levels_in_current_rows,
    life_sentence,
    populations_sentence,
)
from calib.report.tables import Layout
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.states.table import HS_NAMES, conventions_of, has
from calib.support.units import DAY, YEAR, percent

_HS_MEANINGS = {"hm0": "from the spectrum's area", "h13": "the mean of the highest third of the waves"}

Entry = tuple[str, str]
_CREST_LAWS = {"spread": "Forristall's second-order law for a directionally spread sea"}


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


def _answer(found: DesignBasis, warnings: list[str]) -> Answer:
    last = found.longest
    to_read = "the warnings and the risks" if warnings else "the risks"
    return Answer(
        f"The {last['years']:,g}-year wave is {last['hmax']:.1f} m from trough to crest.",
        f"On these data, the chance is {percent(found.interval)} that its true height lies between "
        f"{last['lower']:.1f} and {last['upper']:.1f} m. Read {to_read} below: not all are in that interval.",
    )


def _key(found: DesignBasis) -> str:
    """How to read the table."""
    definition = found.conventions.hs_definition
    assumed = "assumed to be " if "hs_definition" in found.conventions.assumed else ""
    derived = "tp" in found.crest_assumed
    water = " The total water level is above the datum." if "total_water_level" in found.return_levels else ""
    return (
        "Each height is exceeded once in its return period, on average, and is as likely to be too low as too high. "
        f"Hs is the significant wave height ({assumed}{HS_NAMES[definition]}, {_HS_MEANINGS[definition]}), and Tp "
        f"the usual peak period at that Hs{', derived and not measured' if derived else ''}. Hmax is the largest "
        "single wave of any storm. The range under its period is how much that varies from one such wave to another. "
        f"The crest is the highest above still water, at one point.{water} No safety factor is included."
    )


def _uses(found: DesignBasis) -> Iterator[Block]:
    if found.service_life:
        yield Text(life_sentence(found.service_life))
    if found.in_current:
        rows = levels_in_current_rows(found.in_current)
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
    if isinstance(found, Unavailable):
        yield Answer("No design values can be given from these data.", _shortfall(site), found.reason)
    else:
        yield _answer(found, warnings)
        caption = f"Design values, with {percent(found.interval)} intervals beneath"
        rising = found.return_levels.sort_values("years")
        yield Table.of("design-waves", caption, DESIGN_VALUES, rising, style="values").exporting(found.return_levels)
        yield Text(_key(found), "quiet")
    yield Items(warnings, "warnings")
    if isinstance(found, DesignBasis):
        yield from _uses(found)


def span_of(states: pd.DataFrame) -> str:
    if has(states, "time"):
        return f" from {states['time'].min():%Y-%m-%d} to {states['time'].max():%Y-%m-%d}"
    return ", with no times"


def _record(site: SiteStudy) -> str:
    states = site.states
    text = f"{len(states):,} {'sea states of a hindcast' if site.campaign else 'records'}{span_of(states)}."
    if isinstance(site.design, DesignBasis):
        used = "They" if site.design.n == len(states) else f"The {site.design.n:,} that could be used"
        text += f" {used} cover {site.design.observed_years:.1f} years."
    return f"{text} {conventions_of(states)}."


def _highest(site: SiteStudy, found: DesignBasis) -> str:
    whole = found.peaks[~found.peaks["hidden"]]
    seen = [(hs, f"on {time:%Y-%m-%d}") for hs, time in zip(whole["hs"], whole["time"], strict=True)]
    seen += [(cut.hs_seen, f"beside a gap that opens on {cut.gap_from:%Y-%m-%d}") for cut in found.outages.storms]
    hs, when = max(seen)
    text = f"The highest {'' if found.hs_correction is None else 'corrected '}Hs is {hs:.1f} m, {when}."
    if len(found.observed):
        text += f" The largest wave measured in a storm is {found.observed['hmax'].max():.1f} m."
    elif found.campaign and isinstance(site.compared, Comparison):
        text += f" The largest wave that the campaign measured is {site.compared.data.rows['hmax'].max():.1f} m."
    return text


def _storms(basis: DesignBasis) -> str:
    thresholds = basis.hs_thresholds
    fitted = f"the {basis.storms} storms over an Hs of {basis.hs_threshold:.1f} m"
    if len(thresholds) > 1:
        fitted = (
            f"the storms over each of {len(thresholds)} thresholds of Hs, from {min(thresholds):.1f} to "
            f"{max(thresholds):.1f} m, and the results averaged"
        )
    return f"A curve of how often each Hs comes was fitted to {fitted}. {populations_sentence(basis.populations)}"


def _correction(found: DesignBasis, has_periods: bool) -> str:
    campaign = found.campaign
    last = correction_rows(found).sort_values("years").iloc[-1]
    source = "Hs was corrected by the bias that was given."
    if campaign:
        source = f"Hs was corrected by measurements, called the campaign. {campaign_verdict(campaign)}"
    text = f"{source} At {last['years']:,g} years the factor on Hs is {last['factor']:.2f}."
    if last["uncorrected_hmax"] > 0:
        text += f" With no correction the wave would be about {last['uncorrected_hmax']:.1f} m."
    return text if has_periods else f"{text} The hindcast has no periods, so those given here are the campaign's."


def _nature(model: Model) -> str:
    if model.name.startswith(DEFAULT_MODEL):
        return "pooled from buoys at other sites"
    if not isinstance(model, Calibration):
        return "a mixture of laws" if model.name == "stack" else "as published"
    structure = model.spec.structure
    if isinstance(structure, Relation):
        return "a simple formula"
    return "Forristall's law with smooth corrections"


def _how_tested(site: SiteStudy, compared: Comparison, asked: bool) -> str:
    label = compared.label_of(site.model)
    count = len(compared.scored)
    tested = f"Of {count} laws tested on the {len(compared.data.rows):,} measured values of Hmax,"
    if label == compared.recommended:
        tied = len(compared.choice.equals)
        text = f"{tested} it is the one that high seas and storms favour."
        if tied:
            text = f"{tested} high seas cannot tell it from {tied} more."
    else:
        text = f"{tested} “{compared.recommended}” is the one to prefer."
    if asked:
        text = f"It was asked for. {text}"
    if label and compared.scored[label].kind == RECALIBRATED:
        text = f"It was fitted to these records. {text}"
    return f"{text} {standing(compared.scored[label].held_out.checks)}" if label else text


def _wave_law(site: SiteStudy, asked: bool) -> str:
    name = site.design.model if isinstance(site.design, DesignBasis) else site.model.name
    text = f"The law that gives Hmax from Hs is “{name}”, {_nature(site.model)}."
    if site.campaign and name != site.model.name:
        return f"{text} It was updated with the campaign's own Hmax."
    if isinstance(site.compared, Unavailable):
        return f"{text}{' It was asked for.' if asked else ''} It could not be tested here. {site.compared.reason}"
    return f"{text} {_how_tested(site, site.compared, asked)}"


def _depth(found: DesignBasis) -> str:
    last = found.longest
    if "breaking_limit" not in last:
        return (
            f"None was given, so deep water is assumed and no wave breaks. A flat bed under less than about "
            f"{least_depth(found):.0f} m of water could not hold a wave of {last['hmax']:.1f} m, and the depth starts "
            "to matter well before that."
        )
    return (
        f"Waves break by Miche's limit, on a flat bed. In the {last['years']:,g}-year storm that is "
        f"{last['breaking_limit']:.1f} m for a long wave."
    )


def _crests(basis: DesignBasis) -> str:
    law = _CREST_LAWS.get(basis.crest_model, f"the law “{basis.crest_model}”")
    return f"They follow {law}{assumed_for_crests(basis)}."


def _measured(compared: Comparison) -> str:
    rows = compared.data.rows
    return (
        f"The highest Hs is {rows['hs'].max():.1f} m, and the largest wave {rows['hmax'].max():.1f} m. A record's "
        f"largest wave averages {ratio_of(rows).mean():.2f} times its Hs. None of these is a design value."
    )


def _entries(site: SiteStudy, study: Study) -> Iterator[Entry]:
    asked = study.brief.model is not None
    found = site.design
    yield "Record", _record(site)
    if isinstance(found, Unavailable):
        if isinstance(site.compared, Comparison):
            yield "Measured", _measured(site.compared)
        if found.campaign:
            yield "Hindcast", campaign_verdict(found.campaign)
        yield "Wave-height distribution", _wave_law(site, asked)
        return
    if found.hs_correction is not None:
        yield "Correction", _correction(found, has(study.states, "tm02"))
    yield "Highest seen", _highest(site, found)
    yield "Storms", _storms(found)
    yield "Wave-height distribution", _wave_law(site, asked)
    yield "Depth", _depth(found)
    yield "Crests", _crests(found)


def basis_blocks(site: SiteStudy, study: Study) -> Iterator[Block]:
    yield Terms(list(_entries(site, study)))
    if isinstance(site.design, Unavailable):
        yield Text("If a design Hs and period are known from elsewhere, `calib.predict` gives their largest wave.")
