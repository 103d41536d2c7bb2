"""Reading and checking a relation's TOML text."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from calib.laws.interface import Ranges
from calib.laws.relations.formula import Formula
from calib.states.table import HS_NAMES, Conventions
from calib.support import limits
from calib.support.messages import CalibError
from calib.support.units import seconds

TomlTable = Mapping[str, object]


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


def parse_relation(text: str, default_name: str) -> RelationFile:
    try:
        top = _table(tomllib.loads(text), "the file", _KEYS)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if "formula" not in text:
            raise CalibError("neither a saved calibration nor a relation. Give a file that calib fit wrote.") from None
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
