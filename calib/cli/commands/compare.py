"""calib compare"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calib.api.crests import field_for
from calib.bayes.fitting.settings import Settings
from calib.cli.crests import OF_HEIGHTS, OfCrests
from calib.cli.options import COMMON, Common, Files, Sampler, TableOut
from calib.cli.output import Output, Written, check_table, laid_out, weights_table, write
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph
from calib.evaluate.comparison.candidates import Field
from calib.evaluate.comparison.compare import Comparison, comparison
from calib.evaluate.comparison.scoring import RECALIBRATED
from calib.evaluate.crests import said_of_crests
from calib.report import tables, wording
from calib.states.table import Conventions, conventions_of
from calib.store.writing import save
from calib.support.atomic import check_writable
from calib.support.plain import OPTIONAL


@dataclass(frozen=True)
class SavedStack:
    weights: pd.Series
    out: Path


@dataclass(frozen=True)
class Ranking:
    measures: str
    n: int
    models: pd.DataFrame
    best: str
    verdict: str
    recommended: str
    recommendation: str
    models_left_out: dict[str, str]
    left_out: dict[str, int]
    conventions: Conventions
    stack: SavedStack | None = field(metadata=OPTIONAL)


def _text(ranking: Ranking, written: Written) -> Iterator[str]:
    rows = ranking.models
    yield paragraph(
        f"{ranking.n:,} records. {ranking.conventions}. Relations are recalibrated unless marked published; all "
        "but LOO is scored on held-out blocks of time."
    )
    yield laid_out(tables.COMPARISON, rows)
    yield "In the highest 5 % of Hs:\n" + laid_out(tables.COMPARISON_HIGHEST, rows)
    yield f"{wording.CHOICE_CAPTION}:\n" + laid_out(tables.COMPARISON_CHOICE, rows)
    with_formulas = rows[rows["formula_bias"].notna()]
    if len(with_formulas):
        title = "As the papers compare them (most theoretical formulas are modes, not means):\n"
        yield title + laid_out(tables.COMPARISON_FORMULAS, with_formulas)
    if ranking.models_left_out:
        yield paragraph(wording.left_out_sentence(ranking.models_left_out))
    if ranking.stack:
        yield weights_table(ranking.stack.weights)
        yield from Written(ranking.stack.out).text()
    yield from written.text()
    yield paragraph(ranking.verdict)
    yield paragraph(ranking.recommendation)
    if rows.set_index("name")["kind"].get(ranking.recommended) == RECALIBRATED:
        fit = "calib fit --out" if ranking.measures == "hmax" else "calib fit --crest-model LAW --out"
        yield paragraph(f"That is the model as fitted here: save it with {fit}, and give that file to design.")


def _saved_stack(found: Comparison, path: Path) -> SavedStack:
    mixture = found.stack()
    save(mixture, path)
    return SavedStack(mixture.weights, path)


def compare(
    *files: Files,
    model: list[str] | None = None,
    only: bool = Field.only,
    likelihood: list[str] | None = None,
    stack: Path | None = None,
    out: TableOut = None,
    sampler: Sampler = Settings.sampler,
    of: OfCrests = OF_HEIGHTS,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    model
        Add a model: reference, a relation's file or a saved calibration. Repeatable.
    only
        Compare only the models named with --model.
    likelihood
        Also fit each relation with this scatter: gumbel or normal. Repeatable.
    stack
        Save the best mixture of the compared models here, as a calibration.
    """
    asked = Field(model or (), only, likelihood or ())
    inputs: list[str | Path] = [*reading.paths(files), *(model or ())]
    check_table(out, inputs)
    if stack:
        check_writable(stack, inputs)
    settings = Settings(sampler=sampler, seed=common.seed, min_hs=reading.min_hs, workers=reading.chain_workers())
    states = reading.read(files)
    asked = field_for(states, asked, of.crests, of.crest_model)
    found = comparison(states, asked, settings)
    table = found.table.reset_index()
    written = write(table, out)
    ranking = Ranking(
        measures="crest" if asked.crests else "hmax",
        n=len(found.data.rows),
        models=table,
        best=found.verdict.best,
        verdict=found.verdict.text,
        recommended=found.recommended,
        recommendation=found.choice.text,
        models_left_out=found.absent,
        left_out=found.data.left_out,
        conventions=conventions_of(found.data.rows),
        stack=_saved_stack(found, stack) if stack else None,
    )
    text = map(said_of_crests, _text(ranking, written)) if asked.crests else _text(ranking, written)
    return Output([ranking, written], text, common.json)
