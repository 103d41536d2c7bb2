"""A relation: a formula for the mean Hmax/Hs, with its coefficients and priors, read and checked from TOML."""

import functools
import math
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from calib.shortterm.formula import Formula, nonlinear_names
from calib.shortterm.interface import Ranges
from calib.shortterm.structure import Design, NormalPriors, Structure
from calib.states.table import HS_NAMES, Conventions, column
from calib.support import limits
from calib.support.arrays import Array, Values
from calib.support.encodings import evident_encoding, guessed_encoding
from calib.support.messages import CalibError, legible
from calib.support.units import seconds

TomlTable = Mapping[str, object]

# With no prior given, as shares of the published value: a divisor is known to a fifth; any other may change sign.
_DIVISOR_SD = 0.2
_OTHER_SD = 4.0
# The usual seas, over which a year's effects are defined: how many, and their middle count of waves.
_USUAL_SEAS = 200
_USUAL_WAVES = 300


@dataclass(frozen=True)
class Predictor:
    """A predictor's usual value, and a step that is large for it at one site."""

    usual: float
    step: float


PREDICTORS = {
    "hs": Predictor(2.0, 2.0),
    "tm02": Predictor(6.0, 3.0),
    "tm01": Predictor(7.0, 3.0),
    "te": Predictor(8.0, 4.0),
    "tp": Predictor(10.0, 5.0),
    "epsilon": Predictor(0.72, 0.15),
    "nu": Predictor(0.45, 0.2),
    "qp": Predictor(2.2, 1.2),
    "peakedness": Predictor(2.0, 1.5),
    "kappa": Predictor(0.4, 0.3),
    "r": Predictor(0.6, 0.25),
    "rho": Predictor(-0.6, 0.25),
    "steepness": Predictor(0.035, 0.03),
    "depth": Predictor(30.0, 100.0),
}
_KEYS = {"name", "description", "source", "formula", "coefficients", "validity", "conventions"}
_CONVENTIONS = {"hs_definition", "record_length", "band", "crossing", "sample_rate", "epsilon_method"}
# Names that a saved posterior has other uses for.
_RESERVED = ("k", "sigma", "chain", "draw", "period", "effect", "site", "coefficient", "ratio", "population")
_RESERVED_STARTS = ("year_", "site_", "new_")
_LARGEST_NUMBER = 1e100


@dataclass(frozen=True)
class Coefficient:
    """With no `prior_sd`, the file gave only a published value."""

    published: float | None
    prior_mean: float
    prior_sd: float | None


@dataclass(frozen=True)
class RelationFile:
    name: str
    description: str
    source: str
    formula: Formula
    coefficients: dict[str, Coefficient]
    validity: Ranges
    conventions: Conventions


def _table(value: object, place: str, keys: Collection[str] | None = None) -> TomlTable:
    if not isinstance(value, dict):
        raise CalibError(f"{place} must be a table; see a file of the catalogue for the layout.")
    if keys is None:
        return value
    unknown = sorted(set(value) - set(keys))
    if unknown:
        raise CalibError(f"{place} has an unknown key {unknown[0]!r}. The keys are: {', '.join(sorted(keys))}.")
    return value


