"""The section that redoes the papers' analyses on the user's data."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.evaluate.comparison import Comparison
from calib.report.blocks import Block, Picture, Pictures, Text, lacks
from calib.states.table import conventions_of, has

_WIDTHS = {"steepness": "steepness", "epsilon": "ε", "nu": "ν", "qp": "Qp", "peakedness": "P", "kappa": "κ"}
_CLASSICAL = ("rayleigh", "ochi", "euler", "forristall")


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
