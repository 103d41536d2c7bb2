"""Fitting one site."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.fitting.priors import Start, start_from, warn_of_conflict
from calib.bayes.posterior.calibration import Calibration
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.regression.gaussian import Draws, Evidence
from calib.bayes.regression.problem import Problem, Spec
from calib.bayes.samplers import laplace
from calib.laws.flexible import Flexible, available_terms
from calib.laws.likelihood import likelihood_named
from calib.laws.relations.relation import Relation
from calib.states.screening import Screened
from calib.states.table import DEFAULT_RECORD_LENGTH, column, conventions_of, has
from calib.support import limits
from calib.support.messages import CalibError, note, warn
from calib.version import __version__

SAMPLERS = ("auto", "laplace", "nuts")


@dataclass(frozen=True)
class Settings:
    likelihood: str = "weibull"
    sampler: str = "auto"
    draws: int = 1000
    year_effects: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        likelihood_named(self.likelihood)
        if self.sampler not in SAMPLERS:
            raise CalibError(f"--sampler is one of {', '.join(SAMPLERS)}, not {self.sampler!r}.")
        if not limits.MIN_DRAWS <= self.draws <= limits.MAX_DRAWS:
            raise CalibError(
                f"--draws has the limits {limits.MIN_DRAWS} and {limits.MAX_DRAWS:,}; {self.draws:,} is outside."
            )
        if self.seed < 0:
            raise CalibError(f"--seed must be 0 or more, not {self.seed}.")


def spec_for(relation: Relation | None, rows: pd.DataFrame, likelihood: str) -> Spec:
    """A relation at the rows' usual record length, or the flexible model on the terms that they support."""
    if relation is not None:
        return Spec(relation, likelihood_named(likelihood), float(np.median(column(rows, "record_length"))))
    structure = Flexible(tuple(available_terms(rows)), conventions_of(rows).hs_definition)
    return Spec(structure, likelihood_named(likelihood), DEFAULT_RECORD_LENGTH)


def fitted_spec(problem: Problem) -> Spec:
    """The problem's model, knowing how the flexible terms went together in these rows."""
    structure = problem.spec.structure
    if not isinstance(structure, Flexible):
        return problem.spec
    gram: Any = sum(block.design.basis.T @ block.design.basis for block in problem.blocks)
    return replace(
        problem.spec,
        structure=replace(structure, gram=gram + (0 if structure.gram is None else structure.gram)),
    )


def posterior(problem: Problem, settings: Settings) -> tuple[laplace.Mode, Draws, dict[str, Any]]:
    """Sample by the chosen method; `auto` turns to NUTS when the fast sampler fails its own check."""
    rng, name = np.random.default_rng(settings.seed), problem.spec.structure.name
    try:
        mode = laplace.find_mode(problem)
    except np.linalg.LinAlgError:
        raise CalibError(
            f"{name} cannot be fitted: its formula is not finite on these data. Check it and its priors."
        ) from None
    faults = sum(
        np.sum(
            ~(problem.log_densities(block, mode.theta[None], mode.effects[None]) > np.log(block.observed.fault_density))
        )
        for block in problem.blocks
    )
    if faults > problem.size / 4:
        raise CalibError(
            f"{name} comes nowhere near {faults:,} of {problem.size:,} rows. Check its formula and priors."
        )
    if faults:
        say = warn if faults > max(0.002 * problem.size, 2) else note
        say(
            f"{faults:,} of {problem.size:,} rows lie so far out that {name} gives them little weight, as likely "
            "faults."
        )
    if settings.sampler != "nuts":
        draws, diagnostics = laplace.sample(problem, mode, settings.draws, rng)
        if diagnostics["passed"]:
            return mode, draws, diagnostics
        failure = (
            f"The fast sampler failed its check on {name} (k̂ = {diagnostics['khat']:.2f}, {diagnostics['ess']:.0f} "
            "effective draws)"
        )
        if settings.sampler == "laplace":
            warn(f"{failure}, so its intervals cannot be trusted. Use --sampler nuts.")
            return mode, draws, diagnostics
        note(f"{failure}, so NUTS was used.")
    from calib.bayes.samplers import nuts

    return mode, *nuts.sample(problem, mode.evidence, settings.draws, rng)


def calibration_of(
    problem: Problem, evidence: Evidence, draws: Draws, diagnostics: dict[str, Any], data: Screened, seed: int
) -> Calibration:
    spec = fitted_spec(problem)
    return Calibration(
        spec=spec,
        conventions=replace(conventions_of(data.rows), record_length=spec.record_length),
        provenance=Provenance.of(data.rows, data.left_out, spec.structure.uses()),
        theta=draws.theta,
        year_sds=draws.sds,
        year_effects=draws.effects,
        new_year=draws.sds * np.random.default_rng([seed, 1]).standard_normal(draws.sds.shape),
        prior=problem.prior,
        evidence=evidence.plus(problem.earlier),
        diagnostics=diagnostics,
        about={"version": __version__, "seed": seed},
    )


def uses_years(rows: pd.DataFrame, settings: Settings, old: Calibration | None = None) -> bool:
    if settings.year_effects and (has(rows, "time") or has(rows, "deployment") or (old and old.year_sds.any())):
        return True
    if settings.year_effects:
        note(
            "The rows have no times, so the intervals take them as independent and leave out differences between years."
        )
    return False


def problem_for(spec: Spec, rows: pd.DataFrame, settings: Settings, old: Calibration | None) -> tuple[Problem, Start]:
    start = start_from(old, spec, rows) if old else Start(spec, spec.weak_prior())
    return Problem.of(start.spec, rows, uses_years(rows, settings, old), start.prior, start.earlier), start


def fit_site(spec: Spec, data: Screened, settings: Settings, old: Calibration | None = None) -> Calibration:
    problem, start = problem_for(spec, data.rows, settings, old)
    mode, draws, diagnostics = posterior(problem, settings)
    fitted = calibration_of(problem, mode.evidence, draws, diagnostics, data, settings.seed)
    if old is None:
        return fitted
    about = {"name": old.name, "n": old.n, "agreement": warn_of_conflict(old, start, mode.evidence)}
    provenance = old.provenance.plus(fitted.provenance) if start.earlier else fitted.provenance
    conventions = replace(fitted.conventions, simulated=fitted.conventions.simulated or old.conventions.simulated)
    return replace(fitted, provenance=provenance, conventions=conventions, about=fitted.about | {"prior": about})
