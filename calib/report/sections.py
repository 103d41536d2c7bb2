"""The sections about one site, and the one that sets sites side by side."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from calib import figures
from calib.bayes.posterior.calibration import Calibration
from calib.design.study import SiteStudy, Study
from calib.evaluate.compare import TAIL_CHANCES, Comparison
from calib.laws.relations.relation import Relation
from calib.report import wording
from calib.report.blocks import Block, Items, Picture, Pictures, Section, Table, Text, heading, lacks
from calib.report.drawing import design_panels
from calib.states.screening import usable
from calib.states.table import conventions_of, has
from calib.support.plain import plain_data

_WIDTHS = {"steepness": "steepness", "epsilon": "ε", "nu": "ν", "qp": "Qp", "peakedness": "P", "kappa": "κ"}
_NEEDS_HMAX = "This needs enough records with a measured Hmax. "


def _design(site: SiteStudy, interval: float) -> Iterator[Block]:
    if (found := site.design) is None:
        yield lacks(site.why_no_design)
        return
    details = plain_data(found.details)
    yield Text(
        f"The series holds {details['observed_years']:.1f} observed years in {details['span_years']:.1f}. Its highest "
        f"{details['storms']} storms were fitted, with {site.model.name} for the waves within them. The predictive "
        "level "
        "folds the uncertainty into one height, which is exceeded on average once in the return period."
    )
    levels, sensitivity = design_panels(found)
    yield Pictures(
        [
            Picture(
                "return-levels",
                f"Return levels, with the {interval:.0%} credible interval. Any observed maxima are placed by the "
                "time that the instrument was recording.",
                levels,
            ),
            Picture("threshold", "The result should not hang on how many storms are fitted.", sensitivity),
        ]
    )
    yield Table.of(
        "doubt-and-shortcuts",
        "Where the doubt comes from, and what the usual shortcuts give from the return Hs",
        wording.DOUBT,
        found.levels,
    )
    if "service_life" in details:
        yield Text(wording.life_sentence(details["service_life"]))
    if "in_current" in details:
        rows = [
            {k: v for k, v in row.items() if k != "wave_action"}
            for each in details["in_current"]
            for row in wording.current_rows(each)
        ]
        yield Table.of("current", "In the current", wording.CURRENT, rows)
    for key in wording.SIDE_TABLES:
        if key not in found.tables:
            yield lacks("Results by direction need a direction for a quarter or more of the storms.")
            continue
        table = Table.of(key, *wording.side_table(key, plain_data(found.tables[key])))
        table.data = found.tables[key]
        yield table


def _data(site: SiteStudy, study: Study) -> Iterator[Block]:
    states = site.states
    good, left_out = usable(states, observed=False)
    left_out = site.compared.data.left_out if site.compared else left_out
    span = (
        f" from {states['time'].min():%Y-%m-%d} to {states['time'].max():%Y-%m-%d}"
        if has(states, "time")
        else ", with no times"
    )
    yield Text(f"{len(states):,} records{span}. {conventions_of(states)}.")
    counts = {"used": len(states) - sum(left_out.values())} | {
        f"left out: {reason}": n for reason, n in left_out.items()
    }
    layout = (("rows", "{reason}"), ("count", "{count:,}"), ("share", "{share:.1%}"))
    yield Table.of(
        "screening",
        "What was used, and what was left out",
        layout,
        [{"reason": r, "count": n, "share": n / len(states)} for r, n in counts.items()],
        True,
    )
    yield Items([*study.reading.notes, *site.messages.notes])
    rows, pictures = states[good], []
    if has(rows, "time") and rows["time"].nunique() > 1:
        pictures.append(Picture("coverage", "Coverage in time.", partial(figures.coverage, states=rows)))
    else:
        yield lacks("Coverage in time needs a time column.")
    shown = {"hmax": "Hmax", "hs": "Hs", "N": "N", "tp": "Tp"}
    for name, text in shown.items():
        own = rows[usable(rows)[0]] if name == "hmax" else rows
        if len(own) >= 20 and (name == "N" or has(own, name)):
            pictures.append(
                Picture(
                    f"distribution-{name}",
                    f"Distribution of {text}, with its 90% band.",
                    partial(figures.distribution, states=own, name=name),
                )
            )
        else:
            yield lacks(f"The distribution of {text} needs 20 or more records that have it.")
    yield Pictures(pictures)


def _papers(compared: Comparison) -> Iterator[Block]:
    rows, models = compared.data.rows, {name: each.model for name, each in compared.scored.items()}
    measured = [n for n in _WIDTHS if (n == "steepness" or has(rows, n)) and n not in conventions_of(rows).parametric]
    yield Text("Bands are 90% intervals of the mean, from blocks of time.")
    pictures = [Picture("hmax-hs", "Hmax against Hs.", partial(figures.hmax_against_hs, states=rows))]
    if has(rows, "n_waves") or (has(rows, "tz") and has(rows, "tp")):
        pictures.append(
            Picture(
                "counted-waves",
                "Waves from each period, against those counted.",
                partial(figures.counted_waves, states=rows),
            )
        )
    else:
        yield lacks("Counted waves need a wave count, or Tz with another period.")
    pictures += [
        Picture(
            f"ratio-{name}",
            f"Mean ratio against {_WIDTHS[name]}, also within classes of N.",
            partial(figures.ratio_in_bins, states=rows, name=name),
        )
        for name in measured
    ]
    if absent := [text for name, text in _WIDTHS.items() if name not in measured]:
        yield lacks(f"The data have no measured {', '.join(absent)}. Spectra or raw records would give them.")
    classical = {name: models[name] for name in ("rayleigh", "ochi", "euler", "forristall") if name in models}
    published = {
        name.removesuffix(" (published)"): model for name, model in models.items() if model.kind == "published"
    }
    fitted = {name: models[name] for name in (*published, "flexible") if name in models}
    draw = partial(figures.predicted_over_observed, states=rows)
    pictures += [
        Picture(
            "formulas",
            "As the papers compare: published formulas over the observed Hmax. Rayleigh's, Ochi's and Forristall's "
            "are modes, so they sit below their own means.",
            partial(draw, models=classical | published, formula=True),
        ),
        Picture(
            "means",
            "Like with like: each model's mean over the observed Hmax, with the relations recalibrated. A right "
            "model sits near 1.01.",
            partial(draw, models=classical | fitted),
        ),
    ]
    yield Pictures(pictures)


def _fits(compared: Comparison) -> dict[str, Calibration]:
    return {name: each.model for name, each in compared.scored.items() if each.summary["kind"] == "recalibrated"}  # type: ignore[misc]


def _posteriors(site: SiteStudy, compared: Comparison, interval: float) -> Iterator[Block]:
    fits, rows, pictures = _fits(compared), [], []
    if site.fit:
        yield Text(f"These figures are the {site.fit['model']} model's. " + " ".join(wording.fit_sentences(site.fit)))
    if "flexible" in fits:
        draw = partial(figures.fitted_ratio, fit=fits["flexible"], states=compared.data.rows)
        pictures.append(
            Picture(
                "flexible",
                "The flexible model along the site's usual seas, with its 90% band for a new year.",
                draw,
            )
        )
    if site.fit and len(site.fit["years"]) > 1:
        draw = partial(figures.ratio_by_year, years=pd.DataFrame(site.fit["years"]))
        pictures.append(
            Picture(
                "years",
                "The ratio by year. Bars (90%) take records as independent; the model allows for the rest.",
                draw,
            )
        )
    else:
        yield lacks("The ratio by year needs records from two or more years.")
    for index, (name, fit) in enumerate(fits.items()):
        if not isinstance(relation := fit.spec.structure, Relation):
            continue
        rows += [
            {"model": name, "name": key, **values, "published": relation.published.get(key)}
            for key, values in fit.coefficients(interval).to_dict("index").items()
        ]
        if relation.published:
            names = fit.spec.names[:2]
            if relation.conventions.hs_definition != fit.conventions.hs_definition:
                yield Text(f"The published values of {name} are on another Hs, which alone moves a by about 6%.")
            pictures.append(
                Picture(
                    f"joint-{index}",
                    f"{name}: {' and '.join(names)} jointly.",
                    partial(figures.joint_posterior, fit=fit, first=names[0], second=names[1]),
                )
            )
            pictures.append(
                Picture(
                    f"posterior-{index}",
                    f"{name}: {relation.mean_names[-1]} alone.",
                    partial(figures.posterior, fit=fit, name=relation.mean_names[-1]),
                )
            )
    yield Pictures(pictures)
    yield Table.of(
        "coefficients",
        f"Recalibrated relations, with {interval:.0%} intervals",
        (("model", "{model}"), *wording.COEFFICIENTS),
        rows,
    )
    if site.fit and len(site.fit["years"]) > 1:
        yield Table.of(
            "years",
            "The mean ratio by year, and its departure from the model",
            wording.YEARS,
            site.fit["years"],
        )


def _comparison(compared: Comparison) -> Iterator[Block]:
    table = compared.table.reset_index()
    yield Text(
        f"All models are scored on the same {len(compared.data.rows):,} records. LOO elpd is the leave-one-out log "
        "score: "
        "higher is better. Every other column comes from five held-out blocks of time. Relations are recalibrated "
        "unless marked published."
    )
    yield Table.of("comparison", "All records", wording.COMPARISON, table)
    yield Table.of("comparison-highest", "The highest 5% of Hs", wording.COMPARISON_HIGHEST, table)
    if compared.absent:
        yield lacks("Left out: " + "; ".join(f"{name} {reason}" for name, reason in compared.absent.items()) + ".")
    shown = {
        name: compared.scored[name]
        for name in (compared.recommended, "forristall", "rayleigh")
        if name in compared.scored
    }
    pictures = [
        Picture(
            "comparison",
            "How far each model trails the best, ± two standard errors.",
            partial(figures.comparison, table=compared.table),
        ),
        Picture(
            "pit",
            "PIT: the chance that a model gave to each observed Hmax or less. A right model is flat.",
            partial(figures.pit_histogram, counts={n: s.pit_counts for n, s in shown.items()}),
        ),
        Picture(
            "tail",
            "The tail. Above 1, large waves come more often than the model says.",
            partial(
                figures.tail_check,
                chances=TAIL_CHANCES,
                shares={n: s.tail_shares for n, s in shown.items()},
                count=len(compared.data.rows),
            ),
        ),
    ]
    if len(shown[compared.recommended].storm_pits) >= 3:
        draw = partial(figures.storm_check, pits={name: each.storm_pits for name, each in shown.items()})
        pictures.append(
            Picture(
                "storms",
                "Storms. A curve above the band overrates their largest waves; one below it is unsafe.",
                draw,
            )
        )
    else:
        yield lacks("The storm check needs times, and three or more storms.")
    yield Pictures(pictures)
    yield heading("Sampler diagnostics")
    layout = (
        ("model", "{name}"),
        ("sampler", "{sampler}"),
        ("Pareto k", "{khat:.2f}"),
        ("R-hat", "{rhat:.3f}"),
        ("effective draws", "{ess:.0f}"),
        ("divergences", "{divergences}"),
        ("check", "{check}"),
    )
    rows = [
        {"name": name, **fit.diagnostics, "check": "passed" if fit.diagnostics["passed"] else "FAILED"}
        for name, fit in _fits(compared).items()
    ]
    yield Table.of(
        "diagnostics",
        "The check passes when Pareto k is 0.7 or less, or the weights are nearly equal",
        layout,
        rows,
    )


def site_sections(site: SiteStudy, study: Study, detailed: bool) -> list[Section]:
    compared, interval = site.compared, study.options.interval
    sections = [Section("Design waves", list(_design(site, interval)))]
    if detailed:
        sections.append(Section("The data", list(_data(site, study))))
    parts: dict[str, Any] = {"Comparison and checks": _comparison}
    if detailed:
        parts = {
            "The papers' analyses, on these data": _papers,
            "Calibration": lambda c: _posteriors(site, c, interval),
        } | parts
    unsupported = [lacks(_NEEDS_HMAX + site.why_no_comparison)]
    return sections + [
        Section(title, list(part(compared) if compared else unsupported)) for title, part in parts.items()
    ]


def side_by_side(study: Study) -> Section:
    rows = []
    for site in study.sites:
        row: dict[str, Any] = {"site": site.name, "records": len(site.states), "model": site.model.name}
        if site.compared:
            used, scores = site.compared.data.rows, site.compared.table["log_score"]
            row |= {
                "ratio": (used["hmax"] / used["hs"]).mean(),
                "gain": scores[site.compared.recommended] - scores["forristall"],
            }
        rows.append(
            row | (site.design.levels.loc[site.design.levels["years"].idxmax()].to_dict() if site.design else {})
        )
    layout = (
        ("site", "{site}"),
        ("records", "{records:,}"),
        ("mean Hmax/Hs", "{ratio:.3f}"),
        ("model", "{model}"),
        ("over Forristall (nats)", "{gain:+.3f}"),
        *wording.LEVELS[:3],
    )
    blocks: list[Block] = [Table.of("sites", "Each site, studied on its own", layout, rows)]
    measured = {site.name: site.compared.data.rows for site in study.sites if site.compared}
    groups = [dict(list(measured.items())[start : start + 6]) for start in range(0, len(measured), 6)]
    pictures = [
        Picture(
            f"sites-{at + 1}",
            "Mean ratio against Hs, with 90% bands.",
            partial(figures.ratio_by_site, sites=group),
        )
        for at, group in enumerate(groups)
    ]
    return Section("The sites side by side", [*blocks, Pictures(pictures) if pictures else lacks(_NEEDS_HMAX)])
