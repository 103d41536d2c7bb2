"""A command's result, as JSON or as text for a person."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calib.cli.columns import table
from calib.cli.options import Common
from calib.cli.terminal import paragraph, say
from calib.cli.text import Text
from calib.io.write import check_table_path, write_table
from calib.report.tables import Layout, formatted
from calib.support.messages import Messages
from calib.support.plain import Record, plain_record, plain_rows


@dataclass(frozen=True)
class Output:
    """The fields of the `results`, which are dataclasses, make up the JSON object."""

    results: Sequence[object]
    text: Text
    common: Common

    def show(self, messages: Messages) -> None:
        if self.common.json:
            self._show_json(messages)
        else:
            self.text.show(messages, self.common.verbose)

    def _show_json(self, messages: Messages) -> None:
        for text in messages.notes:
            say("note", text)
        for text in messages.warnings:
            say("warning", text)
        joined: Record = {}
        for result in (*self.results, messages):
            joined |= plain_record(result)
        del joined["passing"]  # they are among the warnings
        del joined["short_forms"]
        print(json.dumps(joined, indent=2, allow_nan=False))


@dataclass(frozen=True)
class Written:
    """The file that --out named, if any."""

    out: Path | None

    def text(self, otherwise: str | None = None) -> list[str]:
        if self.out:
            return [f"Wrote {self.out}."]
        return [paragraph(otherwise)] if otherwise else []


def check_table(out: Path | None, inputs: Iterable[str | Path]) -> None:
    if out:
        check_table_path(out, inputs)


def write(rows: pd.DataFrame, out: Path | None) -> Written:
    if out:
        write_table(rows, out)
    return Written(out)


def laid_out(layout: Layout, rows: pd.DataFrame | Sequence[object], left: int = 1) -> str:
    cells = formatted(layout, plain_rows(rows))
    return table(cells.headers, cells.rows, left)


def weights_table(weights: pd.Series) -> str:
    return table(["in the stack", "weight"], ([str(name), f"{weight:.2f}"] for name, weight in weights.items()))
