"""calib compare"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calib.api.fitting import field_for
from calib.bayes.files import save
from calib.bayes.fitted import Settings
from calib.cli.flags import as_flags
from calib.cli.options import (
    COMMON,
    OF_HEIGHTS,
    READING,
    Common,
    Files,
    OfCrests,
    Reading,
    Sampler,
    TableOut,
    typed_command,
)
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
from calib.evaluate.comparison import Comparison, compare_models
from calib.evaluate.crests import said_of_crests
from calib.evaluate.scoring import RECALIBRATED, Field
from calib.report import tables, wording
from calib.support.atomic import check_writable
from calib.support.plain import OPTIONAL


def _wide_tables(rows: pd.DataFrame) -> Iterator[str]:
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
class Saved:
    stack: SavedStack | None = field(metadata=OPTIONAL)


def _body(found: Comparison, stack: SavedStack | None, names_models: bool) -> Iterator[str]:
    yield laid_out(tables.RANKING, wording.ranking_rows(found), left=2)
    yield paragraph(
        f"Checked on the highest 5 % of {len(found.data.rows):,} records, each left out of the fit that predicts it. "
        f"A right model shows 0%, 90% and 1%. {main_conventions(found.conventions)}"
    )
    if names_models and found.models_left_out:
        yield paragraph(wording.left_out_sentence(found.models_left_out))
    if stack:
        yield weights_table(stack.weights)


def _details(found: Comparison, names_models: bool) -> Iterator[str]:
    yield paragraph(
        f"{len(found.data.rows):,} records. {found.conventions}. Relations are recalibrated unless marked published; "
        "all but LOO is scored on held-out blocks of time."
    )
    yield from _wide_tables(found.table.reset_index())
    if found.models_left_out and not names_models:
        yield paragraph(wording.left_out_sentence(found.models_left_out))
    yield paragraph(found.verdict)


def _next_steps(found: Comparison, stack: SavedStack | None, written: Written) -> Iterator[str]:
    if found.table["kind"].get(found.recommended) == RECALIBRATED:
        option = "--model" if found.measures == "hmax" else "--crest-model"
        yield paragraph(
            f"That is {found.recommended} as fitted here. Save it with calib fit {option} NAME --out FILE.nc, "
            "and give that file to design."
        )
    if stack:
        yield from Written(stack.out).text()
    yield from written.text()


def _text(found: Comparison, stack: SavedStack | None, asked: Field, written: Written) -> Text:
    answer, context = first_sentence(found.recommendation)
    names_models = bool(asked.models)
    details = _details(found, names_models)
    return Text(
        answer=[*answer, *if_simulated(found.conventions)],
        context=context,
        body=list(_body(found, stack, names_models)),
        details=map(said_of_crests, details) if asked.crests else details,
        closing=list(_next_steps(found, stack, written)),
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
    found = compare_models(states, asked, settings, typed_command())
    saved = _saved_stack(found, stack) if stack else None
    written = write(found.table.reset_index(), out)
    reasons = {"models_left_out": {name: as_flags(reason) for name, reason in found.models_left_out.items()}}
    return Output([found, reasons, Saved(saved), written], _text(found, saved, asked, written), common)
