"""A relation is a TOML file: a formula, its published coefficients, priors, range and source."""

import functools
import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.laws.model import Components, Model
from calib.laws.relations.formula import Formula
from calib.laws.structure import Design, Structure
from calib.states.table import HS_NAMES, Conventions, column
from calib.support import limits
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, warn
from calib.support.units import seconds
from calib.theory.laws import FORRISTALL_SHAPE
from calib.theory.maxima import LargestWeibull

# Each predictor's usual value, and a step that is large for it at one site.
PREDICTORS = {
    "hs": (2.0, 2.0),
    "tm02": (6.0, 3.0),
    "tm01": (7.0, 3.0),
    "te": (8.0, 4.0),
    "tp": (10.0, 5.0),
    "epsilon": (0.72, 0.15),
    "nu": (0.45, 0.2),
    "qp": (2.2, 1.2),
    "peakedness": (2.0, 1.5),
    "kappa": (0.4, 0.3),
    "r": (0.6, 0.25),
    "rho": (-0.6, 0.25),
    "steepness": (0.035, 0.03),
    "depth": (30.0, 100.0),
}
_KEYS = {"name", "description", "source", "formula", "coefficients", "validity", "conventions"}
_CONVENTIONS = {"hs_definition", "record_length", "band", "crossing", "sample_rate", "epsilon_method"}
_RESERVED = ("k", "sigma", "chain", "draw", "period", "effect", "site", "coefficient", "ratio", "population")
# A mean ratio outside these bounds is a formula gone wrong, not a sea.
_PLAUSIBLE_MEAN = (0.8, 4.0)


