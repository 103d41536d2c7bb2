"""An earlier calibration as the prior of a new fit.

A normal prior would hold such a site near the others, and put the difference down to an odd year.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.hierarchy import YEAR_SD_SCALES, Evidence, Gaussian
from calib.bayes.regression import Spec
from calib.shortterm.flexible import Flexible, available_terms
from calib.shortterm.interface import differences
from calib.shortterm.relations import Relation
from calib.shortterm.structure import Structure
from calib.states.table import HS_NAMES, column, conventions_of, source_names, with_definition
from calib.support.arrays import thinning
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, note, warn

_ROWS = 4000
_UNUSUAL_SDS = 2.5

CONFLICT_CHANCE = 0.002
_LEAST_SHOWN_CHANCE = 1e-9
LEAST_SHOWN_SHARE = 0.01
# A pooled prior speaks for other sites, so its view of how predictors go together counts as this many rows.
_POOLED_GRAM_ROWS = 200
_TRANSFER_ROWS = 500
# New data inform a direction if they weigh this much against the prior, or this share of their best direction.
_INFORMED_WEIGHT = 0.05
_INFORMED_SHARE = 0.1


def _widened_if_unusual(spec: Spec, prior: Gaussian, rows: pd.DataFrame) -> Gaussian:
    """For the flexible model, whose first coefficient is its level."""
    rows = rows.iloc[thinning(len(rows), _ROWS)]
    design = spec.design(rows)
    [mean], [spread] = spec.evaluate(prior.mean[None], None, design)
    expected = spec.likelihood.distribution(mean, spread, design.waves).repeated(
        column(rows, "record_length") / spec.record_length
    )
    misses = column(rows, "hmax") / column(rows, "hs") - expected.mean()
    usual_row = design.basis.mean(axis=0)
    between_sites = usual_row @ prior.covariance[: spec.split, : spec.split] @ usual_row
    sd = np.sqrt(between_sites + YEAR_SD_SCALES[0] ** 2 + expected.variance().mean() / len(rows))
    if abs(misses.mean()) < _UNUSUAL_SDS * sd:
        return prior
    warn(
        Code.PRIOR_CONFLICT,
        f"These waves conflict with the prior: their Hmax/Hs is {misses.mean() / mean.mean():+z.0%} from what it "
        "expects. The fit follows the data, so check the Hs definition, the record length and the instrument.",
        MODERATE,
        difference=misses.mean() / mean.mean(),
    )
    covariance = prior.covariance.copy()
    covariance[0, 0] += misses.mean() ** 2
    return Gaussian(prior.mean, covariance)


@dataclass(frozen=True)
class Start:
    """Where a fit starts from: its model, its prior, and the evidence of earlier data from the same site."""

    spec: Spec
    prior: Gaussian
    earlier: Evidence | None = None


def reconciled(old: Calibration, states: pd.DataFrame) -> pd.DataFrame:
    """The table on the prior's definition of Hs. Conventions that cannot be reconciled are refused."""
    own = old.conventions
    states = with_definition(states, own.hs_definition)
    given = conventions_of(states)
    if own.hs_definition != given.hs_definition:
        raise CalibError(
            f"{source_names(states)}: the prior is on {HS_NAMES[own.hs_definition]} and the data on "
            f"{HS_NAMES[given.hs_definition]}, and no exact conversion exists. Use a prior on the same Hs "
            "(`prior='reference'` has both), or correct `hs_definition`."
        )
    of_heights = differences(own, given, uses=())
    of_widths = [text for text in differences(own, given, old.uses()) if text not in of_heights]
    if of_widths:
        raise CalibError(
            f"{source_names(states)}: the prior's spectral widths mean something else ({'; '.join(of_widths)}). "
            "Read the data with the prior's `band` and `segment`, or fit without `prior`."
        )
    if of_heights:
        warn(Code.OTHER_CONVENTIONS, f"The prior was made under other conventions: {'; '.join(of_heights)}.", SLIGHT)
    return states


def _same_model(first: Structure, second: Structure) -> bool:
    if isinstance(first, Relation) and isinstance(second, Relation):
        return first.formula.text == second.formula.text and first.mean_names == second.mean_names
    return isinstance(first, Flexible) and isinstance(second, Flexible)


def _level_and_spread(old: Calibration, rows: pd.DataFrame, record_length: float) -> Gaussian:
    """What a calibration expects of these rows' average Hmax/Hs in records of this length, and of their log spread."""
    design = old.spec.design(rows)
    means, spreads = old.spec.evaluate(old.theta, None, design)
    own_length = old.spec.likelihood.distribution(means.mean(axis=0), spreads.mean(axis=0), design.waves)
    new_length = own_length.repeated(record_length / old.spec.record_length)
    for_length = np.mean(new_length.mean() - means.mean(axis=0))
    return Gaussian.of_draws(np.column_stack([means.mean(axis=1) + for_length, spreads.mean(axis=1)]))


