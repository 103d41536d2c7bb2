"""A design basis in sentences and tables, the same on the terminal and in the report."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from calib.evaluate.comparison import Comparison
from calib.evaluate.ranking import standing
from calib.longterm.basis import DesignBasis
from calib.longterm.checks import Population, Populations
from calib.longterm.current import Outcome, Passage
from calib.longterm.hindcast import Campaign
from calib.longterm.levels import LevelInCurrent, ServiceLife
from calib.longterm.study import SiteStudy, Unavailable
from calib.report.tables import WAVE, Layout
from calib.shortterm.model import Model
from calib.states.seasons import MONTHS
from calib.support.plain import Record, plain_record
from calib.support.units import percent, rough_percent

_NEGLIGIBLE_SHARE = 0.01
# Under this chance, a second population of storms is not described.
_WORTH_DESCRIBING = 0.2
_SURE = 0.99
_STORMS: Layout = (("storms", "{storms}"), *WAVE)
_BY_THRESHOLD: Layout = (("threshold Hs (m)", "{label}"), ("storms a year", "{storms_per_year:.1f}"), *_STORMS)
OUTAGES: Layout = (
    ("gap from", "{gap_from:.16}"),
    ("to", "{gap_to:.16}"),
    ("highest Hs seen (m)", "{hs_seen:.1f}"),
    ("peak taken as (m)", "{hs_lower:.1f}–{hs_upper:.1f}"),
)

WATER: Layout = (
    ("years", "{years:g}"),
    ("total water level (m)", "{total_water_level:.1f}"),
    ("interval (m)", "{total_water_level_lower:.1f}–{total_water_level_upper:.1f}"),
    ("still water alone (m)", "{still_water_level:.1f}"),
    ("that plus the crest (m)", "{sum_of_levels:.1f}"),
)
_ASSUMED = {"tm01": "a derived Tm01", "depth": "deep water", "tp": "a derived Tp"}

_FACTOR = ("factor on Hs", "{factor:.2f} ({lower:.2f}–{upper:.2f})")
AGREEMENT: Layout = (
    ("against the measured Hs", "{name}"),
    ("bias (m)", "{bias:+z.2f}"),
    ("scatter index", "{scatter_index:.2f}"),
    ("correlation", "{correlation:.3f}"),
    ("bias in storms", "{peak_bias:+z.1%}"),
)
BY_HEIGHT: Layout = (("hindcast Hs (m)", "{hs:.1f}"), _FACTOR)
BY_RETURN_PERIOD: Layout = (
    ("years", "{years:g}"),
    _FACTOR,
    ("Hs (m)", "{hs:.1f}"),
    ("uncorrected Hs", "{uncorrected_hs:.1f}"),
    ("Hmax (m)", "{hmax:.1f}"),
    ("uncorrected Hmax", "{uncorrected_hmax:.1f}"),
)


@dataclass(frozen=True)
class SideTable:
    """`rows` are those of the longest return period, out of `whole`."""

    key: str
    title: str
    layout: Layout
    rows: pd.DataFrame
    whole: pd.DataFrame


def _side_table(key: str, title: str, layout: Layout, whole: pd.DataFrame) -> SideTable:
    longest = whole["years"].max()
    rows = whole[whole["years"] == longest]
    title = f"{title}: the {longest:g}-year wave"
    if rows["hmax"].isna().any():
        title += " (a dash where the series has next to no waves)"
    return SideTable(key, title, layout, rows, whole)


def _threshold_table(basis: DesignBasis) -> SideTable:
    table = _side_table("threshold_sensitivity", "By threshold", _BY_THRESHOLD, basis.threshold_sensitivity)
    labels = table.rows["hs_threshold"].map("{:.2f}".format)
    used = "all averaged" if len(basis.hs_thresholds) > 1 else f"{basis.hs_threshold:.2f}, used"
    rows = table.rows.assign(label=labels.mask(table.rows["chosen"], used))
    return SideTable(table.key, table.title, table.layout, rows, table.whole)


def side_keys(basis: DesignBasis) -> list[str]:
    return ["threshold_sensitivity", "by_season", *(["by_direction"] if basis.has_directions else [])]


def side_table(basis: DesignBasis, key: str) -> SideTable:
    if key == "by_season":
        return _side_table(key, "By season", (("season", "{season}"), *_STORMS), basis.by_season)
    if key == "by_direction" and basis.by_direction is not None:
        return _side_table(key, "By direction", (("from", "{sector}"), *_STORMS), basis.by_direction)
    return _threshold_table(basis)


def basis_sentence(basis: DesignBasis) -> str:
    thresholds = basis.hs_thresholds
    fitted = f"The {basis.storms} storms over an Hs of {basis.hs_threshold:.1f} m were fitted"
    if len(thresholds) > 1:
        fitted = (
            f"The storms were fitted over {len(thresholds)} thresholds of Hs, from {min(thresholds):.1f} to "
            f"{max(thresholds):.1f} m, and the results averaged"
        )
    return (
        f"The series holds {basis.observed_years:.1f} observed years in {basis.span_years:.1f}. {fitted}, with "
        f"{basis.model} for the waves within them."
    )


def _when(population: Population) -> str:
    if len(population.months) == len(MONTHS):
        return "all year round"
    return (
        f"in {population.months[0]}"
        if len(population.months) == 1
        else f"mostly {population.months[0]} to {population.months[-1]}"
    )


def _described(population: Population) -> str:
    return f"{_when(population)}, with Hs up to {population.highest_hs:.1f} m"


def populations_sentence(populations: Populations) -> str:
    if populations.chance_of_two is None:
        described = "; ".join(
            f"{population.name} ({population.storms}, {_described(population)})" for population in populations.kinds
        )
        return f"Each labelled population of storms was fitted apart: {described}."
    if len(populations.kinds) == 1:
        return "The storms were taken to be of one population, as asked."
    chance = "over 99%" if populations.chance_of_two > _SURE else rough_percent(populations.chance_of_two)
    if populations.basis == "fixed":
        opening = "The storms were taken to be of two populations, as asked."
    elif populations.two_are_likely:
        opening = f"The storms seem to be of two populations (a chance of {chance})."
    else:
        opening = (
            "The storms seem to be of one population. A second, larger population is allowed for, at a chance of "
            f"{chance}."
        )
    ordinary, rare = populations.kinds
    if populations.chance_of_two < _WORTH_DESCRIBING:
        return opening
    if not rare.storms:
        return f"{opening} No single storm stands out as one of the larger population."
    verb = "would be"
    if populations.two_are_likely:
        verb = "is" if rare.storms == 1 else "are"
    total = ordinary.storms + rare.storms
    return f"{opening} Of the {total} highest, {rare.storms} {verb} of the larger population: {_described(rare)}."


def uncertainty_sentence(design: DesignBasis) -> str:
    """Where the longest return period's interval comes from."""
    last = design.longest
    of_waves = last["calibration_share"]
    source = "the calibration and the breaking limit" if "breaking_limit" in last else "the calibration"
    if "correction_share" in last:
        text = (
            f"Of the variance, {last['climate_share']:.0%} comes from the storm climate, "
            f"{last['correction_share']:.0%} from the correction of Hs and {of_waves:.0%} from {source}."
        )
    elif of_waves == 0:
        text = "That is the storm climate's uncertainty alone: this model states no uncertainty of its own."
    elif of_waves < _NEGLIGIBLE_SHARE:
        text = f"Nearly all of the variance comes from the storm climate, and under 1% from {source}."
    else:
        text = (
            f"{last['climate_share']:.0%} of the variance comes from the storm climate and {of_waves:.0%} from "
            f"{source}."
        )
    return text


