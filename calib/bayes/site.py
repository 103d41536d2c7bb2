"""Fitting one site, with room in the priors for whatever all its years share.

What all the fitted years share would be missing from a prediction, which is for a new year.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes import laplace, nonlinear, nuts
from calib.bayes.calibration import About, Calibration, PriorUsed
from calib.bayes.fartail import Outliers, outliers_of
from calib.bayes.fitted import FitProvenance, Settings
from calib.bayes.hierarchy import MEAN_EFFECTS, Gaussian
from calib.bayes.importance import Sample
from calib.bayes.laplace import Mode, find_mode
from calib.bayes.priors import Start, agreement, start_from
from calib.bayes.regression import Problem, Spec
from calib.shortterm.flexible import Flexible, available_terms
from calib.shortterm.likelihood import likelihood_named
from calib.shortterm.relations import Relation
from calib.states.screening import Screened
from calib.states.table import DEFAULT_RECORD_LENGTH, column, conventions_of, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import DETAIL, MODERATE, CalibError, note, note_or_warn, warn
from calib.version import __version__

# In Hmax/Hs. At the measured sites, the years of a sound fit share 0.013 at most.
_NOTABLE_SHARE = 0.02
_LARGEST_SHARE = 0.05
# A widened prior has an sd of this many times the shared effect, along that effect.
_ROOM = 10
# Just enough to choose among coefficients that do the same.
_PRIOR_WEIGHT = 1e-6

HEAVIER_TAIL = "more very large waves than the law allows, so a heavier tail"

# With more than this share of rows taken for faults, the model is wrong and not the rows.
_MOST_FAULTS = 0.25
# Over both this share and this number, they are a warning and not a note.
_FEW_FAULTS_SHARE = 0.002
_FEW_FAULTS = 2


def _common(effects: Array) -> Array:
    """The mean's effects, averaged over the years and any draws."""
    return effects[..., MEAN_EFFECTS].reshape(-1, MEAN_EFFECTS.stop).mean(axis=0)


def _shared_ratio(problem: Problem, effects: Array) -> float:
    """The part of Hmax/Hs that all the years' effects share, as its rms over the rows."""
    if not effects.size:
        return 0.0
    common = _common(effects)
    squares = sum(np.sum((common @ block.design.shifts) ** 2) for block in problem.blocks)
    return float(np.sqrt(squares / problem.size))


def _as_coefficients(problem: Problem, mode: Mode) -> Array:
    """The change of coefficients that does what the common effects do, by least squares."""
    spec = problem.spec
    of_mean = slice(spec.split)
    common = _common(mode.effects)
    curvature = problem.prior.precision()[of_mean, of_mean] * _PRIOR_WEIGHT
    pull = np.zeros(spec.split)
    for block in problem.blocks:
        slopes = spec.structure.jacobian(mode.theta[of_mean], block.design)
        curvature = curvature + slopes.T @ slopes
        pull += common @ block.design.shifts @ slopes
    return np.r_[np.linalg.solve(curvature, pull), np.zeros(len(mode.theta) - spec.split)]


def _with_room(problem: Problem, mode: Mode) -> Problem | None:
    """The problem with a prior wide enough for the coefficients to take what the years share, if that is notable."""
    if _shared_ratio(problem, mode.effects) < _NOTABLE_SHARE:
        return None
    warn(
        Code.PRIOR_WIDENED,
        f"These data need coefficients far outside the priors of {problem.spec.structure.name}, which were widened. "
        "Check the Hs definition and the record length, and do not use the fit for seas unlike these.",
        MODERATE,
        model=problem.spec.structure.name,
    )
    room = _ROOM * _as_coefficients(problem, mode)
    return replace(problem, prior=Gaussian(problem.prior.mean, problem.prior.covariance + np.outer(room, room)))


