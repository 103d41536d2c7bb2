"""Finding a model by name or by path."""

import difflib
from pathlib import Path

import pandas as pd

from calib.laws.model import Model, TheoryModel
from calib.laws.relations.relation import Published, Relation
from calib.support.messages import CalibError
from calib.support.netcdf import is_netcdf
from calib.theory.laws import THEORIES

_PACKAGE = Path(__file__).parents[1]
# A wheel carries models/ inside the package; a checkout has it alongside.
FOLDER = _PACKAGE / "_catalogue" if (_PACKAGE / "_catalogue").is_dir() else _PACKAGE.parent / "models"
RELATIONS = ("baseline", "wen-epsilon", "wen-qp", "feng", "kappa", "steepness")
_OTHERS = {
    "flexible": (
        "to fit",
        "Forristall's law with smooth terms in whichever predictors the data have (recommended)",
    ),
    "stack": ("to fit", "The best-predicting mixture of all the compared models"),
    "reference": (
        "calibration",
        "The flexible model pooled over a few coastal buoys, for a site with no Hmax",
    ),
}
ModelLike = str | Path | Model


def _existing(name: str | Path) -> Path:
    path = Path(name).expanduser()
    if path.is_file():
        return path
    names = [*THEORIES, *RELATIONS, *_OTHERS]
    close = difflib.get_close_matches(str(name).lower(), names, 1)
    raise CalibError(
        f"{name} is neither a model of the catalogue nor a file. "
        + (f"Did you mean {close[0]}?" if close else f"The catalogue has: {', '.join(names)}.")
    )


def _is_calibration(path: Path) -> bool:
    return is_netcdf(path) or path.suffix.lower() == ".nc"


def is_relation(model: ModelLike) -> bool:
    if isinstance(model, Model) or model in (*THEORIES, *_OTHERS):
        return False
    return model in RELATIONS or not _is_calibration(_existing(model))


def relation_named(name: ModelLike) -> Relation:
    """A relation of the catalogue, or a user's own file."""
    if isinstance(name, Model) or not is_relation(name):
        raise CalibError(
            f"{name} has no coefficients left to fit. Fit flexible or a relation; to start from a calibration, "
            "pass it as --prior."
        )
    return Relation.from_file(FOLDER / f"{name}.toml" if name in RELATIONS else _existing(name))


def load(model: ModelLike, hs_definition: str = "hm0") -> Model:
    """A model that can predict: a theory, a published relation, a relation's file or a saved calibration.

    `hs_definition` picks between the two reference calibrations.
    """
    if isinstance(model, Model):
        return model
    if model in THEORIES:
        return TheoryModel(str(model))
    if model in ("flexible", "stack"):
        raise CalibError(
            f"{model} must be fitted first: calib fit FILES --model {model} --out site.nc, then --model site.nc. "
            "With no measured Hmax, use --model reference."
        )
    if is_relation(model):
        return Published(relation_named(model))
    from calib.store.files import load_file

    return load_file(FOLDER / f"reference-{hs_definition}.nc" if model == "reference" else _existing(model))


def models() -> pd.DataFrame:
    """The catalogue: each model's kind, the columns that it needs beyond hs and tm02, and its formula."""
    rows: list[dict[str, object]] = [
        {
            "name": name,
            "kind": "theory",
            "needs": list(t.needs),
            "formula": t.formula_text,
            "description": t.description,
        }
        for name, t in THEORIES.items()
    ]
    for relation in map(relation_named, RELATIONS):
        rows.append(
            {
                "name": relation.name,
                "kind": "published" if relation.published else "to fit",
                "needs": [name for name in relation.needs if name not in ("hs", "steepness")],
                "formula": relation.formula.text,
                "description": relation.description,
                "published": relation.published or None,
                "validity": relation.validity or None,
                "source": relation.source or None,
            }
        )
    rows += [
        {"name": name, "kind": kind, "needs": [], "formula": "", "description": text}
        for name, (kind, text) in _OTHERS.items()
    ]
    return pd.DataFrame(rows).set_index("name")
