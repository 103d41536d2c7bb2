"""calib compare"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calib.api.fitting import field_for
from calib.bayes.files import save
from calib.bayes.fitted import Settings
from calib.cli.flags import as_flags
from calib.cli.options import COMMON, OF_HEIGHTS, READING, Common, Files, OfCrests, Reading, Sampler, TableOut
from calib.cli.output import (
    Output,
    Text,
    Written,
    check_table,
    first_sentence,
    if_simulated,
    laid_out,
    main_conventions,
    weights_table,
    write,
)
from calib.cli.terminal import paragraph
from calib.evaluate.comparison import Comparison, comparison
from calib.evaluate.crests import said_of_crests
from calib.evaluate.scoring import RECALIBRATED, Field
from calib.report import tables, wording
from calib.report.tables import Layout
from calib.states.table import Conventions, conventions_of
from calib.support.atomic import check_writable
from calib.support.messages import say_all
from calib.support.plain import OPTIONAL

_NARROW: Layout = (
    ("model", "{name}"),
    ("verdict", "{verdict}"),
    ("error of the mean", "{highest_mean_bias:+z.1%}"),
    ("in 90% interval", "{highest_coverage_90:.1%}"),
    ("over 1% level", "{highest_exceed_1pct:.1%}"),
)


def narrow_ranking(found: Comparison) -> str:
    """The recommended model, its equals, and then the others by their score in the highest seas."""
    verdicts = {found.recommended: "use"} | dict.fromkeys(found.choice.equals, "as good")
    by_score = found.table.sort_values("highest_diff", ascending=False, kind="stable").index
    order = [name for name in dict.fromkeys([*verdicts, *by_score]) if name in by_score]
    rows = found.table.loc[order].assign(verdict=[verdicts.get(name, "") for name in order])
    return laid_out(_NARROW, rows.reset_index(), left=2)


def wide_tables(rows: pd.DataFrame) -> Iterator[str]:
    yield laid_out(tables.COMPARISON, rows)
    yield "In the highest 5 % of Hs:\n" + laid_out(tables.COMPARISON_HIGHEST, rows)
    yield paragraph(f"{wording.CHOICE_CAPTION}:") + "\n" + laid_out(tables.COMPARISON_CHOICE, rows)
    with_formulas = rows[rows["formula_bias"].notna()]
    if len(with_formulas):
        title = "As the papers compare them (most theoretical formulas are modes, not means):\n"
        yield title + laid_out(tables.COMPARISON_FORMULAS, with_formulas)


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


def _body(ranking: Ranking, found: Comparison, names_models: bool) -> Iterator[str]:
    yield narrow_ranking(found)
    yield paragraph(
        f"Checked on the highest 5 % of {ranking.n:,} records, each left out of the fit that predicts it. A right "
        f"model shows 0%, 90% and 1%. {main_conventions(ranking.conventions)}"
    )
    if names_models and ranking.models_left_out:
        yield paragraph(wording.left_out_sentence(ranking.models_left_out))
    if ranking.stack:
        yield weights_table(ranking.stack.weights)


def _details(ranking: Ranking, names_models: bool) -> Iterator[str]:
    yield paragraph(
        f"{ranking.n:,} records. {ranking.conventions}. Relations are recalibrated unless marked published; all "
        "but LOO is scored on held-out blocks of time."
    )
    yield from wide_tables(ranking.models)
    if ranking.models_left_out and not names_models:
        yield paragraph(wording.left_out_sentence(ranking.models_left_out))
    yield paragraph(ranking.verdict)


def _next_steps(ranking: Ranking, written: Written) -> Iterator[str]:
    if ranking.models.set_index("name")["kind"].get(ranking.recommended) == RECALIBRATED:
        option = "--model" if ranking.measures == "hmax" else "--crest-model"
        yield paragraph(
            f"That is {ranking.recommended} as fitted here. Save it with calib fit {option} NAME --out FILE.nc, "
            "and give that file to design."
        )
    if ranking.stack:
        yield from Written(ranking.stack.out).text()
    yield from written.text()


def _text(ranking: Ranking, found: Comparison, asked: Field, written: Written) -> Text:
    answer, context = first_sentence(ranking.recommendation)
    names_models = bool(asked.models)
    details = _details(ranking, names_models)
    return Text(
        answer=[*answer, *if_simulated(ranking.conventions)],
        context=context,
        body=list(_body(ranking, found, names_models)),
        details=list(map(said_of_crests, details) if asked.crests else details),
        closing=list(_next_steps(ranking, written)),
    )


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
    # What the user named is of interest even if it lost, and any model may be in a stack.
    if not (asked.models or stack):
        say_all(found.set_aside(found.choice.equals))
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
        models_left_out={name: as_flags(reason) for name, reason in found.absent.items()},
        left_out=found.data.left_out,
        conventions=conventions_of(found.data.rows),
        stack=_saved_stack(found, stack) if stack else None,
    )
    return Output([ranking, written], _text(ranking, found, asked, written), common)