def _check_centred_years(problem: Problem, effects: Array, is_update: bool) -> None:
    """An update is meant to be held back by its prior, so it is only warned of."""
    name = problem.spec.structure.name
    shared = _shared_ratio(problem, effects)
    if shared > _LARGEST_SHARE and not is_update:
        raise CalibError(
            f"{name} cannot be fitted: these data need coefficients far outside its priors, so it would predict "
            "wrongly. Widen the priors, or change the formula."
        )
    if shared > _NOTABLE_SHARE:
        remedy = "Measure for more years, or fit without `prior`." if is_update else "Widen its priors."
        warn(
            Code.PRIOR_HOLDS_BACK,
            f"The prior holds {name} about {shared:.2f} in Hmax/Hs away from the years that were measured. {remedy}",
            MODERATE,
            model=name,
            shift=shared,
        )


@dataclass(frozen=True)
class SiteFit:
    """A calibration, and the peak that its sampler started from."""

    calibration: Calibration
    mode: Mode


def spec_for(relation: Relation | None, rows: pd.DataFrame, likelihood: str) -> Spec:
    """A relation at the rows' usual record length, or the flexible model on the terms that they support."""
    if relation is not None:
        usual_length = float(np.median(column(rows, "record_length")))
        return Spec(relation, likelihood_named(likelihood), usual_length)
    structure = Flexible(tuple(available_terms(rows)), conventions_of(rows).hs_definition)
    return Spec(structure, likelihood_named(likelihood), DEFAULT_RECORD_LENGTH)


def uses_years(rows: pd.DataFrame, settings: Settings, old: Calibration | None = None) -> bool:
    if not settings.year_effects:
        return False
    if has(rows, "time") or has(rows, "deployment") or (old and old.has_years):
        return True
    note(
        Code.NO_TIMES,
        "The rows have no times, so the intervals take them as independent and leave out differences between years.",
        "no times, so rows taken as independent",
    )
    return False


def problem_for(spec: Spec, rows: pd.DataFrame, settings: Settings, old: Calibration | None) -> tuple[Problem, Start]:
    start = start_from(old, spec, rows) if old else Start(spec, spec.weak_prior())
    return Problem.of(start.spec, rows, uses_years(rows, settings, old), start.prior, start.earlier), start


def _mode_of(problem: Problem) -> Mode:
    try:
        return nonlinear.peak(problem) if problem.spec.is_nonlinear else find_mode(problem)
    except np.linalg.LinAlgError:
        name = problem.spec.structure.name
        raise CalibError(
            f"{name} cannot be fitted: its formula is not finite on these data. Check it and its priors."
        ) from None


def _report_outliers(problem: Problem, outliers: Outliers) -> None:
    faults = outliers.faults
    name = problem.spec.structure.name
    counted = f"{faults:,} of {problem.size:,} rows"
    if faults > _MOST_FAULTS * problem.size:
        raise CalibError(f"{name} comes nowhere near {counted}. Check its formula and priors.")
    if faults:
        note_or_warn(
            Code.OUTLIERS,
            f"{counted} lie so far out that {name} gives them little weight, as likely faults.",
            f"{faults:,} outlying rows given little weight",
            MODERATE,
            serious=faults > max(_FEW_FAULTS_SHARE * problem.size, _FEW_FAULTS),
            model=name,
            rows=faults,
        )
    if outliers.far_tail and outliers.far_tail.is_heavier:
        note(
            Code.HEAVIER_TAIL,
            f"The data hold more very large waves than {name}'s law allows, so its far tail was made heavier.",
            HEAVIER_TAIL,
            model=name,
        )


def _warn_of_nonlinear(problem: Problem, sampler: str, remedy: str) -> None:
    warn(
        Code.NONLINEAR_POSTERIOR,
        f"{problem.spec.structure.name} is not linear in its coefficients. {sampler} can miss part of such a "
        f"posterior, even if it passes its check, so the intervals may be far too narrow. {remedy}",
        MODERATE,
        model=problem.spec.structure.name,
    )


