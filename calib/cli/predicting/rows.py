"""An answer for each row of a table."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from calib.cli.output import Output, Written, write
from calib.cli.predicting.request import CHANCE_KEY, Request
from calib.cli.terminal import paragraph, table
from calib.laws.prediction.rows import RowPredictions
from calib.report.tables import cell
from calib.states.table import Conventions, conventions_of
from calib.support.messages import CalibError
from calib.support.plain import OPTIONAL, plain_rows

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


def _rows_table(rows: pd.DataFrame) -> str:
    names = [name for name in rows.columns if name.startswith(("hmax", CHANCE_KEY)) or name in _ALSO_SHOWN]
    lines = []
    for row in plain_rows(rows):
        time = str(row.get("time") or "")[:_TO_THE_MINUTE]
        values = [cell("{value:.3f}", {"value": row[name]}) for name in names]
        lines.append([time, *values, str(row["qc"])])
    return table(["time", *names, "qc"], lines)


def _text(found: PredictedRows, written: Written) -> Iterator[str]:
    if found.rows is None:
        yield paragraph(f"{found.n_predicted:,} predictions by {found.model}. {found.conventions}.")
    else:
        yield _rows_table(found.rows)
        if found.conventions.parametric:
            yield paragraph(f"With {found.conventions.described()['parametric']}.")
    yield from written.text()


def rows_output(request: Request, states: pd.DataFrame) -> Output:
    model = request.loaded(conventions_of(states).hs_definition)
    if request.out is None and len(states) > _SHOWN_ROWS:
        raise CalibError(f"{len(states):,} rows are too many to print. Give --out FILE.csv, or --storm for one storm.")
    prediction = model.predict(states, duration=request.duration, hindcast=request.hindcast, crest_model=request.crests)
    assert isinstance(prediction, RowPredictions)
    rows = prediction.summary(request.interval).assign(**request.extras(prediction))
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
    return Output([found, written], _text(found, written), request.as_json)
