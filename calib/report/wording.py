"""Results in words and in formatted cells, the same on the terminal and in the report."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]
# A header, and a format that takes a row's keys.
Layout = Sequence[tuple[str, str]]

COMPARISON: Layout = (
    ("model", "{name}"),
    ("LOO elpd", "{elpd:,.0f}"),
    ("behind", "{elpd_diff:,.0f} ± {dse:,.0f}"),
    ("by blocks", "{elpd_cv_diff:,.0f} ± {cv_dse:,.0f}"),
    ("CRPS", "{crps:.4f}"),
    ("bias", "{bias:+.1%}"),
    ("RMSE", "{rmse:.1%}"),
    ("in 90 %", "{coverage_90:.1%}"),
    ("over 1 %", "{exceed_1pct:.2%}"),
    ("over 0.1 %", "{exceed_01pct:.2%}"),
)
COMPARISON_HIGHEST: Layout = (
    ("model", "{name}"),
    ("log score", "{highest_log_score:.3f}"),
    *((header, form.replace("{", "{highest_")) for header, form in COMPARISON[4:]),
    ("storm PIT", "{storm_mean_pit:.2f}"),
)
COMPARISON_FORMULAS: Layout = (
    ("model", "{name}"),
    ("formula bias", "{formula_bias:+.1%}"),
    ("formula RMSE", "{formula_rmse:.1%}"),
    ("bias of the mean", "{bias:+.1%}"),
    ("RMSE of the mean", "{rmse:.1%}"),
)
COEFFICIENTS: Layout = (
    ("coefficient", "{name}"),
    ("mean", "{mean:.4f}"),
    ("sd", "{sd:.4f}"),
    ("interval", "{lower:.4f} to {upper:.4f}"),
    ("published", "{published:g}"),
    ("sds away", "{z:+.1f}"),
)
LEVELS: Layout = (
    ("years", "{years:g}"),
    ("Hmax (m)", "{hmax:.1f}"),
    ("interval (m)", "{lower:.1f}–{upper:.1f}"),
    ("predictive (m)", "{predictive:.1f}"),
    ("period (s)", "{period:.1f} ({period_lower:.1f}–{period_upper:.1f})"),
    ("Hs (m)", "{hs:.1f} ({hs_lower:.1f}–{hs_upper:.1f})"),
    ("breaks at (m)", "{breaking_limit:.1f}"),
)
DOUBT: Layout = (
    ("years", "{years:g}"),
    ("doubt from climate", "{climate_share:.0%}"),
    ("from calibration", "{calibration_share:.0%}"),
    ("1.86 Hs (m)", "{shortcut_1_86:.1f}"),
    ("Rayleigh 3 h (m)", "{rayleigh_3h:.1f}"),
    ("Forristall 3 h (m)", "{forristall_3h:.1f}"),
)
_SUBSET: Layout = (("storms", "{storms}"), *LEVELS[1:3])
SIDE_TABLES: dict[str, tuple[str, Layout]] = {
    "threshold_sensitivity": (
        "By threshold",
        (("storms a year", "{storms_per_year:.1f}"), ("threshold (m)", "{threshold:.1f}"), *_SUBSET),
    ),
    "by_season": ("By season", (("season", "{season}"), *_SUBSET)),
    "by_direction": ("By direction", (("from", "{sector}"), *_SUBSET)),
}
YEARS: Layout = (
    ("year", "{period}"),
    ("records", "{n:,}"),
    ("mean Hmax/Hs", "{ratio:.3f}"),
    ("departure", "{departure:+.3f} ± {se:.3f}"),
)
SITES: Layout = (
    ("site", "{name}"),
    ("records", "{n:,}"),
    ("mean Hmax/Hs in one common storm sea", "{ratio:.3f} ({lower:.3f}–{upper:.3f})"),
)


def cell(form: str, row: Row) -> str:
    """The format filled in, or a dash if the row lacks a value for it."""
    try:
        return form.format_map({key: value for key, value in row.items() if value is not None})
    except KeyError:
        return "–"


def formatted(layout: Layout, rows: Iterable[Row]) -> tuple[list[str], list[list[str]]]:
    """Headers and cells, without the columns that are empty throughout."""
    cells = [[cell(form, row) for _, form in layout] for row in rows]
    kept = [at for at in range(len(layout)) if any(row[at] != "–" for row in cells)]
    return [layout[at][0] for at in kept], [[row[at] for at in kept] for row in cells]


def side_table(key: str, rows: Sequence[Row]) -> tuple[str, Layout, list[Row]]:
    """A side table's title and layout, and its rows for the longest return period or with no result."""
    (title, layout), longest = SIDE_TABLES[key], max(row["years"] or 0 for row in rows)
    rows = [row for row in rows if row["years"] in (longest, None)]
    if not longest:
        return f"{title}, there are too few storms for a result", layout, rows
    return (
        f"{title}: the {longest:g}-year wave"
        + " (a dash is too few storms)" * any(row["hmax"] is None for row in rows),
        layout,
        rows,
    )