def _number(value: object, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < _LARGEST_NUMBER:
        raise CalibError(f"{place} must be a number, with a decimal point and no quotes, not {value!r}.")
    return float(value)


def _interval(value: object, place: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2 or _number(value[0], place) >= _number(value[1], place):
        raise CalibError(f"{place} must be [low, high], not {value!r}.")
    return float(value[0]), float(value[1])


def _coefficient(value: object, place: str) -> Coefficient:
    entry = _table(value if isinstance(value, dict) else {"published": value}, place, {"published", "prior"})
    published = _number(entry["published"], f"{place}.published") if "published" in entry else None
    if "prior" not in entry:
        if not published:
            raise CalibError(f"{place} needs a prior, such as prior = {{ mean = 0, sd = 0.3 }}.")
        return Coefficient(published, prior_mean=published, prior_sd=None)
    prior = _table(entry["prior"], f"{place}.prior", {"mean", "sd"})
    mean = _number(prior.get("mean"), f"{place}.prior.mean")
    sd = _number(prior.get("sd"), f"{place}.prior.sd")
    if sd <= 0:
        raise CalibError(f"{place}.prior.sd must be above zero.")
    return Coefficient(published, mean, sd)


def _choice(stated: TomlTable, key: str, choices: Collection[str]) -> str | None:
    if key not in stated:
        return None
    if stated[key] not in tuple(choices):
        raise CalibError(f"conventions.{key} must be {' or '.join(choices)}, not {stated[key]!r}.")
    return str(stated[key])


def _conventions(value: object) -> Conventions:
    stated = _table(value, "conventions", _CONVENTIONS)
    usual = Conventions()
    return Conventions(
        hs_definition=_choice(stated, "hs_definition", HS_NAMES) or usual.hs_definition,
        record_length=seconds(str(stated["record_length"])) if "record_length" in stated else usual.record_length,
        band=_interval(stated["band"], "conventions.band") if "band" in stated else None,
        crossing=_choice(stated, "crossing", ("up", "down")),
        sample_rate=_number(stated["sample_rate"], "conventions.sample_rate") if "sample_rate" in stated else None,
        epsilon_method=str(stated["epsilon_method"]) if "epsilon_method" in stated else None,
        assumed=tuple(key for key in ("hs_definition", "record_length") if key not in stated),
    )


def _check_names(formula: Formula, coefficients: Collection[str]) -> None:
    for name in formula.names:
        if name not in ("N", *PREDICTORS, *coefficients):
            raise CalibError(
                f"the formula uses {name!r}, which is neither under [coefficients] nor a predictor. "
                f"The predictors are: N, {', '.join(PREDICTORS)}."
            )
    for name in coefficients:
        if name in ("N", *PREDICTORS, *_RESERVED) or name.startswith(_RESERVED_STARTS):
            raise CalibError(f"{name!r} is a reserved name. Call the coefficient something else.")
        if name not in formula.names:
            raise CalibError(f"the coefficient {name!r} is not in the formula. Use it or remove it.")
    if not 1 <= len(coefficients) <= limits.COEFFICIENTS:
        raise CalibError(f"a relation has 1 to {limits.COEFFICIENTS} entries under [coefficients].")


def _parse_relation(text: str, default_name: str) -> RelationFile:
    try:
        top = _table(tomllib.loads(text), "the file", _KEYS)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if "formula" not in text:
            raise CalibError(
                "neither a saved calibration nor a relation. Give a file that `calib.fit` saved."
            ) from None
        raise CalibError(f"not valid TOML: {error}. Use straight quotes and decimal points.") from None
    formula_text = top.get("formula")
    if not isinstance(formula_text, str):
        raise CalibError('there is no formula. Add a line such as formula = "sqrt(log(N))/a".')
    formula = Formula.parse(formula_text)
    entries = _table(top.get("coefficients", {}), "coefficients")
    _check_names(formula, entries)
    validity = _table(top.get("validity", {}), "validity", {"N", *PREDICTORS})
    return RelationFile(
        name=str(top.get("name", default_name)).strip(),
        description=str(top.get("description", "")).strip(),
        source=str(top.get("source", "")).strip(),
        formula=formula,
        coefficients={name: _coefficient(entry, f"coefficients.{name}") for name, entry in entries.items()},
        validity={name: _interval(ends, f"validity.{name}") for name, ends in validity.items()},
        conventions=_conventions(top.get("conventions", {})),
    )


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
        file = _parse_relation(text, name)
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
        content = path.read_bytes()
        text = content.decode(evident_encoding(content) or guessed_encoding(content), "replace")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        # Word processors and old editors leave no-break spaces and end marks, which TOML refuses.
        text = text.replace("\u00a0", " ").strip("\ufeff\x1a")
        try:
            return cls(text, legible(path.stem))
        except CalibError as error:
            raise CalibError(f"{path}: {error}") from None

    @property
    def is_published(self) -> bool:
        """Whether every coefficient has a published value."""
        return len(self.published) == len(self.mean_names)

    def reciprocal(self) -> Array:
        return self._reciprocal

    def nonlinear(self) -> Array:
        divisors = {name for name, divides in zip(self.mean_names, self._reciprocal, strict=True) if divides}
        return np.isin(self.mean_names, nonlinear_names(self.formula, self.mean_names, divisors))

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