def design_sentence(design: DesignBasis) -> str:
    last = design.longest
    return (
        f"The {last['years']:g}-year wave is {last['hmax']:.1f} m ({percent(design.interval)} credible: "
        f"{last['lower']:.1f} to {last['upper']:.1f} m). {uncertainty_sentence(design)}"
    )


def life_sentence(life: ServiceLife) -> str:
    risk = percent(life.risk)
    text = f"In a life of {life.years:g} years, a wave over {life.height_for_risk:.1f} m has a chance of {risk}"
    if life.chance is None:
        return f"{text}."
    chance = f"{life.chance:.1%}" if life.chance >= 0.001 else "under 0.1%"
    if life.chance > 0.999:
        chance = "over 99.9%"
    return f"{text}, and one over {life.height:g} m of {chance}."


def _fate(outcome: Outcome) -> str:
    if outcome.blocked:
        return "blocked"
    return "breaks" if outcome.breaking else "holds"


def current_rows(passage: Passage, years: float | None = None) -> list[Record]:
    methods = {"Mu and Wu": passage.mu_wu, "wave action": passage.wave_action}
    return [
        {"method": name, "years": years, **plain_record(outcome), "state": _fate(outcome)}
        for name, outcome in methods.items()
    ]


def levels_in_current_rows(levels: list[LevelInCurrent]) -> list[Record]:
    return [row for level in levels for row in current_rows(level.passage, level.years)]


