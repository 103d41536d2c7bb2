"""calib compare"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calib.api.crests import field_for
from calib.bayes.files import save
from calib.bayes.fitted import Settings
from calib.cli.crests import OF_HEIGHTS, OfCrests
from calib.cli.options import COMMON, Common, Files, Sampler, TableOut
from calib.cli.output import Output, Written, check_table, weights_table, write
from calib.cli.phrases import first_sentence, if_simulated, main_conventions
from calib.cli.ranking import narrow_ranking, wide_tables
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.evaluate.comparison import Comparison, comparison
from calib.evaluate.crests import said_of_crests
from calib.evaluate.scoring import RECALIBRATED, Field
from calib.report import wording
from calib.states.table import Conventions, conventions_of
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
    answer, grounds = first_sentence(ranking.recommendation)
    names_models = bool(asked.models)
    details = _details(ranking, names_models)
    # What the user named is of interest even if it lost, and any model may be in a stack.
    of_interest = list(found.scored) if names_models or ranking.stack else []
    absent = len(ranking.models_left_out)
    return Text(
        answer=[*answer, *if_simulated(ranking.conventions)],
        grounds=grounds,
        body=list(_body(ranking, found, names_models)),
        details=list(map(said_of_crests, details) if asked.crests else details),
        closing=list(_next_steps(ranking, written)),
        assumptions=[f"{absent} of {absent + len(found.scored)} models could not be compared"] if absent else [],
        side_warnings=found.side_warnings([*found.choice.equals, *of_interest]),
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
    return Output([ranking, written], _text(ranking, found, asked, written), common)
