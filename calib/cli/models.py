"""calib models"""

from collections.abc import Iterator
from dataclasses import dataclass

from calib.bayes.catalogue import Entry, entries
from calib.cli.options import COMMON, Common
from calib.cli.output import Output, Text
from calib.cli.terminal import paragraph, word_table


@dataclass(frozen=True)
class Catalogue:
    models: list[Entry]


def _detail(entry: Entry) -> str:
    detail = entry.formula or entry.description
    if not entry.published:
        return detail
    values = ", ".join(f"{name} = {value:g}" for name, value in entry.published.items())
    return f"{detail} ({values})"


def _text(catalogue: Catalogue) -> Iterator[str]:
    rows = ([entry.name, entry.kind, ", ".join(entry.needs), _detail(entry)] for entry in catalogue.models)
    yield word_table(["model", "kind", "also needs", "Hmax/Hs"], rows)
    yield paragraph(
        "Every model needs hs and a period. N is the duration over Tm02. A crest law goes with --crest-model."
    )


def models(*, common: Common = COMMON) -> Output:
    catalogue = Catalogue(entries())
    return Output([catalogue], Text(answer=[], body=list(_text(catalogue))), common)
