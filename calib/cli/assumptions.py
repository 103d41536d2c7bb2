"""The notes of a run, in a line or two."""

import re
from collections.abc import Iterable, Iterator

from calib.support.messages import Messages

# `Messages.repeat` puts a source, such as a site's name, before this.
_AFTER_SOURCE = ": "
# Where more sources than this say the same but for its numbers, the first speaks for all.
_MOST_ALIKE = 3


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
