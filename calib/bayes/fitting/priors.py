"""An earlier calibration as the prior of a new fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.gaussian import Evidence, Gaussian
from calib.bayes.regression.problem import Spec
from calib.laws.flexible import Flexible, available_terms
from calib.laws.model import differences
from calib.laws.relations.relation import Relation
from calib.laws.structure import Structure
from calib.states.table import HS_NAMES, conventions_of, source_names, with_definition
from calib.support.messages import CalibError, note, warn

CONFLICT_CHANCE = 0.002
# A pooled prior speaks for other sites, so its view of how predictors go together counts as this many rows.
_POOLED_GRAM_ROWS = 200


@dataclass(frozen=True)
class Start:
    """Where a fit starts from: its model, its prior, and the evidence of earlier data from the same site."""

    spec: Spec
    prior: Gaussian
    earlier: Evidence | None = None


def reconciled(old: Calibration, states: pd.DataFrame) -> pd.DataFrame:
    """The table on the prior's definition of Hs. Conventions that cannot be reconciled are refused."""
    states = with_definition(states, old.conventions.hs_definition)
    own, given = old.conventions, conventions_of(states)
    if own.hs_definition != given.hs_definition:
        raise CalibError(
            f"{source_names(states)}: the prior is on {HS_NAMES[own.hs_definition]} and the data on "
            f"{HS_NAMES[given.hs_definition]}, and no exact conversion exists. Use a prior on the same Hs "
            "(--prior reference has both), or correct --hs-definition."
        )
    found = differences(own, given, old.uses())
    if meaning := [text for text in found if text not in differences(own, given, ())]:
        raise CalibError(
            f"{source_names(states)}: the prior's spectral widths mean something else ({'; '.join(meaning)}). "
            "Read the data with the prior's --band and --segment, or fit without --prior."
        )
    if found:
        warn(f"The prior was made under other conventions: {'; '.join(found)}.")
    return states


def _same_model(first: Structure, second: Structure) -> bool:
    if isinstance(first, Relation) and isinstance(second, Relation):
        return first.formula.text == second.formula.text and first.mean_names == second.mean_names
    return isinstance(first, Flexible) and isinstance(second, Flexible)


def _transferred(old: Calibration, spec: Spec, rows: pd.DataFrame) -> Start:
    """A prior of another model tells only the average level and spread that it expects for these rows."""
    note(f"The prior is a {old.spec.structure.name} calibration, so it informs only the level and the scatter.")
    rows = rows.iloc[:: max(len(rows) // 500, 1)]
    weak, design = spec.weak_prior(), spec.design(rows)
    mean, spread = old.spec.evaluate(old.theta, None, old.spec.design(rows))
    law = old.spec.likelihood.law(mean.mean(axis=0), spread.mean(axis=0), old.spec.design(rows).waves)
    shift = np.mean(law.repeated(spec.record_length / old.spec.record_length).mean() - mean.mean(axis=0))
    told = Gaussian.of_draws(np.column_stack([mean.mean(axis=1) + shift, spread.mean(axis=1)]))
    reads = np.zeros((2, len(weak.mean)))
    reads[0, : spec.split] = spec.structure.jacobian(weak.mean[: spec.split], design).mean(axis=0)
    reads[1, spec.split :] = design.basis.mean(axis=0)
    expected = np.array([each.mean() for each in spec.evaluate(weak.mean[None], None, design)])
    gain = weak.covariance @ reads.T @ np.linalg.inv(reads @ weak.covariance @ reads.T + told.covariance)
    covariance = weak.covariance - gain @ reads @ weak.covariance
    return Start(spec, Gaussian(weak.mean + gain @ (told.mean - expected), (covariance + covariance.T) / 2))


def _embedded(known: Gaussian, names: tuple[str, ...], spec: Spec) -> Gaussian:
    """The weak prior, but for the coefficients that `known` covers."""
    weak, at = spec.weak_prior(), [spec.names.index(name) for name in names]
    weak.mean[at], weak.covariance[np.ix_(at, at)] = known.mean, known.covariance
    return weak


def start_from(old: Calibration, spec: Spec, rows: pd.DataFrame) -> Start:
    if old.spec.likelihood != spec.likelihood:
        raise CalibError(f"The prior has the {old.spec.likelihood.name} likelihood. Drop --likelihood, or --prior.")
    if share := old.seen(rows):
        warn(
            f"About {max(share, 0.01):.0%} of these rows are already in the prior and now count twice, so the "
            "intervals are too narrow. Give only the new data."
        )
    if not _same_model(old.spec.structure, spec.structure):
        return _transferred(old, spec, rows)
    structure, pooled = old.spec.structure, not old.evidence.shared2.any()
    if isinstance(structure, Flexible) and structure.gram is not None:
        if pooled:
            structure = replace(structure, gram=structure.gram * _POOLED_GRAM_ROWS / structure.gram[0, 0])
            structure = structure.with_terms(available_terms(rows))
        elif extra := [term for term in available_terms(rows) if term not in structure.terms]:
            note(
                f"The earlier data lack {', '.join(extra)}, so the update leaves that out too. Fit all the files at "
                "once to use it."
            )
    spec = replace(old.spec, structure=structure)
    if pooled:
        known = old.prior if old.network else Gaussian.of_draws(old.theta)
        return Start(spec, _embedded(known, old.spec.names, spec))
    return Start(spec, old.prior, old.evidence)


def warn_of_conflict(old: Calibration, start: Start, new: Evidence) -> float:
    """Test the new data's pull on the coefficients against what the prior expects. Returns its chance."""
    from scipy.special import chdtrc

    sds = old.typical_year_sds
    precision = np.linalg.inv(start.prior.covariance)
    linear, curvature = start.earlier.marginal(sds) if start.earlier else (0, 0)
    covariance = np.linalg.inv(precision + curvature)
    before = Gaussian(covariance @ (precision @ start.prior.mean + linear), covariance)
    linear, curvature = new.marginal(sds)
    root = before.root()
    values, vectors = np.linalg.eigh(root.T @ curvature @ root)
    informed = values > min(0.05, values.max() / 10)
    pulls = (vectors.T @ root.T @ (linear - curvature @ before.mean))[informed]
    chance = float(chdtrc(informed.sum(), np.sum(pulls**2 / (values * (1 + values))[informed])))
    if chance < CONFLICT_CHANCE:
        warn(
            f"The new data conflict with the prior (a difference this large has a chance of {max(chance, 1e-9):.1g} "
            "or less). Check the Hs definition and the instrument, or fit without --prior."
        )
    return chance
