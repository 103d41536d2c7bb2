"""The mean of Hmax/Hs as a formula of N, sea-state predictors and coefficients."""

import functools
import math
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from calib.io.opening.text import TextFile
from calib.laws.relations.file import PREDICTORS, Coefficient, parse_relation
from calib.laws.relations.linearity import curved_names
from calib.laws.structure import Design, NormalPriors, Structure
from calib.states.table import column
from calib.support import limits
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError

# With no prior given, as shares of the published value: a divisor is known to a fifth; any other may change sign.
_DIVISOR_SD = 0.2
_OTHER_SD = 4.0
# The usual seas, over which a year's effects are defined: how many, and their middle count of waves.
_USUAL_SEAS = 200
_USUAL_WAVES = 300


def _prior_sd(coefficient: Coefficient, is_divisor: bool) -> float:
    if coefficient.prior_sd is not None:
        return coefficient.prior_sd
    return abs(coefficient.prior_mean) * (_DIVISOR_SD if is_divisor else _OTHER_SD)


def _even_steps(index: int) -> Array:
    """Values between −½ and ½. Multiples of irrational numbers spread evenly, with no random generator to change."""
    irrational = math.pi ** (index / 7 + 0.5)
    return np.arange(_USUAL_SEAS) * irrational % 1 - 0.5


class Relation(Structure):
    """Made from the TOML `text` of its file. A coefficient that only divides is sampled as its reciprocal."""

    def __init__(self, text: str, name: str) -> None:
        file = parse_relation(text, name)
        self.text = text
        self.name = file.name
        self.description = file.description
        self.source = file.source
        self.formula = file.formula
        self.validity = file.validity
        self.conventions = file.conventions
        self.mean_names = tuple(file.coefficients)
        self.needs = tuple(each for each in file.formula.names if each in PREDICTORS)
        entries = file.coefficients.items()
        self.published = {key: each.published for key, each in entries if each.published is not None}
        divisors = {key: file.formula.only_divides(key) and each.prior_mean != 0 for key, each in entries}
        self._reciprocal = np.array(list(divisors.values()))
        self._prior_mean = np.array([each.prior_mean for _, each in entries])
        self._prior_sd = np.array([_prior_sd(each, divisors[key]) for key, each in entries])

    @classmethod
    def from_file(cls, path: Path) -> "Relation":
        if path.stat().st_size > limits.RELATION_BYTES:
            raise CalibError(
                f"{path} is over {limits.RELATION_BYTES:,} bytes, the limit for a relation. Check the name."
            )
        text = "".join(TextFile.open(path, str(path)).lines())
        # Word processors and old editors leave no-break spaces and end marks, which TOML refuses.
        text = text.replace("\u00a0", " ").strip("\ufeff\x1a")
        try:
            return cls(text, path.stem)
        except CalibError as error:
            raise CalibError(f"{path}: {error}") from None

    @property
    def is_published(self) -> bool:
        """Whether every coefficient has a published value."""
        return len(self.published) == len(self.mean_names)

    def reciprocal(self) -> Array:
        return self._reciprocal

    def curved(self) -> Array:
        divisors = {name for name, divides in zip(self.mean_names, self._reciprocal, strict=True) if divides}
        return np.isin(self.mean_names, curved_names(self.formula, self.mean_names, divisors))

    def working(self, natural: Array) -> Array:
        """Coefficients from the paper's scale to the samplers'."""
        values = np.array(natural, float)
        values[..., self._reciprocal] = 1 / values[..., self._reciprocal]
        return values

    def prior(self) -> NormalPriors:
        mean = self.working(self._prior_mean)
        # A reciprocal keeps the relative width: d(1/a) = da/a².
        return NormalPriors(mean, self._prior_sd * np.where(self._reciprocal, mean**2, 1))

    def _slopes(self, columns: dict[str, Array]) -> Array:
        count = len(columns["N"])
        design = Design(columns, basis=np.ones((count, 1)), shifts=np.zeros((2, count)), waves=columns["N"])
        return self.jacobian(self.prior().mean, design)

    @functools.cached_property
    def _year_directions(self) -> Array:
        """The changes of coefficients that come nearest to raising and to tilting the mean, over usual seas.

        Years may differ only in ways that the formula can express. A free yearly offset would act as an
        intercept, which the papers' relations lack, and `a` would lose its meaning.
        """
        steps = {name: _even_steps(index) for index, name in enumerate(("N", *self.needs))}
        seas = {"N": _USUAL_WAVES * np.exp(steps["N"])}
        for name in self.needs:
            predictor = PREDICTORS[name]
            seas[name] = predictor.usual * np.exp(steps[name] * predictor.step / predictor.usual)
        level = np.ones(_USUAL_SEAS)
        tilt = steps[self.needs[0]] if self.needs else np.zeros(_USUAL_SEAS)
        return np.linalg.lstsq(self._slopes(seas), np.column_stack([level, tilt]))[0]

    def design(self, rows: pd.DataFrame, record_length: Values) -> Design:
        columns = {name: column(rows, name) for name in self.needs}
        columns["N"] = record_length / column(rows, "tm02")
        shifts = self._year_directions.T @ self._slopes(columns).T
        return Design(columns, np.ones((len(rows), 1)), shifts, columns["N"])

    def mean(self, coefficients: Array, design: Design, xp: ModuleType = np) -> Array:
        values = dict(design.columns)
        for index, name in enumerate(self.mean_names):
            working = coefficients[:, index, None]
            values[name] = 1 / working if self._reciprocal[index] else working
        # The zeros give a value for each row even where the formula uses none of them.
        return self.formula(values, xp) + np.zeros(len(design.waves))
