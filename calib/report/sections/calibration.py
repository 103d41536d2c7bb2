"""The section on what was fitted."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.bayes.calibration import Calibration
from calib.bayes.hou import HOU, HouFit
from calib.evaluate.comparison import Comparison
from calib.longterm.study import DescribedFit
from calib.report import tables, wording
from calib.report.blocks import Block, Picture, Pictures, Table, Text, lacks
from calib.shortterm.relations import Relation
from calib.support.plain import Record, plain_rows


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
    caption = f"Recalibrated relations, with {interval:.0%} intervals"
    yield Table.of("coefficients", caption, (("model", "{model}"), *tables.COEFFICIENTS), rows)
    if years is not None:
        yield Table.of("years", "The mean ratio by year, and its departure from the model", tables.YEARS, years)