def _transferred(old: Calibration, spec: Spec, rows: pd.DataFrame) -> Start:
    """A prior of another model tells only the average level and spread. Those update the weak prior, as readings."""
    note(
        Code.PRIOR_OF_OTHER_MODEL,
        f"The prior is a {old.spec.structure.name} calibration, so it informs only the level and the scatter.",
        "the prior sets only level and scatter",
        model=old.spec.structure.name,
    )
    rows = rows.iloc[thinning(len(rows), _TRANSFER_ROWS)]
    told = _level_and_spread(old, rows, spec.record_length)
    weak = spec.weak_prior()
    design = spec.design(rows)
    means, spreads = spec.evaluate(weak.mean[None], None, design)
    expected = np.array([means.mean(), spreads.mean()])
    reads = np.zeros((2, len(weak.mean)))
    reads[0, : spec.split] = spec.structure.jacobian(weak.mean[: spec.split], design).mean(axis=0)
    reads[1, spec.split :] = design.basis.mean(axis=0)
    gain = weak.covariance @ reads.T @ np.linalg.inv(reads @ weak.covariance @ reads.T + told.covariance)
    mean = weak.mean + gain @ (told.mean - expected)
    covariance = weak.covariance - gain @ reads @ weak.covariance
    return Start(spec, Gaussian(mean, (covariance + covariance.T) / 2))


def _from_pool(old: Calibration, rows: pd.DataFrame) -> Start:
    """The population, or one site of it. The flexible model gains the terms that only the new rows have."""
    structure = old.spec.structure
    if isinstance(structure, Flexible):
        structure = replace(structure, gram=structure.gram_for(_POOLED_GRAM_ROWS))
        available = available_terms(rows)
        terms = {*structure.terms, *available}
        if structure.assumes_deep and "depth" not in available:
            # The fit then learns the depth's effect through Hs. A depth given later must not add it again.
            note(
                Code.DEEP_WATER_ASSUMED,
                "No depth was given, so the fit starts from the reference for deep water. `depth` would help it.",
                "deep water",
            )
            terms.remove("depth")
        structure = structure.with_terms(terms)
    spec = replace(old.spec, structure=structure)
    known = old.prior if old.network else Gaussian.of_draws(old.theta)
    shared = [name for name in old.spec.names if name in spec.names]
    were_at = [old.spec.names.index(name) for name in shared]
    are_at = [spec.names.index(name) for name in shared]
    prior = spec.weak_prior()
    prior.mean[are_at] = known.mean[were_at]
    prior.covariance[np.ix_(are_at, are_at)] = known.covariance[np.ix_(were_at, were_at)]
    if old.network and isinstance(structure, Flexible):
        prior = _widened_if_unusual(spec, prior, rows)
    return Start(spec, prior)


def _continued(old: Calibration, rows: pd.DataFrame) -> Start:
    """The same site's earlier evidence, under the prior that it was fitted with."""
    structure = old.spec.structure
    if isinstance(structure, Flexible):
        unused = [term for term in available_terms(rows) if term not in structure.terms]
        if unused:
            note(
                Code.PREDICTOR_UNUSED,
                f"The earlier data lack {', '.join(unused)}, so the update leaves that out too. Fit all the files at "
                "once to use it.",
                f"{', '.join(unused)} not used",
                predictors=unused,
            )
    return Start(old.spec, old.prior, old.evidence)


def start_from(old: Calibration, spec: Spec, rows: pd.DataFrame) -> Start:
    if old.spec.likelihood != spec.likelihood:
        raise CalibError(f"The prior has the {old.spec.likelihood.name} likelihood. Drop `likelihood`, or `prior`.")
    repeated = old.seen(rows)
    if repeated:
        warn(
            Code.ROWS_COUNTED_TWICE,
            f"About {max(repeated, LEAST_SHOWN_SHARE):.0%} of these rows are already in the prior and now count twice, "
            "so the intervals are too narrow. Give only the new data.",
            MODERATE,
            share=repeated,
        )
    if not _same_model(old.spec.structure, spec.structure):
        return _transferred(old, spec, rows)
    if spec.is_nonlinear:
        warn(
            Code.NONLINEAR_UPDATE,
            f"{spec.structure.name} is not linear in its coefficients, so this update is not exact: its estimates and "
            "intervals may differ from those of one fit. Fit all the files at once.",
            MODERATE,
            model=spec.structure.name,
        )
    if old.evidence.holds_data:
        return _continued(old, rows)
    return _from_pool(old, rows)


def _before_new_data(start: Start, old: Calibration) -> Gaussian:
    if start.earlier is None:
        return start.prior
    earlier = start.earlier.marginal(old.typical_year_sds)
    precision = start.prior.precision()
    covariance = np.linalg.inv(precision + earlier.curvature)
    return Gaussian(covariance @ (precision @ start.prior.mean + earlier.linear), covariance)


def agreement(old: Calibration, start: Start, new: Evidence) -> float:
    """The chance that new data pull the coefficients this hard, if the prior is right: a χ² test. Warns if small."""
    from scipy.special import chdtrc

    before = _before_new_data(start, old)
    data = new.marginal(old.typical_year_sds)
    # In units of the prior's sd, the data pull along each direction with a variance of w·(1 + w).
    root = before.root()
    weights, directions = np.linalg.eigh(root.T @ data.curvature @ root)
    pulls = directions.T @ root.T @ (data.linear - data.curvature @ before.mean)
    informed = weights > min(_INFORMED_WEIGHT, _INFORMED_SHARE * weights.max())
    variances = weights * (1 + weights)
    chance = float(chdtrc(informed.sum(), np.sum(pulls[informed] ** 2 / variances[informed])))
    if chance < CONFLICT_CHANCE:
        warn(
            Code.PRIOR_CONFLICT,
            "The new data conflict with the prior (a difference this large has a chance of "
            f"{max(chance, _LEAST_SHOWN_CHANCE):.1g} or less). Check the Hs definition and the instrument, or fit "
            "without `prior`.",
            MODERATE,
            chance=chance,
        )
    return chance
