"""The section on what the design values rest on, in plain words."""

from collections.abc import Iterator

import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import DEFAULT_MODEL
from calib.evaluate.comparison import Comparison
from calib.evaluate.curves import ratio_of
from calib.evaluate.ranking import standing
from calib.evaluate.scoring import RECALIBRATED
from calib.longterm.result import Basis, CrestBasis, Design
from calib.longterm.risks import least_depth
from calib.longterm.study import Lacking, SiteStudy, Study
from calib.report import design as words
from calib.report import hindcast
from calib.report.blocks import Block, Terms, Text
from calib.report.crests import assumed_for_crests
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.states.table import conventions_of, has

Entry = tuple[str, str]
_CREST_LAWS = {"spread": "Forristall's second-order law for a directionally spread sea"}


def span_of(states: pd.DataFrame) -> str:
    if has(states, "time"):
        return f" from {states['time'].min():%Y-%m-%d} to {states['time'].max():%Y-%m-%d}"
    return ", with no times"


def _record(site: SiteStudy) -> str:
    states = site.states
    text = f"{len(states):,} {'sea states of a hindcast' if site.campaign else 'records'}{span_of(states)}."
    if isinstance(site.design, Design):
        basis = site.design.basis
        used = "They" if basis.n == len(states) else f"The {basis.n:,} that could be used"
        text += f" {used} cover {basis.observed_years:.1f} years."
    return f"{text} {conventions_of(states)}."


def _highest(site: SiteStudy, found: Design) -> str:
    basis = found.basis
    whole = basis.peaks[~basis.peaks["hidden"]]
    seen = [(hs, f"on {time:%Y-%m-%d}") for hs, time in zip(whole["hs"], whole["time"], strict=True)]
    seen += [(cut.hs_seen, f"beside a gap that opens on {cut.gap_from:%Y-%m-%d}") for cut in basis.outages.storms]
    hs, when = max(seen)
    text = f"The highest {'' if basis.hs_correction is None else 'corrected '}Hs is {hs:.1f} m, {when}."
    if len(found.observed):
        text += f" The largest wave measured in a storm is {found.observed['hmax'].max():.1f} m."
    elif basis.campaign and isinstance(site.compared, Comparison):
        text += f" The largest wave that the campaign measured is {site.compared.data.rows['hmax'].max():.1f} m."
    return text


def _storms(basis: Basis) -> str:
    thresholds = basis.hs_thresholds
    fitted = f"the {basis.storms} storms over an Hs of {basis.hs_threshold:.1f} m"
    if len(thresholds) > 1:
        fitted = (
            f"the storms over each of {len(thresholds)} thresholds of Hs, from {min(thresholds):.1f} to "
            f"{max(thresholds):.1f} m, and the results averaged"
        )
    return f"A curve of how often each Hs comes was fitted to {fitted}. {words.kinds_sentence(basis.populations)}"


def _correction(found: Design, has_periods: bool) -> str:
    campaign = found.basis.campaign
    last = hindcast.correction_rows(found).sort_values("years").iloc[-1]
    source = "Hs was corrected by the bias that was given."
    if campaign:
        source = f"Hs was corrected by measurements, called the campaign. {hindcast.campaign_verdict(campaign)}"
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
    name = site.design.basis.model if isinstance(site.design, Design) else site.model.name
    text = f"The law that gives Hmax from Hs is “{name}”, {_nature(site.model)}."
    if site.campaign and name != site.model.name:
        return f"{text} It was updated with the campaign's own Hmax."
    if isinstance(site.compared, Lacking):
        return f"{text}{' It was asked for.' if asked else ''} It could not be tested here. {site.compared.reason}"
    return f"{text} {_how_tested(site, site.compared, asked)}"


def _depth(found: Design) -> str:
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


def _crests(basis: CrestBasis) -> str:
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
    if isinstance(found, Lacking):
        if isinstance(site.compared, Comparison):
            yield "Measured", _measured(site.compared)
        if found.campaign:
            yield "Hindcast", hindcast.campaign_verdict(found.campaign)
        yield "Wave law", _wave_law(site, asked)
        return
    basis = found.basis
    if basis.hs_correction is not None:
        yield "Correction", _correction(found, has(study.states, "tm02"))
    yield "Highest seen", _highest(site, found)
    yield "Storms", _storms(basis)
    yield "Wave law", _wave_law(site, asked)
    yield "Depth", _depth(found)
    if basis.crests:
        yield "Crests", _crests(basis.crests)


def grounds_blocks(site: SiteStudy, study: Study) -> Iterator[Block]:
    yield Terms(list(_entries(site, study)))
    if isinstance(site.design, Lacking):
        yield Text("If a design Hs and period are known from elsewhere, calib predict gives their largest wave.")
