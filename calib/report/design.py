"""A design study in sentences and tables, the same on the terminal and in the report."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from calib.longterm.checks import Kind, Populations
from calib.longterm.current import Outcome, Passage
from calib.longterm.levels import LevelInCurrent, ServiceLife
from calib.longterm.result import Basis, Design
from calib.report.tables import WAVE, Layout
from calib.states.seasons import MONTHS
from calib.support.plain import Record, plain_record

_NEGLIGIBLE_SHARE = 0.01
# Under this chance, a second kind of storm is not described.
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


def _threshold_table(basis: Basis) -> SideTable:
    table = _side_table("threshold_sensitivity", "By threshold", _BY_THRESHOLD, basis.threshold_sensitivity)
    labels = table.rows["hs_threshold"].map("{:.2f}".format)
    used = "all averaged" if len(basis.hs_thresholds) > 1 else f"{basis.hs_threshold:.2f}, used"
    rows = table.rows.assign(label=labels.mask(table.rows["chosen"], used))
    return SideTable(table.key, table.title, table.layout, rows, table.whole)


def side_tables(basis: Basis) -> Iterator[SideTable]:
    yield _threshold_table(basis)
    yield _side_table("by_season", "By season", (("season", "{season}"), *_STORMS), basis.by_season)
    if basis.by_direction is not None:
        yield _side_table("by_direction", "By direction", (("from", "{sector}"), *_STORMS), basis.by_direction)


def basis_sentence(basis: Basis) -> str:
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


def _when(kind: Kind) -> str:
    if len(kind.months) == len(MONTHS):
        return "all year round"
    return f"in {kind.months[0]}" if len(kind.months) == 1 else f"mostly {kind.months[0]} to {kind.months[-1]}"


def _described(kind: Kind) -> str:
    return f"{_when(kind)}, with Hs up to {kind.highest_hs:.1f} m"


def kinds_sentence(populations: Populations) -> str:
    if populations.chance_of_two is None:
        kinds = "; ".join(f"{kind.name} ({kind.storms}, {_described(kind)})" for kind in populations.kinds)
        return f"Each labelled kind of storm was fitted apart: {kinds}."
    if len(populations.kinds) == 1:
        return "The storms were taken to be of one kind, as asked."
    chance = "over 99%" if populations.chance_of_two > _SURE else f"{populations.chance_of_two:.0%}"
    if populations.basis == "fixed":
        opening = "The storms were taken to be of two kinds, as asked."
    elif populations.two_are_likely:
        opening = f"The storms seem to be of two kinds (a chance of {chance})."
    else:
        opening = f"The storms seem to be of one kind. A second, larger kind is allowed for, at a chance of {chance}."
    ordinary, rare = populations.kinds
    if populations.chance_of_two < _WORTH_DESCRIBING:
        return opening
    if not rare.storms:
        return f"{opening} No single storm stands out as one of the larger kind."
    verb = "would be"
    if populations.two_are_likely:
        verb = "is" if rare.storms == 1 else "are"
    total = ordinary.storms + rare.storms
    return f"{opening} Of the {total} highest, {rare.storms} {verb} of the larger kind: {_described(rare)}."


def doubt_sentence(design: Design) -> str:
    """Where the longest return period's interval comes from."""
    last = design.longest
    of_waves = last["calibration_share"]
    source = "the calibration and the breaking limit" if "breaking_limit" in last else "the calibration"
    if "correction_share" in last:
        doubt = (
            f"Of the doubt, {last['climate_share']:.0%} comes from the storm climate, {last['correction_share']:.0%} "
            f"from the correction of Hs and {of_waves:.0%} from {source}."
        )
    elif of_waves == 0:
        doubt = "That is the storm climate's doubt alone: this model states no uncertainty of its own."
    elif of_waves < _NEGLIGIBLE_SHARE:
        doubt = f"Nearly all of the doubt comes from the storm climate, and under 1% from {source}."
    else:
        doubt = (
            f"{last['climate_share']:.0%} of the doubt comes from the storm climate and {of_waves:.0%} from {source}."
        )
    return doubt


def design_sentence(design: Design) -> str:
    last = design.longest
    return (
        f"The {last['years']:g}-year wave is {last['hmax']:.1f} m ({design.interval:.0%} credible: {last['lower']:.1f} "
        f"to {last['upper']:.1f} m). {doubt_sentence(design)}"
    )


def life_sentence(life: ServiceLife) -> str:
    text = (
        f"In a life of {life.years:g} years, a wave over {life.height_for_risk:.1f} m has a chance of {life.risk:.0%}"
    )
    if life.chance is None:
        return f"{text}."
    chance = f"{life.chance:.1%}" if life.chance >= 0.001 else "under 0.1%"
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
