"""The question that every model answers: sea states and a duration in, a law of Hmax/Hs out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Self

import pandas as pd

from calib.states.table import DEFAULT_RECORD_LENGTH, Conventions
from calib.support.arrays import Array, Values
from calib.theory.maxima import Law, mixture

# For each predictor, the lowest and the highest value that a model rests on.
Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Components:
    """A predictive law as a mixture. The weights sum to 1."""

    laws: list[Law]
    weights: list[float]

    @classmethod
    def single(cls, law: Law) -> "Components":
        return cls([law], [1.0])

    def mixed(self) -> Law:
        return mixture(self.laws, self.weights)


class RatioModel:
    """Subclasses give `components`, and `draws` if they are uncertain, both on their own definition of Hs."""

    name: str
    kind: str
    needs: tuple[str, ...]
    # The column that it predicts, over Hs: hmax or crest.
    measures = "hmax"
    # None for a theory, which suits any data.
    conventions: Conventions | None = None
    ranges: Ranges = MappingProxyType({})

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        """The predictive law of Hmax/Hs for each row, over a duration in seconds."""
        raise NotImplementedError

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        """The law under each of up to `count` posterior draws. A model with no uncertainty yields one."""
        yield from self.components(rows, duration).laws

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array | None:
        """The closed-form Hmax/Hs, for a theory or a published relation."""
        return None

    def at_site(self, name: str) -> Self:
        """A pooled calibration's own fit for this site; any other model as it is."""
        return self

    def for_rows(self, rows: pd.DataFrame) -> Self:
        """The model at the rows' site, if they are all of one."""
        if "site" in rows and rows["site"].nunique() == 1:
            return self.at_site(str(rows["site"].iloc[0]))
        return self

    @property
    def sites(self) -> tuple[str, ...]:
        """The sites for which `at_site` has a fit of their own."""
        return ()

    @property
    def record_length(self) -> float:
        """The length in seconds of the records that it describes."""
        return self.conventions.record_length if self.conventions else DEFAULT_RECORD_LENGTH

    @property
    def doubts(self) -> tuple[str, ...]:
        """What was warned of when it was fitted."""
        return ()

    @property
    def simulated(self) -> bool:
        """Whether any of it was fitted to simulated data."""
        return bool(self.conventions and self.conventions.simulated)

    def seen(self, rows: pd.DataFrame) -> float:
        """The share of these rows that the model was fitted on."""
        return 0.0

    @property
    def discounted(self) -> int:
        """How many of the largest measured waves its fit gave little weight, as likely faults."""
        return 0

    def with_faults_believed(self) -> Self:
        """The model as it would be if those were true waves."""
        return self

    def uses(self) -> tuple[str, ...]:
        """The columns that it takes into account, needed or not."""
        return self.needs

    def takes_parametric(self) -> tuple[str, ...]:
        """The needed columns for which JONSWAP's value will do, unasked, where the data lack them."""
        return ()

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        """Say what it takes for granted in predicting these rows."""

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.name!r}>"
