"""The sections that compare the models, show what was fitted, and redo the papers' analyses on the user's data."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.bayes.calibration import Calibration
from calib.bayes.hou import HOU, HouFit
from calib.evaluate.comparison import Comparison
from calib.evaluate.scoring import TAIL_CHANCES
from calib.longterm.study import DescribedFit
from calib.report import tables, wording
from calib.report.blocks import Block, Picture, Pictures, Table, Text, heading, lacks
from calib.shortterm.relations import Relation
from calib.states.table import conventions_of, has
from calib.support.plain import Record, plain_rows
from calib.support.units import percent

NEEDS_HMAX = "This needs enough records with a measured Hmax. "

_LEAST_STORMS = 3
_COLUMNS = (
    "In the next two tables, the bias is the mean of each record's error as a share of its measured wave. Low waves "
    "weigh more in that, so a right law has a bias near +0.7%. It also holds 90% of the measured waves in its 90% "
    "range, and has its 1% and 0.1% levels exceeded just that often. More often is unsafe. “Behind” is the gap to "
    "the best law, ± one standard error, and “by blocks” is that gap on the five blocks of time."
)
_DIAGNOSTICS = (
    ("model", "{name}"),
    ("sampler", "{sampler}"),
    ("Pareto k", "{khat:.2f}"),
    ("R-hat", "{rhat:.3f}"),
    ("effective draws", "{ess:.0f}"),
    ("divergences", "{divergences}"),
    ("check", "{check}"),
)

_WIDTHS = {"steepness": "steepness", "epsilon": "ε", "nu": "ν", "qp": "Qp", "peakedness": "P", "kappa": "κ"}
_CLASSICAL = ("rayleigh", "ochi", "euler", "forristall")


def check_pictures(compared: Comparison) -> list[Picture]:
    names = [name for name in (compared.recommended, "forristall", "rayleigh") if name in compared.scored] or [
        compared.best
    ]
    checks = {name: compared.scored[name].held_out for name in names}
    ranking = partial(figures.comparison, table=compared.table)
    flatness = partial(figures.pit_histogram, counts={name: each.pit_counts for name, each in checks.items()})
    shares = {name: each.tail_shares for name, each in checks.items()}
    tail = partial(figures.tail_check, chances=TAIL_CHANCES, shares=shares, count=len(compared.data.rows))
    pit_caption = "The PIT of each record's Hmax. A right law is flat."
    pictures = [
        Picture(
            "comparison", "How far each law trails the best over all records, in nats, ± two standard errors.", ranking
        ),
        Picture("pit", pit_caption, flatness),
        Picture("tail", "The tail. Above 1, large waves come more often than the law says.", tail),
    ]
    if checks[names[0]].storms.n >= _LEAST_STORMS:
        storms = partial(figures.storm_check, pits={name: each.storm_pits for name, each in checks.items()})
        caption = "Storms. A curve above the band overrates their largest waves; one below it is unsafe."
        pictures.append(Picture("storms", caption, storms))
    return pictures


def _figures(compared: Comparison) -> Iterator[Block]:
    if compared.scored[compared.recommended].held_out.storms.n < _LEAST_STORMS:
        yield lacks("The storm check needs times, and three or more storms.")
    yield Pictures(check_pictures(compared))


def _diagnostics_table(compared: Comparison) -> Table:
    rows = [
        {"name": name, **fit.diagnostics, "check": "passed" if fit.diagnostics["passed"] else "FAILED"}
        for name, fit in compared.fits.items()
    ]
    caption = "The check passes when Pareto k is 0.7 or less, or the weights are nearly equal"
    return Table.of("diagnostics", caption, _DIAGNOSTICS, rows)


def checks_blocks(compared: Comparison, choice: str) -> Iterator[Block]:
    table = compared.table.reset_index()
    yield Text(
        f"Each law, or model, predicts the largest wave of the same {len(compared.data.rows):,} records. The series "
        "is cut into five blocks of time, and each block is predicted from a fit to the other four. Formulas are "
        "fitted to this site unless they are theories or are marked as published. Nearly all records are calm, so "
        "the choice rests on the highest 5% of seas and on whole storms."
    )
    yield Text(choice)
    yield Table.of("comparison-choice", wording.CHOICE_CAPTION, tables.COMPARISON_CHOICE, table)
    yield Text(_COLUMNS)
    yield Table.of("comparison-highest", "The highest 5% of Hs", tables.COMPARISON_HIGHEST, table)
    yield Table.of("comparison", "All records", tables.COMPARISON, table)
    yield Text(compared.verdict)
    if compared.models_left_out:
        yield lacks(wording.left_out_sentence(compared.models_left_out))
    yield from _figures(compared)
    yield heading("Checks of the fitting itself")
    yield _diagnostics_table(compared)


def _relation_pictures(index: int, name: str, fit: Calibration, relation: Relation) -> list[Picture]:
    first, second = fit.spec.names[:2]
    last = relation.mean_names[-1]
    jointly = partial(figures.joint_posterior, fit=fit, first=first, second=second)
    return [
        Picture(f"joint-{index}", f"{name}: {first} and {second} jointly.", jointly),
        Picture(f"posterior-{index}", f"{name}: {last} alone.", partial(figures.posterior, fit=fit, name=last)),
    ]


def _coefficient_rows(name: str, fit: Calibration, relation: Relation, interval: float) -> list[Record]:
    table = fit.coefficients(interval).reset_index(names="name")
    table.insert(0, "model", name)
    return plain_rows(table.assign(published=table["name"].map(relation.published)))


def _hou_rows(compared: Comparison, interval: float) -> list[Record]:
    scored = compared.scored.get(HOU)
    if scored is None or not isinstance(scored.model, HouFit):
        return []
    table = scored.model.coefficients(interval).reset_index(names="name")
    table.insert(0, "model", f"{HOU} (parametric)" if scored.parametric else HOU)
    return plain_rows(table)


def calibration_blocks(compared: Comparison, described: DescribedFit | None, interval: float) -> Iterator[Block]:
    fits = compared.fits
    pictures = []
    if described:
        sentences = " ".join(wording.fit_sentences(described.regression))
        yield Text(f"These figures are the {described.name} model's. {sentences}")
    if "flexible" in fits:
        caption = "The flexible model along the site's usual seas, with its 90% band for a new year."
        draw = partial(figures.fitted_ratio, fit=fits["flexible"], states=compared.data.rows)
        pictures.append(Picture("flexible", caption, draw))

    insight = described.regression.site if described else None
    years = insight.years if insight and len(insight.years) > 1 else None
    if years is None:
        yield lacks("The ratio by year needs records from two or more years.")
    else:
        caption = "The ratio by year. Bars (90%) take records as independent; the model allows for the rest."
        pictures.append(Picture("years", caption, partial(figures.ratio_by_year, years=years)))

    yield Pictures(pictures)
    rows = []
    for index, (name, fit) in enumerate(fits.items()):
        relation = fit.spec.structure
        if not isinstance(relation, Relation):
            continue
        rows += _coefficient_rows(name, fit, relation, interval)
        if relation.published:
            yield Pictures(_relation_pictures(index, name, fit, relation))
            if relation.conventions.hs_definition != fit.conventions.hs_definition:
                yield Text(f"The published values of {name} are on another Hs, which alone moves a by about 6%.")
    rows += _hou_rows(compared, interval)
    caption = f"Recalibrated relations, with {percent(interval)} intervals"
    yield Table.of("coefficients", caption, (("model", "{model}"), *tables.COEFFICIENTS), rows)
    if years is not None:
        yield Table.of("years", "The mean ratio by year, and its departure from the model", tables.YEARS, years)


def _model_pictures(compared: Comparison) -> list[Picture]:
    models = {name: each.model for name, each in compared.on_own_columns.items()}
    classical = {name: models[name] for name in _CLASSICAL if name in models}
    published = {model.name: model for model in models.values() if model.kind == "published"}
    fitted = {name: models[name] for name in (*published, "flexible") if name in models}
    draw = partial(figures.predicted_over_observed, states=compared.data.rows)
    as_papers = (
        "As the papers compare: published formulas over the observed Hmax. Rayleigh's, Ochi's and Forristall's "
        "are modes, so they sit below their own means."
    )
    like_with_like = (
        "Like with like: each model's mean over the observed Hmax, with the relations recalibrated. A right "
        "model sits near 1.01."
    )
    return [
        Picture("formulas", as_papers, partial(draw, models=classical | published, formula=True)),
        Picture("means", like_with_like, partial(draw, models=classical | fitted)),
    ]


def papers_blocks(compared: Comparison) -> Iterator[Block]:
    rows = compared.data.rows
    yield Text(
        "These are the analyses of the papers that the formulas come from, on these data. N is the number of waves in "
        "a record. Bands are 90% intervals of the mean, from blocks of time."
    )
    pictures = [Picture("hmax-hs", "Hmax against Hs.", partial(figures.hmax_against_hs, states=rows))]
    if has(rows, "n_waves") or (has(rows, "tz") and has(rows, "tp")):
        caption = "Waves from each period, against those counted."
        pictures.append(Picture("counted-waves", caption, partial(figures.counted_waves, states=rows)))
    else:
        yield lacks("Counted waves need a wave count, or Tz with another period.")
    absent = []
    for name, symbol in _WIDTHS.items():
        if (name == "steepness" or has(rows, name)) and name not in conventions_of(rows).parametric:
            caption = f"Mean ratio against {symbol}, also within classes of N."
            pictures.append(Picture(f"ratio-{name}", caption, partial(figures.ratio_in_bins, states=rows, name=name)))
        else:
            absent.append(symbol)
    if absent:
        yield lacks(f"The data have no measured {', '.join(absent)}. Spectra or raw records would give them.")
    yield Pictures(pictures + _model_pictures(compared))