def _table(value: Any, place: str, keys: set[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise CalibError(f"{place} must be a table; see a file of the catalogue for the layout.")
    if keys is not None and (unknown := sorted(set(value) - keys)):
        raise CalibError(f"{place} has an unknown key {unknown[0]!r}. The keys are: {', '.join(sorted(keys))}.")
    return value


def _number(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise CalibError(f"{place} must be a number, with a decimal point and no quotes, not {value!r}.")
    return float(value)


def _interval(value: Any, place: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2 or _number(value[0], place) >= _number(value[1], place):
        raise CalibError(f"{place} must be [low, high], not {value!r}.")
    return float(value[0]), float(value[1])


def _coefficient(entry: Any, place: str) -> tuple[float | None, float, float]:
    """The published value, and the prior's mean and sd."""
    entry = _table(entry if isinstance(entry, dict) else {"published": entry}, place, {"published", "prior"})
    published = _number(entry["published"], f"{place}.published") if "published" in entry else None
    if "prior" not in entry:
        if not published:
            raise CalibError(f"{place} needs a prior, such as prior = {{ mean = 0, sd = 0.3 }}.")
        return published, published, math.nan
    prior = _table(entry["prior"], f"{place}.prior", {"mean", "sd"})
    mean, sd = (_number(prior.get(key), f"{place}.prior.{key}") for key in ("mean", "sd"))
    if sd <= 0:
        raise CalibError(f"{place}.prior.sd must be above zero.")
    return published, mean, sd


def _conventions(entry: Any) -> Conventions:
    stated = dict(_table(entry, "conventions", _CONVENTIONS))
    for key, choices in (("hs_definition", tuple(HS_NAMES)), ("crossing", ("up", "down"))):
        if key in stated and stated[key] not in choices:
            raise CalibError(f"conventions.{key} must be {' or '.join(choices)}, not {stated[key]!r}.")
    if "record_length" in stated:
        stated["record_length"] = seconds(str(stated["record_length"]))
    if "band" in stated:
        stated["band"] = _interval(stated["band"], "conventions.band")
    if "sample_rate" in stated:
        stated["sample_rate"] = _number(stated["sample_rate"], "conventions.sample_rate")
    return Conventions(**stated, assumed=tuple(key for key in ("hs_definition", "record_length") if key not in stated))


class Relation(Structure):
    """The mean of Hmax/Hs as a formula of N, sea-state predictors and coefficients."""

    def __init__(self, text: str, name: str) -> None:
        try:
            spec = _table(tomllib.loads(text), "the file", _KEYS)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise CalibError(f"not valid TOML: {error}. Use straight quotes and decimal points.") from None
        if not isinstance(spec.get("formula"), str):
            raise CalibError('there is no formula. Add a line such as formula = "sqrt(log(N))/a".')
        self.text, self.name = text, str(spec.get("name", name)).strip()
        self.description, self.source = (str(spec.get(key, "")).strip() for key in ("description", "source"))
        self.formula = Formula.parse(spec["formula"])
        entries = _table(spec.get("coefficients", {}), "coefficients")
        self.mean_names = tuple(entries)
        self._check_names()
        self.needs = tuple(each for each in self.formula.names if each in PREDICTORS)
        values = [_coefficient(entry, f"coefficients.{key}") for key, entry in entries.items()]
        self.published = {key: value[0] for key, value in zip(entries, values, strict=True) if value[0] is not None}
        self._centre, sd = np.array([value[1:] for value in values]).T
        self._reciprocal = np.array([self.formula.only_divides(key) for key in entries]) & (self._centre != 0)
        # With no prior given: a divisor is known to a fifth, and any other coefficient may change sign.
        self._sd = np.where(np.isnan(sd), np.abs(self._centre) * np.where(self._reciprocal, 0.2, 4), sd)
        validity = _table(spec.get("validity", {}), "validity", {"N", *PREDICTORS})
        self.validity = {key: _interval(value, f"validity.{key}") for key, value in validity.items()}
        self.conventions = _conventions(spec.get("conventions", {}))

    def _check_names(self) -> None:
        if unknown := [name for name in self.formula.names if name not in ("N", *PREDICTORS, *self.mean_names)]:
            raise CalibError(
                f"the formula uses {unknown[0]!r}, which is neither under [coefficients] nor a predictor. "
                f"The predictors are: N, {', '.join(PREDICTORS)}."
            )
        for name in self.mean_names:
            if name in ("N", *PREDICTORS, *_RESERVED) or name.startswith(("year_", "site_", "new_")):
                raise CalibError(f"{name!r} is a reserved name. Call the coefficient something else.")
            if name not in self.formula.names:
                raise CalibError(f"the coefficient {name!r} is not in the formula. Use it or remove it.")
        if not 1 <= len(self.mean_names) <= limits.COEFFICIENTS:
            raise CalibError(f"a relation has 1 to {limits.COEFFICIENTS} entries under [coefficients].")

    @classmethod
    def from_file(cls, path: Path) -> "Relation":
        from calib.io.text import TextFile

        if path.stat().st_size > limits.RELATION_BYTES:
            raise CalibError(
                f"{path} is over {limits.RELATION_BYTES:,} bytes, the limit for a relation. Check the name."
            )
        text = "".join(TextFile.open(path, str(path)).lines()).replace("\u00a0", " ").strip("\ufeff\x1a")
        try:
            return cls(text, path.stem)
        except CalibError as error:
            raise CalibError(f"{path}: {error}") from None

    def reciprocal(self) -> Array:
        return self._reciprocal

    def working(self, natural: Array) -> Array:
        return np.where(self._reciprocal, 1 / np.where(self._reciprocal, natural, 1), natural)

    def prior(self) -> tuple[Array, Array]:
        mean = self.working(self._centre)
        return mean, self._sd * np.where(self._reciprocal, mean**2, 1)

    def _slopes(self, columns: dict[str, Array]) -> Array:
        count = len(columns["N"])
        return self.jacobian(self.prior()[0], Design(columns, np.ones((count, 1)), np.zeros((2, count)), columns["N"]))

    @functools.cached_property
    def _year_directions(self) -> Array:
        """The changes of coefficients that come nearest to raising and to tilting the mean, over usual seas.

        Years may differ only in ways that the formula can express. A free yearly offset would act as an
        intercept, which the papers' relations lack, and `a` would lose its meaning.
        """
        # Multiples of irrational numbers spread evenly and independently, with no random generator to change.
        steps = {
            name: np.arange(200) * math.pi ** (at / 7 + 0.5) % 1 - 0.5 for at, name in enumerate(("N", *self.needs))
        }
        usual = {
            name: PREDICTORS[name][0] * np.exp(steps[name] * PREDICTORS[name][1] / PREDICTORS[name][0])
            for name in self.needs
        }
        tilt = steps[self.needs[0]] if self.needs else np.zeros(200)
        slopes = self._slopes(usual | {"N": 300 * np.exp(steps["N"])})
        return np.linalg.lstsq(slopes, np.column_stack([np.ones(200), tilt]))[0]

    def design(self, rows: pd.DataFrame, record_length: Values) -> Design:
        columns = {name: column(rows, name) for name in self.needs} | {"N": record_length / column(rows, "tm02")}
        shifts = self._year_directions.T @ self._slopes(columns).T
        return Design(columns, np.ones((len(rows), 1)), shifts, columns["N"])

    def mean(self, coefficients: Values, design: Design, xp: Any = np) -> Values:
        values: dict[str, Values] = dict(design.columns)
        for index, name in enumerate(self.mean_names):
            each = coefficients[:, index, None]
            values[name] = 1 / each if self._reciprocal[index] else each
        return self.formula(values, xp) + np.zeros(len(design.waves))

    def describe(self) -> dict[str, Any]:
        return {"type": "relation", "name": self.name, "toml": self.text}


def plausible(name: str, mean: Array, rows: pd.DataFrame) -> Array:
    """A formula far from its range can give a negative or huge height. A few such rows become NaN; more are refused."""
    wrong = ~((mean > _PLAUSIBLE_MEAN[0]) & (mean < _PLAUSIBLE_MEAN[1]))
    if wrong.any():
        row = rows.iloc[int(wrong.argmax())]
        text = (
            f"{name} gives a mean Hmax/Hs of {mean[wrong][0]:.3g} at hs = {row['hs']:.3g}, tm02 = {row['tm02']:.3g}, "
            "which no sea has."
        )
        if wrong.mean() > 0.01:
            raise CalibError(f"{text} Check the formula, its coefficients and the predictors.")
        warn(f"{text} Such rows get no prediction.")
    return np.where(wrong, np.nan, mean)


class Published(Model):
    """A relation with its published coefficients. The papers give no scatter, so the shape is Forristall's."""

    kind = "published"
    conventions: Conventions

    def __init__(self, relation: Relation) -> None:
        if len(relation.published) < len(relation.mean_names):
            raise CalibError(
                f"{relation.name} has no published coefficients, so it cannot predict until it is fitted. "
                f"Run calib fit FILES --model {relation.name} --out site.nc, and use --model site.nc."
            )
        self.relation, self.name, self.needs = relation, relation.name, relation.needs
        self.conventions, self.ranges = relation.conventions, relation.validity
        self._coefficients = relation.working(np.array([list(relation.published.values())]))

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        length = self.conventions.record_length
        design = self.relation.design(rows, length)
        mean = plausible(self.name, self.relation.mean(self._coefficients, design)[0], rows)
        return [LargestWeibull.with_mean(mean, FORRISTALL_SHAPE, design.waves).repeated(duration / length)], [1.0]

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array:
        """As the papers use it, with the N of the whole duration."""
        return self.relation.mean(self._coefficients, self.relation.design(rows, duration))[0]
