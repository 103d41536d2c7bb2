"""A result in a notebook: its summary as HTML, and its figures."""

import io
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from html import escape
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.bayes import crests, hou
from calib.bayes.calibration import Calibration
from calib.bayes.fitted import Estimate, FittedModel
from calib.bayes.stack import Stack
from calib.evaluate.comparison import Comparison
from calib.figures import results
from calib.longterm.basis import DesignBasis
from calib.report import tables
from calib.report.design import basis_sentence, design_sentence
from calib.report.drawing import DesignPanels, Draw, draw_panels, stamp, styled
from calib.report.sections.models import check_pictures
from calib.report.tables import Layout, formatted
from calib.report.wording import diagnostics_sentence, ranking_rows
from calib.shortterm.prediction import RowPredictions, SeaStatePrediction, SinglePrediction
from calib.shortterm.relations import Relation
from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.messages import NO_REACH, Message, collect
from calib.support.plain import plain_rows
from calib.support.units import DEFAULT_INTERVAL, spoken

_ROWS_SHOWN = 10
_COEFFICIENTS_DRAWN = 3
_SCREEN_DPI = 100
_WEIGHTS: Layout = (("in the stack", "{name}"), ("weight", "{weight:.2f}"))
_QUANTILES: Layout = (
    ("", "{name}"),
    ("mean (m)", "{mean:.2f}"),
    ("5 % (m)", "{q05:.2f}"),
    ("50 % (m)", "{q50:.2f}"),
    ("95 % (m)", "{q95:.2f}"),
)
_ROWS: Layout = (
    ("time", "{time:.16}"),
    ("Hs (m)", "{hs:.2f}"),
    ("mean Hmax (m)", "{hmax_mean:.2f}"),
    ("90 % interval (m)", "{hmax_q05:.2f}–{hmax_q95:.2f}"),
    ("mean crest (m)", "{crest_mean:.2f}"),
)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(layout: Layout, rows: pd.DataFrame | Sequence[object]) -> str:
    cells = formatted(layout, plain_rows(rows))
    return pd.DataFrame(cells.rows, columns=cells.headers).to_html(index=False, border=0)


def _listed(messages: Iterable[Message]) -> str:
    return "<ul>" + "".join(f"<li>{escape(each.text)}</li>" for each in messages) + "</ul>"


def _messages(messages: Sequence[Message]) -> Iterator[str]:
    """The warnings that can move the answer are in view, and the rest are folded away."""
    weighty = [each for each in messages if each.reach > NO_REACH]
    others = [each for each in messages if each.reach == NO_REACH]
    if weighty:
        yield f"<p><b>Warnings</b></p>{_listed(weighty)}"
    if others:
        yield f"<details><summary>Assumptions and notes ({len(others)})</summary>{_listed(others)}</details>"


def _of_basis(basis: DesignBasis) -> Iterator[str]:
    yield _paragraph(design_sentence(basis))
    yield _table(tables.DESIGN_LEVELS, basis.return_levels)
    yield _paragraph(f"{basis_sentence(basis)} {basis.conventions}.")
    yield from _messages(basis.messages)


def _of_comparison(found: Comparison) -> Iterator[str]:
    yield _paragraph(found.recommendation)
    yield _table(tables.RANKING, ranking_rows(found))
    yield _paragraph(f"Checked on the highest 5 % of {len(found.data.rows):,} records, held out. {found.conventions}.")
    yield from _messages(found.messages)


def _coefficient_draws(fit: FittedModel) -> dict[str, Array]:
    """Those that mean something by themselves, which the flexible model's ramps do not."""
    if isinstance(fit, Calibration):
        draws = dict(zip(fit.spec.names, fit.spec.natural(fit.theta).T, strict=True))
        return {name: each for name, each in draws.items() if not (fit.spec.spread_varies and "_" in name)}
    if isinstance(fit, hou.HouFit):
        return dict(zip(hou.COEFFICIENTS, fit.theta.T, strict=True))
    if isinstance(fit, crests.CrestFit):
        return dict(zip(crests.COEFFICIENTS, fit.theta.T, strict=True))
    return {}


