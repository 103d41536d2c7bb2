"""A result for a person: the answer, the warnings, a table, and the assumptions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from calib.cli.assumptions import in_short
from calib.cli.phrases import counted
from calib.cli.terminal import leave_gap, paragraphs, put, say
from calib.support.messages import Messages


@dataclass(frozen=True)
class Text:
    """The `answer` stands out, and its `grounds` follow it. Both are sentences.

    `body`, `details` and `closing` are tables and paragraphs, laid out already. Only --verbose shows the `details`,
    and the `side_warnings`, which cannot change the answer. `assumptions` are short, and join those of the notes.
    """

    answer: Sequence[str]
    grounds: Sequence[str] = ()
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
        if self.grounds:
            put(paragraphs(self.grounds))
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
