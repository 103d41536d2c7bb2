"""A command's result: as JSON, or for a person as the answer, the warnings, a table and the assumptions."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from calib.cli.flags import as_flags
from calib.cli.options import Common
from calib.cli.terminal import leave_gap, paragraph, paragraphs, put, table, tell
from calib.io.write import check_table_path, write_table
from calib.report.tables import Layout, formatted
from calib.states.table import Conventions
from calib.support.codes import Code
from calib.support.messages import NO_REACH, Level, Message, Messages
from calib.support.plain import Provenance, Record, plain_record, plain_rows
from calib.support.units import percent

# Where more sources than this say the like, the first speaks for all.
_MOST_ALIKE = 3

_CREST_LAWS = {
    "spread": "second-order, in a short-crested sea",
    "long-crested": "second-order, in a long-crested sea",
    "linear": "linear",
}
# These change what a number means. The other conventions are left to --verbose.
_TELLING_CONVENTIONS = ("hs_definition", "hindcast")


def _thinned(of_sources: list[Message]) -> Iterator[Message]:
    alike: dict[Code, list[Message]] = {}
    for each in of_sources:
        alike.setdefault(each.code, []).append(each)
    for first, *others in alike.values():
        if len(others) < _MOST_ALIKE:
            yield from (first, *others)
        else:
            yield replace(first, short=f"{first.short} (and the like for {len(others):,} more)")


def _by_source(of_sources: list[Message]) -> str:
    grouped: dict[str, list[str]] = {}
    for each in _thinned(of_sources):
        grouped.setdefault(": ".join(each.sources), []).append(str(each.short))
    return " ".join(f"{source}: {'; '.join(shorts)}." for source, shorts in grouped.items())


def in_short(notes: list[Message]) -> list[str]:
    """Each note that has no short form; then a line for the run, and one for its sites or measured files."""
    lines = [each.text for each in notes if each.short is None]
    distinct = {(each.sources, each.short): each for each in notes if each.short}.values()
    general = [str(each.short) for each in distinct if not each.sources]
    of_sources = [each for each in distinct if each.sources]
    if general:
        lines.append(f"Assumed or done: {'; '.join(general)}.")
    if of_sources:
        lines.append(_by_source(of_sources))
    return lines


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
    """The `answer` stands out, and its `context` follows it. Both are sentences.

    `body`, `details` and `closing` are tables and paragraphs, laid out already. Only --verbose shows the `details`,
    so an iterator of them is otherwise not worked out; and only it shows the warnings that cannot change the answer.
    """

    answer: Sequence[str]
    context: Sequence[str] = ()
    body: Sequence[str] = ()
    details: Iterable[str] = ()
    closing: Sequence[str] = ()

    def show(self, messages: Messages, verbose: bool) -> None:
        warnings = [each.text for each in messages.at(Level.WARNING) if verbose or each.reach > NO_REACH]
        blocks = [*self.body, *(self.details if verbose else ()), *self.closing]
        notes = messages.notes if verbose else _short_notes(messages, unshown=len(messages.warnings) - len(warnings))
        if self.answer:
            put(paragraphs(self.answer), bold=True)
        if self.context:
            put(paragraphs(self.context))
        _say_all("warning", warnings)
        if blocks:
            gap = "\n" if self.answer else ""
            put(gap + "\n\n".join(blocks))
        _say_all("note", notes)


def _short_notes(messages: Messages, unshown: int) -> list[str]:
    lines = in_short(messages.at(Level.NOTE))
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
        tell(kind, text)


def _message_record(message: Message) -> Record:
    fields = {"code": message.code, "level": message.level, "text": as_flags(message.text)}
    return plain_record(fields | {"figures": message.figures, "reach": message.reach})


@dataclass(frozen=True)
class Output:
    """The fields of the `results` make up the JSON object. Only --json works out an iterator of them."""

    results: Iterable[object]
    text: Text
    common: Common

    def show(self, messages: Messages, command: str) -> None:
        if self.common.json:
            self._show_json(messages, command)
        else:
            self.text.show(messages, self.common.verbose)

    def _show_json(self, messages: Messages, command: str) -> None:
        joined: Record = {}
        for result in self.results:
            joined |= plain_record(result)
        joined |= plain_record(
            {
                "warnings": [as_flags(text) for text in messages.warnings],
                "notes": [as_flags(text) for text in messages.notes],
                "failed_files": messages.failed_files,
                "messages": [_message_record(each) for each in messages],
                "provenance": Provenance.of(command, self.common.seed, messages.inputs.values()),
            }
        )
        for text in messages.notes:
            tell("note", text)
        for text in messages.warnings:
            tell("warning", text)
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
