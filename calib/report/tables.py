"""Results in formatted cells, the same on the terminal and in the report."""

import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calib.support.plain import Record
from calib.support.units import rough_percent

# For each column: its header, and a format that takes a row's keys.
Layout = Sequence[tuple[str, str]]
DASH = "–"

_SCORES: Layout = (
    ("CRPS", "{crps:.4f}"),
    ("bias", "{bias:+z.1%}"),
    ("RMSE", "{rmse:.1%}"),
    ("in 90 %", "{coverage_90:.1%}"),
    ("over 1 %", "{exceed_1pct:.2%}"),
    ("over 0.1 %", "{exceed_01pct:.2%}"),
)
VALIDATION: Layout = (
    ("", "{name}"),
    ("records", "{n:,}"),
    ("log score", "{log_score:.3f}"),
    ("mean PIT", "{mean_pit:.3f}"),
    *_SCORES,
)
COMPARISON: Layout = (
    ("model", "{name}"),
    ("LOO elpd", "{elpd:,.0f}"),
    ("behind", "{elpd_diff:,.0f} ± {dse:,.0f}"),
    ("by blocks", "{elpd_cv_diff:,.0f} ± {cv_dse:,.0f}"),
    *_SCORES,
)
COMPARISON_HIGHEST: Layout = (
    ("model", "{name}"),
    ("log score", "{highest_log_score:.3f}"),
    *((header, form.replace("{", "{highest_")) for header, form in _SCORES),
    ("storm PIT", "{storm_mean_pit:.2f}"),
)
COMPARISON_CHOICE: Layout = (
    ("model", "{name}"),
    ("behind in high seas", "{highest_diff:z.3f} ± {highest_dse:.3f}"),
    ("behind in storms", "{storm_diff:z.2f} ± {storm_dse:.2f}"),
    ("mean Hmax in high seas", "{highest_mean_bias:+z.1%} ± {highest_mean_bias_se:.1%}"),
)
COMPARISON_FORMULAS: Layout = (
    ("model", "{name}"),
    ("formula bias", "{formula_bias:+z.1%}"),
    ("formula RMSE", "{formula_rmse:.1%}"),
    ("bias of the mean", "{bias:+z.1%}"),
    ("RMSE of the mean", "{rmse:.1%}"),
)
COEFFICIENTS: Layout = (
    ("coefficient", "{name}"),
    ("mean", "{mean:.4f}"),
    ("sd", "{sd:.4f}"),
    ("interval", "{lower:.4f} to {upper:.4f}"),
    ("published", "{published:g}"),
    ("sds away", "{z:+z.1f}"),
)
WAVE: Layout = (("Hmax (m)", "{hmax:.1f}"), ("interval (m)", "{lower:.1f}–{upper:.1f}"))
DESIGN_LEVELS: Layout = (
    ("years", "{years:g}"),
    ("Hs (m)", "{hs:.1f} ({hs_lower:.1f}–{hs_upper:.1f})"),
    ("Tp (s)", "{tp:.1f}"),
    ("Hmax (m)", "{hmax:.1f} ({lower:.1f}–{upper:.1f})"),
    ("its period (s)", "{period:.1f}"),
    ("crest (m)", "{crest:.1f} ({crest_lower:.1f}–{crest_upper:.1f})"),
    ("total level (m)", "{total_water_level:.1f} ({total_water_level_lower:.1f}–{total_water_level_upper:.1f})"),
)
RANKING: Layout = (
    ("model", "{name}"),
    ("verdict", "{verdict}"),
    ("error of the mean", "{highest_mean_bias:+z.1%}"),
    ("in 90% interval", "{highest_coverage_90:.1%}"),
    ("over 1% level", "{highest_exceed_1pct:.1%}"),
)

LEVELS: Layout = (
    ("years", "{years:g}"),
    *WAVE,
    ("predictive (m)", "{predictive:.1f}"),
    ("period (s)", "{period:.1f} ({period_lower:.1f}–{period_upper:.1f})"),
    ("Hs (m)", "{hs:.1f} ({hs_lower:.1f}–{hs_upper:.1f})"),
    ("breaks at (m)", "{breaking_limit:.1f}"),
)
VARIANCE: Layout = (
    ("years", "{years:g}"),
    ("variance from climate", "{climate_share:.0%}"),
    ("from calibration", "{calibration_share:.0%}"),
    ("from correction", "{correction_share:.0%}"),
    ("1.86 Hs (m)", "{shortcut_1_86:.1f}"),
    ("Rayleigh 3 h (m)", "{rayleigh_3h:.1f}"),
    ("Forristall 3 h (m)", "{forristall_3h:.1f}"),
)
YEARS: Layout = (
    ("year", "{period}"),
    ("records", "{n:,}"),
    ("mean Hmax/Hs", "{ratio:.3f}"),
    ("departure", "{departure:+z.3f} ± {se:.3f}"),
)
SITES: Layout = (
    ("site", "{name}"),
    ("records", "{n:,}"),
    ("mean Hmax/Hs in one common storm sea", "{ratio:.3f} ({lower:.3f}–{upper:.3f})"),
)
CURRENT: Layout = (
    ("method", "{method}"),
    ("years", "{years:g}"),
    ("height (m)", "{height:.2f}"),
    ("interval (m)", "{lower:.1f}–{upper:.1f}"),
    ("growth", "{factor:.3f}"),
    ("steepness if unbroken", "{steepness:.3f}"),
    ("wave", "{state}"),
    ("chance of breaking", "{chance_breaking:chance}"),
)


@dataclass(frozen=True)
class Cells:
    headers: list[str]
    rows: list[list[str]]


class _Formatter(string.Formatter):
    """Python's formats, and one more: "chance"."""

    def format_field(self, value: float, format_spec: str) -> str:
        return rough_percent(value) if format_spec == "chance" else format(value, format_spec)


def cell(form: str, row: Record) -> str:
    """The format filled in, or a dash if the row lacks a value for it."""
    try:
        return _Formatter().vformat(form, (), {key: value for key, value in row.items() if value is not None})
    except KeyError:
        return DASH


def _marked(row: Record) -> Record:
    """A model that rests on an assumed spectrum says so wherever it is named."""
    return row | {"name": f"{row['name']} (parametric)"} if row.get("parametric") else row


def formatted(layout: Layout, rows: Iterable[Record]) -> Cells:
    """Without the columns that are empty throughout."""
    rows = [_marked(row) for row in rows]
    columns = [(header, [cell(form, row) for row in rows]) for header, form in layout]
    filled = [(header, cells) for header, cells in columns if any(each != DASH for each in cells)]
    by_row = zip(*(cells for _, cells in filled), strict=True)
    return Cells([header for header, _ in filled], [list(row) for row in by_row])
