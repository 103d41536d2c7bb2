"""Finding a model by name or by path. Every TOML file in the catalogue's folder is a relation."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calib.bayes.crests import CrestFit
from calib.bayes.files import load_file
from calib.bayes.hou import HOU, NEEDS
from calib.shortterm.crests import CREST, CrestModel, not_of_crests
from calib.shortterm.interface import Ranges
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.theories import CrestTheory, Published, TheoryModel
from calib.states.table import conventions_of
from calib.support.messages import CalibError, checksum, input_read
from calib.support.netcdf import is_netcdf
from calib.theory.classical import THEORIES
from calib.theory.crestlaws import CREST_FORMULAS

_PACKAGE = Path(__file__).parents[1]
# A wheel carries models/ inside the package; a checkout has it alongside.
FOLDER = _PACKAGE / "_catalogue" if (_PACKAGE / "_catalogue").is_dir() else _PACKAGE.parent / "models"
ModelLike = str | Path | Model
DEFAULT_MODEL = "reference"


@dataclass(frozen=True)
class Entry:
    """A line of the catalogue. `needs` are the columns beyond hs and tm02."""

    name: str
    kind: str
    needs: list[str] = field(default_factory=list)
    formula: str = ""
    description: str = ""
    published: dict[str, float] | None = None
    validity: Ranges | None = None
    source: str | None = None


# Beside the relations, these are fitted by name.
TO_FIT = (HOU, "flexible", "stack")
_OTHERS = (
    Entry(HOU, "to fit", list(NEEDS), description="A mixture of two Rayleigh laws, with coefficients alpha and gamma"),
    Entry(
        "flexible",
        "to fit",
        description="Forristall's law with smooth terms in whichever predictors the data have (recommended)",
    ),
    Entry("stack", "to fit", description="The best-predicting mixture of all the compared models"),
    Entry(
        "reference",
        "calibration",
        description="The flexible model with depth, pooled over public buoys: the default, for a site with no Hmax",
    ),
)
_OTHER_NAMES = tuple(entry.name for entry in _OTHERS)


def relation_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def _existing(name: str | Path) -> Path:
    path = Path(name).expanduser()
    if path.is_file():
        input_read(path.name, checksum(path))
        return path
    names = [*THEORIES, *relation_names(), *_OTHER_NAMES, *CREST_FORMULAS]
    close = difflib.get_close_matches(str(name).lower(), names, 1)
    remedy = f"Did you mean {close[0]}?" if close else f"The catalogue has: {', '.join(names)}."
    raise CalibError(f"{name} is neither a model of the catalogue nor a file. {remedy}")


def is_relation(model: ModelLike) -> bool:
    if isinstance(model, Model) or model in (*THEORIES, *_OTHER_NAMES, *CREST_FORMULAS):
        return False
    if model in relation_names():
        return True
    path = _existing(model)
    return not (is_netcdf(path) or path.suffix.lower() == ".nc")


def relation_named(name: ModelLike) -> Relation:
    """A relation of the catalogue, or a user's own file."""
    if name == HOU:
        raise CalibError(f"{HOU} is worked out on a grid, and has no PyMC model. Fit it with calib.fit.")
    if isinstance(name, Model) or not is_relation(name):
        raise CalibError(
            f"{name} has no coefficients left to fit. Fit flexible or a relation; to start from a calibration, "
            "pass it as `prior`."
        )
    return Relation.from_file(FOLDER / f"{name}.toml" if name in relation_names() else _existing(name))


def load(model: ModelLike, hs_definition: str = "hm0") -> Model:
    """Get a model that can predict, by its name or its file.

    Parameters
    ----------
    model : str, path or model
        A theory or a published relation from `calib.models`, "reference", a relation's TOML file, or a saved
        calibration. A model is returned as it is.
    hs_definition : {"hm0", "h13"}
        Which Hs "reference" is to be on.

    Returns
    -------
    model
        An object with `predict`. A saved fit is a `Calibration`, or a stack with `weights`.

    Examples
    --------
    >>> load("feng")
    <published model 'feng'>
    """
    if isinstance(model, Model):
        return model
    if model in THEORIES:
        return TheoryModel(str(model))
    if model in CREST_FORMULAS:
        return CrestTheory(str(model))
    if model in TO_FIT:
        raise CalibError(
            f"{model} must be fitted first: `calib.fit(FILES, model='{model}').save('site.nc')`, then "
            "`model='site.nc'`. With no measured Hmax, use `model='reference'`."
        )
    if model == "reference":
        return load_file(FOLDER / f"reference-{hs_definition}.nc")
    if is_relation(model):
        return Published(relation_named(model))
    return load_file(_existing(model))


def load_for(model: ModelLike, states: pd.DataFrame) -> Model:
    """The same, on the definition of Hs that this table has."""
    return load(model, conventions_of(states).hs_definition)


def _is_saved(model: ModelLike) -> bool:
    return not isinstance(model, Model) and Path(model).expanduser().is_file() and not is_relation(model)


def is_of_crests(model: ModelLike) -> bool:
    if isinstance(model, Model) or (model not in TO_FIT and _is_saved(model)):
        return load(model).measures == CREST
    return model in CREST_FORMULAS


def load_crests(model: ModelLike) -> CrestTheory | CrestFit:
    """A crest law by its name, or a calibration of crests."""
    found = load(model) if is_of_crests(model) else model
    if not isinstance(found, CrestTheory | CrestFit):
        raise not_of_crests(model.name if isinstance(model, Model) else str(model))
    return found


def _relation_entry(name: str) -> Entry:
    relation = relation_named(name)
    return Entry(
        name,
        kind="published" if relation.is_published else "to fit",
        needs=[each for each in relation.needs if each not in ("hs", "tm02", "steepness")],
        formula=relation.formula.text,
        description=relation.description,
        published=relation.published or None,
        validity=relation.validity or None,
        source=relation.source or None,
    )


def entries() -> list[Entry]:
    theories = [
        Entry(name, "theory", list(theory.needs), theory.formula_text, theory.description)
        for name, theory in THEORIES.items()
    ]
    crests = [Entry(name, CrestModel.kind, description=law.description) for name, law in CREST_FORMULAS.items()]
    return [*theories, *map(_relation_entry, relation_names()), *_OTHERS, *crests]


def models() -> pd.DataFrame:
    """List the catalogue: every model that can be named.

    Returns
    -------
    DataFrame
        A row for each model, by name: its `kind`, the columns that it `needs` beyond hs and tm02, its `formula` for
        Hmax/Hs and a `description`; for a paper's relation also the `published` coefficients, their `validity`
        and the `source`.

    Examples
    --------
    >>> models().loc["wen-qp", ["needs", "formula"]].tolist()
    [['qp'], 'sqrt(log(N))/a - b/qp']
    """
    return pd.DataFrame(entries()).set_index("name")