def design_sentence(levels: Sequence[Row], interval: float) -> str:
    last = max(levels, key=lambda row: row["years"])
    doubt = (
        f"{last['climate_share']:.0%} of the doubt comes from the storm climate and {last['calibration_share']:.0%} "
        "from the calibration."
    )
    if 0 < last["calibration_share"] < 0.01:
        doubt = "Nearly all of the doubt comes from the storm climate, and under 1% from the calibration."
    elif last["calibration_share"] == 0:
        doubt = "That is the storm climate's doubt alone: this model states no uncertainty of its own."
    return (
        f"The {last['years']:g}-year wave is {last['hmax']:.1f} m ({interval:.0%} credible: {last['lower']:.1f} to "
        f"{last['upper']:.1f} m). {doubt}"
    )


def life_sentence(life: Row) -> str:
    text = (
        f"In a life of {life['years']:g} years, a wave over {life['height_for_risk']:.1f} m has a chance of "
        f"{life['risk']:.0%}"
    )
    return text + (f", and one over {life['height']:g} m of {life['chance']:.1%}." if "height" in life else ".")


def current_rows(result: Row) -> list[Row]:
    methods = (("Mu and Wu", result), ("wave action", result["wave_action"]))
    return [
        {
            "method": name,
            "years": result.get("years"),
            **each,
            "state": "blocked" if each["blocked"] else "breaks" if each["breaking"] else "holds",
        }
        for name, each in methods
    ]


CURRENT: Layout = (
    ("method", "{method}"),
    ("years", "{years:g}"),
    ("height (m)", "{height:.2f}"),
    ("interval (m)", "{lower:.1f}–{upper:.1f}"),
    ("growth", "{factor:.3f}"),
    ("steepness if unbroken", "{steepness:.3f}"),
    ("wave", "{state}"),
    ("chance of breaking", "{chance_breaking:.0%}"),
)


def diagnostics_sentence(found: Row) -> str:
    outcome = "passed" if found["passed"] else "FAILED"
    if found["sampler"] == "nuts":
        return (
            f"NUTS {outcome} its checks: R-hat {found['rhat']:.3f}, {found['ess']:.0f} effective draws, "
            f"{found['divergences']} divergences."
        )
    return (
        f"Laplace with importance sampling {outcome} its check: Pareto k {cell('{khat:.2f}', found)}, "
        f"{found['ess']:.0f} effective draws."
    )


def fit_sentences(result: Row) -> list[str]:
    """What a fit says of its site."""
    found = []
    if (against := result.get("against")) and None not in (
        against["difference"],
        against["difference_highest"],
    ):
        name = "Forristall's" if against["model"] == "forristall" else "the published relation's"
        found.append(
            f"Mean Hmax here is {against['difference']:+.1%} from {name}, and {against['difference_highest']:+.1%} "
            "in the highest 5 % of seas."
        )
    if result.get("year_sd"):
        found.append(
            f"From year to year the mean ratio moves with an sd of {result['year_sd']['level']['mean']:.3f}, which "
            "the intervals include."
        )
    if more := result.get("more_data"):
        found.append(
            f"Mean Hmax in the highest seas is known to ±{more[0]['relative_sd']:.2%} (one sd); one more year of such "
            f"data would make that ±{more[1]['relative_sd']:.2%}, and five ±{more[2]['relative_sd']:.2%}."
        )
    return found
