"""Names that repeat under a second header line, which says whose each is."""

import itertools
import re
from collections import Counter

from calib.io.cells.text import plain, tidy
from calib.io.contents import Column
from calib.io.layouts.layout import MEASURES
from calib.io.opening.text import SPACES, WIDE_SPACES
from calib.io.recognition.headers import SYSTEM_WORDS, TOTAL_SEA, meaning_of, system_named
from calib.support.units import METRES, SECONDS

# "WIND SPEED" and the like head other columns, and name no system.
_SYSTEM = re.compile(rf"\b(?:{SYSTEM_WORDS})\b")


def _by_place(row: list[str], width: int) -> list[str]:
    """A label over merged cells stands in the first of them."""
    labels = [""]
    for cell in [*row, *[""] * width][:width]:
        labels.append(tidy(cell).lstrip("#% ") or labels[-1])
    return labels[1:]


def _by_order(row: list[str], names: list[str], first: str) -> list[str]:
    """Spaces keep no places, so each label goes to the next run of names that starts with `first`."""
    runs = list(itertools.accumulate(name == first for name in names))
    for labels in (_SYSTEM.findall(plain(" ".join(row))), [cell for cell in row if cell.strip("#% ")]):
        if len(labels) == runs[-1]:
            return [labels[run - 1] if run else "" for run in runs]
    return [""] * len(names)


def _under(name: str, label: str) -> str:
    system = system_named(label)
    return name if system == TOTAL_SEA else f"{name}_{system or label}"


def _is_measure(name: str) -> bool:
    meaning = meaning_of(Column(name))
    return meaning is not None and meaning.quantity in MEASURES


def told_apart(names: list[str], beside: list[list[str]], delimiter: str) -> list[str]:
    """As hs, hs_sea and hs_swell, or hs_north and hs_south, if one of the rows `beside` the header allows."""
    counts = Counter(names)
    repeated = [name for name in names if counts[name] > 1 and _is_measure(name)]
    if not repeated:
        return names
    spaced = delimiter in (SPACES, WIDE_SPACES)
    for row in filter(None, beside):
        labels = _by_order(row, names, repeated[0]) if spaced else _by_place(row, len(names))
        pairs = list(zip(names, labels, strict=True))
        telling = [(name, label) for name, label in pairs if name in repeated]
        groups = {label for _, label in telling}
        are_units = any(plain(label).strip("()[]") in (*METRES, *SECONDS) for label in groups)
        if all(groups) and not are_units and len(set(telling)) == len(telling):
            return [_under(name, label) if label in groups and _is_measure(name) else name for name, label in pairs]
    return names
