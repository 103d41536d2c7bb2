"""calib features"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from calib.cli.flags import as_flags
from calib.cli.options import COMMON, READING, Common, Files, Reading, TableOut
from calib.cli.output import Output, Text, Written, check_table, counted, if_simulated, write
from calib.cli.terminal import paragraph, word_table
from calib.evaluate.elevation import elevations_of
from calib.io.contents import ColumnUse
from calib.io.files import Checkpoints
from calib.io.layouts.layout import TIME_PARTS
from calib.io.read import read_records
from calib.report.drawing import check_figure_path, save_elevation_plot
from calib.states.screening import row_qc
from calib.states.table import Conventions, conventions_of
from calib.support.messages import CalibError

# With more than these, the account would not fit on a screen. --json has it all.
_UNUSED_SHOWN = 20
_REASONS_SHOWN = 8


@dataclass(frozen=True)
class Features:
    """`qc` counts the rows by their text in that column. `column_use` tells of each column of the input."""

    n: int
    n_ok: int
    qc: pd.Series
    columns: list[str]
    conventions: Conventions
    layouts: list[str]
    column_use: list[ColumnUse]


def _used(uses: list[ColumnUse]) -> list[list[str]]:
    """A row for each quantity and reason, since a year's files may spell one header in several ways."""
    names: dict[tuple[str, str], list[str]] = {}
    for use in uses:
        if use.taken_for:
            quantity = "time" if use.taken_for in TIME_PARTS else use.taken_for
            names.setdefault((quantity, use.why), []).append(use.column)
    return [[", ".join(dict.fromkeys(columns)), quantity, why] for (quantity, why), columns in names.items()]


def _unused(uses: list[ColumnUse]) -> Iterator[str]:
    used = {use.column for use in uses if use.taken_for}
    reasons = {use.column: use.why for use in uses if use.column not in used}
    explained = [f"{name} ({why})" for name, why in reasons.items() if why]
    names = explained + [name for name, why in reasons.items() if not why]
    more = f", and {len(names) - _UNUSED_SHOWN} more" if len(names) > _UNUSED_SHOWN else ""
    if names:
        yield paragraph(f"Not used: {', '.join(names[:_UNUSED_SHOWN])}{more}.")


def _set_aside(qc: pd.Series) -> list[str]:
    reasons = qc[(qc.index != "ok") & (qc > 0)]
    told = [f"{count:,} {str(reason).replace('; ', ' + ')}" for reason, count in reasons.iloc[:_REASONS_SHOWN].items()]
    rest = reasons.iloc[_REASONS_SHOWN:]
    if len(rest):
        told.append(f"{rest.sum():,} of {len(rest)} more kinds")
    return [f"Marked in the column qc: {', '.join(told)}."] if told else []


def _column_account(uses: list[ColumnUse]) -> list[str]:
    return [word_table(["column", "taken for", "why"], _used(uses)), *_unused(uses)] if uses else []


def _text(found: Features, written: Written) -> Text:
    layouts = f" Layout: {'; '.join(found.layouts)}." if found.layouts else ""
    account = _column_account(found.column_use)
    columns = paragraph(f"Columns: {', '.join(found.columns)}.")
    # With nothing to write, the command is run to see how the files are read.
    body, details = ([], [*account, columns]) if written.out else (account, [columns])
    return Text(
        answer=[f"{counted(found.n, 'sea state')}, {found.n_ok:,} of them sound.", *if_simulated(found.conventions)],
        context=[*_set_aside(found.qc), f"{found.conventions}.{layouts}"],
        body=body,
        details=details,
        closing=written.text("Nothing was written: add --out FILE.csv."),
    )


def _checkpoints(out: Path | None, paths: list[Path], reading: Reading) -> Checkpoints | None:
    if out is None or len(paths) == 1:
        return None
    return Checkpoints(out.with_name(f".{out.name}.resume"), reading.options())


def features(
    *files: Files, out: TableOut = None, plot: Path | None = None, reading: Reading = READING, common: Common = COMMON
) -> Output:
    """
    Parameters
    ----------
    plot
        Draw raw records' elevation against the Gaussian and Huang's law: .png, .svg or .pdf.
    """
    paths = reading.paths(files)
    check_table(out, paths)
    if plot:
        check_figure_path(plot, paths)
    checkpoints = _checkpoints(out, paths, reading)
    try:
        read = reading.explained(files, checkpoints)
    except CalibError:
        if checkpoints and not reading.scheduler:  # bad input is not mended by resuming
            checkpoints.clear()
        raise
    states = read.states
    if reading.min_hs is not None:
        states["qc"] = row_qc(states, reading.min_hs)
    if plot:
        options = reading.options()
        elevations = elevations_of(read_records(paths, options))
        save_elevation_plot(elevations, plot, conventions_of(states).simulated)
    written = write(states, out)
    if checkpoints:
        checkpoints.clear()
    counts = states["qc"].value_counts()
    uses = [replace(use, why=as_flags(use.why)) for use in read.uses]
    found = Features(
        len(states),
        int(counts.get("ok", 0)),
        counts,
        list(states.columns),
        conventions_of(states),
        read.layouts,
        uses,
    )
    return Output([found, written], _text(found, written), common)
