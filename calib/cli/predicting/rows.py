"""An answer for each row of a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from calib.cli.columns import listing
from calib.cli.output import Output, Written, write
from calib.cli.phrases import between, counted, crest_law, if_simulated, main_conventions
from calib.cli.predicting.request import CHANCE_KEY, Request
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.report.tables import cell
from calib.shortterm.prediction import RowPredictions
from calib.states.table import Conventions, conventions_of
from calib.support.messages import CalibError
from calib.support.plain import OPTIONAL, Plain, plain_rows

# With no --out, rows go to the screen; beyond this many that is a mistake.
_SHOWN_ROWS = 1000
_ALSO_SHOWN = ("hs", "tm02", "pit", "crest_mean", "crest_q95")
_TO_THE_MINUTE = len("2000-01-31T23:59")


@dataclass(frozen=True)
class PredictedRows:
    """`rows` are given only if they were not written to a file."""

    model: str
    crest_model: str
    crest_assumed: list[str]
    n: int
    n_predicted: int
    columns: list[str]
    conventions: Conventions
    rows: pd.DataFrame | None = field(metadata=OPTIONAL)


def _rows_table(rows: pd.DataFrame, names: list[str]) -> str:
    has_sites = "site" in rows and rows["site"].nunique() > 1
    labels = ["site"] * has_sites + ["time"] * ("time" in rows)
    lines = []
    for row in plain_rows(rows):
        values = [
            cell("{value:.3g}" if name.startswith(CHANCE_KEY) else "{value:.2f}", {"value": row[name]})
            for name in names
        ]
        lines.append([*(_label(name, row[name]) for name in labels), *values, str(row["qc"])])
    return listing([*labels, *names, "qc"], lines, left=len(labels))


def _label(name: str, value: Plain) -> str:
    text = str(value or "")
    return text[:_TO_THE_MINUTE] if name == "time" else text


def _shown_columns(rows: pd.DataFrame, request: Request, asked: Iterable[str]) -> list[str]:
    if request.common.verbose:
        return [
            name for name in rows.columns if name.startswith(("hmax", CHANCE_KEY)) or name in (*_ALSO_SHOWN, *asked)
        ]
    wanted = ["hs", "hmax_mean", *request.interval_keys, "crest_mean", *asked]
    return [name for name in dict.fromkeys(wanted) if name in rows]


def _answer(found: PredictedRows, rows: pd.DataFrame, request: Request) -> list[str]:
    if not found.n_predicted:
        return [f"None of the {found.n:,} rows has a prediction."]
    top = rows.iloc[int(rows["hmax_mean"].argmax())]
    when = f" at {top['time']:%Y-%m-%d %H:%M} UTC" if pd.notna(top.get("time")) else ""
    lower, upper = (top[key] for key in request.interval_keys)
    return [
        f"Of {counted(found.n_predicted, 'prediction')}, the highest is a mean Hmax of {top['hmax_mean']:.1f} m "
        f"{between(request.interval, lower, upper)}{when}."
    ]


def _text(found: PredictedRows, rows: pd.DataFrame, request: Request, asked: Iterable[str]) -> Text:
    return Text(
        answer=[*_answer(found, rows, request), *if_simulated(found.conventions)],
        grounds=[f"Waves by {found.model}. {main_conventions(found.conventions)} {crest_law(found.crest_model)}"],
        body=[] if request.out else [_rows_table(rows, _shown_columns(rows, request, asked))],
        details=[paragraph(f"{found.conventions}.")],
        closing=Written(request.out).text(),
    )


def rows_output(request: Request, states: pd.DataFrame) -> Output:
    model = request.loaded(conventions_of(states).hs_definition)
    if request.out is None and len(states) > _SHOWN_ROWS:
        raise CalibError(f"{len(states):,} rows are too many to print. Give --out FILE.csv, or --storm for one storm.")
    prediction = model.predict(states, duration=request.duration, hindcast=request.hindcast, crest_model=request.crests)
    assert isinstance(prediction, RowPredictions)
    extras = request.extras(prediction)
    rows = prediction.summary(request.interval).assign(**extras)
    written = write(rows, request.out)
    found = PredictedRows(
        model=model.name,
        crest_model=request.crests.name,
        crest_assumed=request.crests.assumed(rows[prediction.good]),
        n=len(rows),
        n_predicted=int(rows["hmax_mean"].count()),
        columns=list(rows.columns),
        conventions=conventions_of(rows),
        rows=None if request.out else rows,
    )
    return Output([found, written], _text(found, rows, request, extras), request.common)
