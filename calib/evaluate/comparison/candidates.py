"""Which models enter a comparison, and under which names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.crests import CrestFit
from calib.bayes.hou import HOU, NEEDS, HouFit
from calib.bayes.stack import Stack
from calib.shortterm.crests import CrestModel
from calib.shortterm.flexible import COVERAGE
from calib.shortterm.likelihood import DEFAULT_LIKELIHOOD, likelihood_named
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.theories import Published
from calib.states.imputed import on_offer
from calib.states.table import column
from calib.store.catalogue import ModelLike, is_relation, load, load_crests, relation_named, relation_names
from calib.support.messages import CalibError
from calib.theory.classical import THEORIES
from calib.theory.crestlaws import CREST_FORMULAS


@dataclass(frozen=True)
class Field:
    """What the user asks to compare: further `models`, or `only` those, and further `likelihoods` for each fit."""

    models: Sequence[ModelLike] = ()
    only: bool = False
    likelihoods: Sequence[str] = ()
    crests: bool = False

    def __post_init__(self) -> None:
        for name in self.likelihoods:
            likelihood_named(name)


@dataclass(frozen=True)
class Candidate:
    """A model `ready` to predict, or else a `relation` to fit (None for the flexible model and Hou's law).

    `offered` are the predictors that it alone is given from JONSWAP's spectrum.
    """

    name: str
    needs: tuple[str, ...]
    ready: Model | None = None
    relation: Relation | None = None
    likelihood: str = DEFAULT_LIKELIHOOD
    is_hou: bool = False
    offered: tuple[str, ...] = ()
    crest_law: CrestModel | None = None

    @property
    def own_needs(self) -> tuple[str, ...]:
        """The columns that the data themselves must have."""
        return tuple(name for name in self.needs if name not in self.offered)

    def with_offer(self, states: pd.DataFrame) -> "Candidate":
        unfitted = NEEDS if self.is_hou else ()
        takes = self.ready.takes_parametric() if self.ready else unfitted
        return replace(self, offered=tuple(on_offer(takes, states)))

    def shortfall(self, rows: pd.DataFrame) -> str | None:
        """Why these usable rows cannot serve it, if they cannot."""
        for name in self.own_needs if len(rows) else ():
            share = np.isfinite(column(rows, name)).mean()
            if share == 0:
                return f"lacks {name}"
            if share < COVERAGE:
                return f"lacks {name} in {1 - share:.0%} of rows"
        return None


def _ready(model: ModelLike, hs_definition: str) -> Candidate:
    ready = load(model, hs_definition)
    saved = isinstance(ready, Calibration | HouFit | Stack) and model != "reference"
    return Candidate(f"{ready.name} (saved)" if saved else ready.name, ready.needs, ready)


def _to_fit(relation: Relation | None, likelihoods: Sequence[str]) -> Iterator[Candidate]:
    name = relation.name if relation else "flexible"
    needs = relation.needs if relation else ()
    if relation and relation.is_published:
        yield Candidate(f"{name} (published)", needs, Published(relation))
    for likelihood in dict.fromkeys([DEFAULT_LIKELIHOOD, *likelihoods]):
        label = name if likelihood == DEFAULT_LIKELIHOOD else f"{name} [{likelihood}]"
        yield Candidate(label, needs, relation=relation, likelihood=likelihood)


def _named_apart(found: list[Candidate]) -> Iterator[Candidate]:
    seen: Counter[str] = Counter()
    for each in found:
        seen[each.name] += 1
        yield each if seen[each.name] == 1 else replace(each, name=f"{each.name} #{seen[each.name]}")


def _of_crests(field: Field) -> Iterator[Candidate]:
    """Each law as it was published, and calibrated here."""
    if field.likelihoods:
        raise CalibError("A crest law is its own likelihood. Drop --likelihood.")
    for model in dict.fromkeys([*(() if field.only else CREST_FORMULAS), *field.models]):
        ready = load_crests(model)
        if isinstance(ready, CrestFit):
            yield Candidate(f"{ready.name} (saved)", (), ready)
        else:
            yield Candidate(ready.name, (), ready)
            yield Candidate(f"{ready.name}, calibrated", (), crest_law=ready)


def candidates_of(field: Field, hs_definition: str) -> list[Candidate]:
    if field.crests:
        return list(_named_apart(list(_of_crests(field))))
    catalogue = [] if field.only else [*THEORIES, *relation_names(), HOU, "flexible"]
    found: list[Candidate] = []
    for model in dict.fromkeys([*catalogue, *field.models]):
        if model == "flexible":
            found += _to_fit(None, field.likelihoods)
        elif model == HOU:
            found.append(Candidate(HOU, NEEDS, is_hou=True))
        elif is_relation(model):
            found += _to_fit(relation_named(model), field.likelihoods)
        else:
            found.append(_ready(model, hs_definition))
    return list(_named_apart(found))