def _sample(problem: Problem, mode: Mode, settings: Settings) -> Sample:
    """By the chosen method; `auto` turns to NUTS when the fast sampler fails its own check."""
    rng = np.random.default_rng(settings.seed)
    if problem.spec.is_nonlinear and settings.sampler != "auto":
        _warn_of_nonlinear(problem, f"`sampler='{settings.sampler}'`", "Use `sampler='auto'`, which is made for it.")
    if settings.sampler == "nuts":
        return nuts.sample(problem, mode.evidence, settings.draws, rng, settings.workers)
    method = nonlinear if problem.spec.is_nonlinear and settings.sampler == "auto" else laplace
    fast = method.sample(problem, mode, settings.draws, rng)
    if fast.diagnostics["passed"]:
        return fast
    failure = (
        f"The fast sampler failed its check on {problem.spec.structure.name} "
        f"(k̂ = {fast.diagnostics['khat']:.2f}, {fast.diagnostics['ess']:.0f} effective draws)"
    )
    if settings.sampler == "laplace":
        better = "auto" if problem.spec.is_nonlinear else "nuts"
        warn(
            Code.SAMPLER_FAILED,
            f"{failure}, so its intervals cannot be trusted. Use `sampler='{better}'`.",
            MODERATE,
            model=problem.spec.structure.name,
            khat=fast.diagnostics["khat"],
        )
        return fast
    note(Code.NUTS_USED, f"{failure}, so NUTS was used.", DETAIL, khat=fast.diagnostics["khat"])
    if problem.spec.is_nonlinear:
        _warn_of_nonlinear(problem, "NUTS", "Tighten the relation's priors.")
    return nuts.sample(problem, mode.evidence, settings.draws, rng, settings.workers)


def _fitted_spec(problem: Problem) -> Spec:
    """The problem's model, knowing how the flexible terms went together in these rows."""
    structure = problem.spec.structure
    if not isinstance(structure, Flexible):
        return problem.spec
    size = len(structure.mean_names)
    gram = np.zeros((size, size))
    for block in problem.blocks:
        gram += block.design.basis.T @ block.design.basis
    if structure.gram is not None:
        gram += structure.gram
    return replace(problem.spec, structure=replace(structure, gram=gram))


def solve(problem: Problem, data: Screened, settings: Settings, old: Calibration | None = None) -> SiteFit:
    """`data` are the rows that the problem was made of, and `old` the calibration that its prior came from."""
    mode = _mode_of(problem)
    widened = None if old or problem.spec.is_nonlinear else _with_room(problem, mode)
    if widened:
        problem = widened
        mode = _mode_of(problem)
    outliers = outliers_of(problem, mode, old.far_tail if old and problem.earlier.holds_data else None)
    _report_outliers(problem, outliers)
    sample = _sample(problem, mode, settings)
    spec = _fitted_spec(problem)
    draws = sample.draws
    _check_centred_years(problem, draws.effects, is_update=old is not None)
    # A stream of its own, so that a new year's effects are the same whichever sampler ran.
    new_year_rng = np.random.default_rng([settings.seed, 1])
    calibration = Calibration(
        spec=spec,
        conventions=replace(conventions_of(data.rows), record_length=spec.record_length),
        provenance=FitProvenance.of(data.rows, data.left_out, spec.structure.uses()),
        theta=draws.theta,
        year_sds=draws.sds,
        year_effects=draws.effects,
        new_year=draws.sds * new_year_rng.standard_normal(draws.sds.shape),
        prior=problem.prior,
        evidence=mode.evidence.plus(problem.earlier),
        diagnostics=sample.diagnostics,
        about=About(version=__version__, seed=settings.seed),
        far_tail=outliers.far_tail,
    )
    return SiteFit(calibration, mode)


def fit_site(spec: Spec, data: Screened, settings: Settings, old: Calibration | None = None) -> Calibration:
    problem, start = problem_for(spec, data.rows, settings, old)
    solved = solve(problem, data, settings, old)
    fitted = solved.calibration
    if old is None:
        return fitted
    prior = PriorUsed(name=old.name, n=old.n, agreement=agreement(old, start, solved.mode.evidence))
    simulated = fitted.conventions.simulated or old.conventions.simulated
    return replace(
        fitted,
        provenance=old.provenance.plus(fitted.provenance) if start.earlier else fitted.provenance,
        conventions=replace(fitted.conventions, simulated=simulated),
        about=fitted.about | {"prior": prior},
    )