def _as_asked(model: Model, compared: Comparison) -> str:
    label = compared.label_of(model)
    asked = f"The design waves use {label or model.name}, as asked."
    if label == compared.recommended:
        return f"{asked} {compared.choice.text}"
    if label:
        asked += f" {standing(compared.scored[label].held_out.checks)}"
    return f"{asked} High seas and storms recommend {compared.recommended} instead."


def choice_sentence(site: SiteStudy, chosen_by_user: bool) -> str:
    """Which model to use, and how clearly."""
    if not isinstance(site.compared, Unavailable):
        if chosen_by_user:
            return _as_asked(site.model, site.compared)
        if site.measured is not None:
            return "The hindcast is corrected by the campaign, whose Hmax also updates the reference calibration."
        return site.compared.choice.text
    choice = f"Use {site.model.name}, the calibration pooled from other sites."
    if chosen_by_user:
        choice = f"The design waves use {site.model.name}, as asked."
    return f"{choice} No model could be tested here. {site.compared.reason}"


def wave_sentence(site: SiteStudy) -> str:
    if isinstance(site.design, Unavailable):
        return f"There is no design wave. {site.design.reason}"
    return design_sentence(site.design)


def assumed_for_crests(basis: DesignBasis) -> str:
    """A clause to end a sentence with, or nothing."""
    assumed = " and ".join(_ASSUMED[name] for name in basis.crest_assumed if name != "tp")
    return f", assuming {assumed}" if assumed else ""


def design_sentences(design: DesignBasis) -> Iterator[str]:
    last = design.longest
    credible = f"{percent(design.interval)} credible"
    yield (
        f"The {last['years']:g}-year crest is {last['crest']:.1f} m above still water ({credible}: "
        f"{last['crest_lower']:.1f} to {last['crest_upper']:.1f} m), by {design.crest_model}"
        f"{assumed_for_crests(design)}."
    )
    if design.still_water:
        yield water_sentence(design)


def water_sentence(design: DesignBasis) -> str:
    last = design.longest
    credible = f"{percent(design.interval)} credible"
    return (
        f"The {last['years']:g}-year total water level is {last['total_water_level']:.1f} m above the datum "
        f"({credible}: {last['total_water_level_lower']:.1f} to {last['total_water_level_upper']:.1f} m). The "
        f"separate levels of still water and crest add up to {last['sum_of_levels']:.1f} m."
    )


def surge_sentence(design: DesignBasis) -> str:
    water = design.still_water
    assert water
    return (
        f"Still water and crest were joined within each storm, from {water.storms:,} storms with a water level. At the "
        f"{design.longest['years']:g}-year Hs the surge is {water.surge:+z.2f} m against the median storm's "
        f"({water.surge_lower:+z.2f} to {water.surge_upper:+z.2f} m). The tide is as it was observed."
    )


def agreement_rows(campaign: Campaign) -> list[Record]:
    both = {"hindcast": campaign.before, "corrected": campaign.after}
    return [{"name": name, **plain_record(scores)} for name, scores in both.items()]


def correction_rows(design: DesignBasis) -> pd.DataFrame:
    assert design.hs_correction is not None
    return design.hs_correction.assign(hs=design.return_levels["hs"], hmax=design.return_levels["hmax"])


def campaign_verdict(campaign: Campaign) -> str:
    bias = campaign.before.peak_bias
    verdict = f"{abs(bias):.0%} {'low' if bias < 0 else 'high'}" if round(bias, 2) else "right on average"
    return (
        f"The campaign overlaps the hindcast for {campaign.days:,.0f} days. In its {len(campaign.storms)} highest "
        f"storms, up to a measured Hs of {campaign.series['measured'].max():.1f} m, the hindcast is {verdict}."
    )


def campaign_sentence(campaign: Campaign) -> str:
    text = campaign_verdict(campaign)
    if campaign.period_factor is not None:
        text += f" Its periods in storms were multiplied by {campaign.period_factor:.2f}."
    if campaign.record_scatter:
        return f"{text} A measured Hs scatters by {campaign.record_scatter:.0%} between records, which is allowed for."
    return f"{text} The measured Hs is about as smooth as the hindcast's, so no scatter of records is added."
