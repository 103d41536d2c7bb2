"""A command's result: as JSON, or for a person as the answer, the warnings, a table and the assumptions."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calib.cli.options import Common
from calib.cli.terminal import leave_gap, paragraph, paragraphs, put, say, table
from calib.io.write import check_table_path, write_table
from calib.report.tables import Layout, formatted
from calib.states.table import Conventions
from calib.support.messages import Messages
from calib.support.plain import Record, plain_record, plain_rows

# `Messages.repeat` puts a source, such as a site's name, before this.
_AFTER_SOURCE = ": "
# Where more sources than this say the same but for its numbers, the first speaks for all.
_MOST_ALIKE = 3

_CREST_LAWS = {
    "spread": "second-order, in a short-crested sea",
    "long-crested": "second-order, in a long-crested sea",
    "linear": "linear",
}
# These change what a number means. The other conventions are left to --verbose.
_TELLING_CONVENTIONS = ("hs_definition", "hindcast")


def _thinned(of_sources: list[str]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for short in of_sources:
        _, _, words = short.rpartition(_AFTER_SOURCE)
        alike.setdefault(re.sub(r"\d[\d,.]*", "", words), []).append(short)
    for first, *others in alike.values():
        if len(others) < _MOST_ALIKE:
            yield from (first, *others)
        else:
            yield f"{first} (and the like for {len(others):,} more)"


def _by_source(of_sources: list[str]) -> str:
    grouped: dict[str, list[str]] = {}
    for short in _thinned(of_sources):
        source, _, words = short.rpartition(_AFTER_SOURCE)
        grouped.setdefault(source, []).append(words)
    return " ".join(f"{source}: {'; '.join(words)}." for source, words in grouped.items())


def in_short(messages: Messages, further: Iterable[str] = ()) -> list[str]:
    """Each note that has no short form; then a line for the run, and one for its sites or measured files."""
    lines = [text for text in messages.notes if text not in messages.short_forms]
    shorts = [short for short in dict.fromkeys([*messages.short_forms.values(), *further]) if short]
    general = [short for short in shorts if _AFTER_SOURCE not in short]
    of_sources = [short for short in shorts if _AFTER_SOURCE in short]
    if general:
        lines.append(f"Assumed or done: {'; '.join(general)}.")
    if of_sources:
        lines.append(_by_source(of_sources))
    return lines


def percent(share: float) -> str:
    """Unrounded, so that 0.995 is not called 100%."""
    return f"{100 * share:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def between(interval: float, lower: float, upper: float) -> str:
    return f"({percent(interval)} interval: {lower:.1f} to {upper:.1f} m)"


def first_sentence(text: str) -> tuple[list[str], list[str]]:
    """That, and the rest if there is any."""
    first, *rest = re.split(r"(?<=\.) ", text, maxsplit=1)
    return [first], rest


def crest_law(name: str) -> str:
    return f"Crests are {_CREST_LAWS.get(name, f'by the calibration {name!r}')}."


def main_conventions(conventions: Conventions) -> str:
    words = conventions.described()
    told = [words[name] for name in _TELLING_CONVENTIONS if name in words]
    if conventions.parametric:
        told.append(f"{'Tm02' if 'tm02' in conventions.parametric else 'some predictors'} from a parametric spectrum")
    return f"{'; '.join(told)}."


def if_simulated(conventions: Conventions) -> list[str]:
    """Part of the answer, so that it is not copied without it."""
    return ["This rests on SIMULATED data."] if conventions.simulated else []


@dataclass(frozen=True)
class Text:
    """The `answer` stands out, and its `context` follow it. Both are sentences.

    `body`, `details` and `closing` are tables and paragraphs, laid out already. Only --verbose shows the `details`,
    and the `side_warnings`, which cannot change the answer. `assumptions` are short, and join those of the notes.
    """

    answer: Sequence[str]
    context: Sequence[str] = ()
    body: Sequence[str] = ()
    details: Sequence[str] = ()
    closing: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    side_warnings: Collection[str] = ()

    def show(self, messages: Messages, verbose: bool) -> None:
        warnings = [text for text in messages.warnings if verbose or text not in self.side_warnings]
        blocks = [*self.body, *(self.details if verbose else ()), *self.closing]
        notes = (
            [*messages.notes, *(f"{short}." for short in self.assumptions)] if verbose else self._short_notes(messages)
        )
        if self.answer:
            put(paragraphs(self.answer), bold=True)
        if self.context:
            put(paragraphs(self.context))
        _say_all("warning", warnings)
        if blocks:
            gap = "\n" if self.answer else ""
            put(gap + "\n\n".join(blocks))
        _say_all("note", notes)

    def _short_notes(self, messages: Messages) -> list[str]:
        lines = in_short(messages, self.assumptions)
        unshown = sum(text in self.side_warnings for text in messages.warnings)
        if not (lines or unshown):
            return []
        pointer = "--verbose has the rest."
        if unshown:
            pointer = f"--verbose has the rest, with {counted(unshown, 'warning')} that cannot change the answer."
        return [*lines[:-1], " ".join([*lines[-1:], pointer])]


def _say_all(kind: str, texts: Sequence[str]) -> None:
    if texts:
        leave_gap()
    for text in texts:
        say(kind, text)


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