def _of_fit(fit: FittedModel) -> Iterator[str]:
    low, high = fit.ranges["hs"]
    yield _paragraph(
        f"{fit.name}, fitted to {fit.n:,} records with Hs from {low:.1f} to {high:.1f} m. {fit.conventions}."
    )
    if isinstance(fit, Stack):
        yield _table(_WEIGHTS, [{"name": name, "weight": weight} for name, weight in fit.weights.items()])
    else:
        draws = _coefficient_draws(fit).items()
        yield _table(
            tables.COEFFICIENTS, [{"name": name, **vars(Estimate.of(each, DEFAULT_INTERVAL))} for name, each in draws]
        )
    if isinstance(fit, Calibration):
        structure = fit.spec.structure
        form = structure.formula.text if isinstance(structure, Relation) else "Forristall's + mean + smooth terms"
        yield _paragraph(f"Hmax/Hs = {form}. Intervals are 90 %. {diagnostics_sentence(fit.diagnostics)}")
    yield from _messages(fit.warnings)


def _of_single(prediction: SinglePrediction) -> Iterator[str]:
    summary = prediction.summary()
    hs = f"Hs up to {prediction.hs.max():.3g} m"
    sea = f"a storm with {hs}"
    if isinstance(prediction, SeaStatePrediction):
        sea = f"{spoken(float(prediction.view.duration))} at Hs = {prediction.hs @ prediction.weights:.3g} m"
    yield _paragraph(f"By {prediction.view.model.name}, in {sea}. {conventions_of(prediction.rows)}.")
    rows = [
        {"name": label, **{key: summary[f"{name}_{key}"] for key in ("mean", "q05", "q50", "q95")}}
        for name, label in (("hmax", "largest wave"), ("crest", "highest crest"))
        if f"{name}_mean" in summary
    ]
    yield _table(_QUANTILES, rows)


def _of_rows(prediction: RowPredictions) -> Iterator[str]:
    """Only the rows that are shown are worked out."""
    hs = np.where(prediction.good, column(prediction.states, "hs"), 0)
    shown = np.zeros(len(hs), bool)
    shown[np.argsort(-hs)[:_ROWS_SHOWN]] = True
    shown &= prediction.good
    yield _paragraph(
        f"By {prediction.model.name}, in {prediction.good.sum():,} of {len(hs):,} rows. These are the {shown.sum()} "
        f"highest seas, and summary() has them all. {conventions_of(prediction.states)}."
    )
    yield _table(_ROWS, prediction.states.assign(**prediction.columns(DEFAULT_INTERVAL, shown))[shown])


def _blocks(result: object) -> Iterator[str]:
    match result:
        case DesignBasis():
            return _of_basis(result)
        case Comparison():
            return _of_comparison(result)
        case FittedModel():
            return _of_fit(result)
        case SinglePrediction():
            return _of_single(result)
    assert isinstance(result, RowPredictions)
    return _of_rows(result)


def html_of(result: object) -> str:
    # What the models say has been said. The classes keep a user's dollar signs from being typeset.
    with collect():
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(_blocks(result))}</div>'


class _NotebookFigure(Figure):
    """A notebook shows it once, whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with styled():
            self.savefig(buffer, format="png", dpi=_SCREEN_DPI)
        return buffer.getvalue()


def _in_pairs(panels: Sequence[Draw]) -> list[Sequence[Draw]]:
    return [panels[:2], panels[2:]] if len(panels) == 4 else [panels]


def _panels(result: object) -> tuple[Sequence[Sequence[Draw]], bool]:
    """Its rows of panels, and whether it rests on simulated data."""
    match result:
        case DesignBasis():
            return DesignPanels(result).main, result.conventions.simulated
        case Comparison():
            return _in_pairs([each.draw for each in check_pictures(result)]), result.conventions.simulated
        case FittedModel():
            draws = list(_coefficient_draws(result).items())[:_COEFFICIENTS_DRAWN]
            histograms = [partial(results.coefficient, name=name, draws=each) for name, each in draws]
            return _in_pairs([partial(results.ratio_in_storm_seas, fit=result), *histograms]), result.simulated
        case SinglePrediction():
            simulated = result.view.model.simulated or conventions_of(result.rows).simulated
            return [[partial(results.chance_of_exceeding, prediction=result)]], simulated
    assert isinstance(result, RowPredictions)
    simulated = result.model.simulated or conventions_of(result.states).simulated
    return [[partial(results.row_by_row, prediction=result)]], simulated


def figure_of(result: object, ax: Axes | None) -> Figure:
    rows, simulated = _panels(result)
    with collect(), styled():
        if ax is None:
            figure: Figure = _NotebookFigure()
            draw_panels(figure, rows, simulated)
            return figure
        rows[0][0](ax)
        figure = cast(Figure, ax.figure.figure)
        stamp(figure, simulated)
        return figure
