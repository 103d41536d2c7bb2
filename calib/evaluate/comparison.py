"""The comparison as a whole: one set of rows, every candidate's scores, and the best mixture of them."""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration, posterior_variables
from calib.bayes.crests import crest_rows
from calib.bayes.fit import has_several_sites
from calib.bayes.fitted import FitProvenance, Settings
from calib.bayes.site import HEAVIER_TAIL
from calib.bayes.stack import Stack, stacking_weights
from calib.bayes.versions import Inference
from calib.evaluate.crests import in_words_of_crests
from calib.evaluate.insight import checked_years
from calib.evaluate.ranking import Choice, choice_for_crests, choice_of, ranked_table, verdict_on
from calib.evaluate.scores import storms_of
from calib.evaluate.scoring import RECALIBRATED, Candidate, Field, Scored, candidates_of, score
from calib.shortterm.crests import CREST
from calib.shortterm.interface import lacking
from calib.shortterm.model import Model
from calib.states.imputed import imputed_columns, note_imputed, with_imputed_columns
from calib.states.screening import DEFAULT_MIN_HS, Screened, screen, usable
from calib.states.table import Conventions, conventions_of, has, metadata, recorded
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.lazy import Shown
from calib.support.messages import NO_REACH, CalibError, Message, note, relay, say_all
from calib.support.plain import Provenance, Record, plain_record
from calib.support.progress import progress
from calib.support.workers import Runner

if TYPE_CHECKING:
    import xarray as xr

MIN_ROWS = 50
_STACKING_ROWS = 200_000
# Over this many rows the posterior is tight, and this many draws serve.
_MANY_ROWS = 10_000
_FEW_DRAWS = 400
# Each model that is being scored holds its own copy of the rows.
_MODELS_AT_ONCE = 2
_ROWS_FOR_ONE_AT_A_TIME = 1_000_000


@dataclass(eq=False, repr=False)
class Comparison(Shown):
    """Models ranked on the same records. Made by `calib.comparison`.

    Attributes
    ----------
    table : DataFrame
        A row for each model, best first, as from `calib.compare`.
    recommended, recommendation : str
        The model for a design wave, chosen on high seas and storms; and why.
    best, verdict : str
        The best model over all records, and by how much.
    models_left_out : dict
        Each model that could not be scored, with the reason.
    fits : dict of Calibration
        The regressions that were fitted to these records, by name.
    draws : dict of xarray.Dataset
        Their posteriors.
    messages : list of Message
        The warnings, from the one that can move the answer most; then the notes.
    provenance
        The `command`, `version` and `seed` that made it, and the checksums of its `inputs`.

    Examples
    --------
    >>> import calib
    >>> found = calib.comparison(calib.simulated_site(years=0.5), ["rayleigh", "baseline"], only=True)
    >>> found.best, list(found.draws)
    ('baseline', ['baseline'])
    """

    table: pd.DataFrame
    best: str
    verdict: str
    choice: Choice
    models_left_out: dict[str, str]
    data: Screened
    scored: dict[str, Scored]
    # The warnings about the data, which a stack keeps.
    of_data: list[Message]
    messages: list[Message] = dataclasses.field(init=False)
    provenance: Provenance = dataclasses.field(init=False)

    @property
    def recommendation(self) -> str:
        return self.choice.text

    @property
    def measures(self) -> str:
        """Which was compared: hmax or crest."""
        return next(iter(self.scored.values())).model.measures

    @property
    def conventions(self) -> Conventions:
        return conventions_of(self.data.rows)

    @property
    def recommended(self) -> str:
        """The model for a design wave."""
        return self.choice.name

    @property
    def fits(self) -> dict[str, Calibration]:
        """The models that were fitted to these rows."""
        fitted = {name: each.model for name, each in self.scored.items() if each.kind == RECALIBRATED}
        return {name: model for name, model in fitted.items() if isinstance(model, Calibration)}

    @property
    def on_own_columns(self) -> dict[str, Scored]:
        """The models that need nothing beyond what the rows have."""
        return {name: each for name, each in self.scored.items() if not lacking(each.model.needs, self.data.rows)}

    def warnings_with(self, used: Collection[str]) -> list[Message]:
        """The models' warnings. Those of a model that is neither recommended nor `used` have no reach."""
        kept = {self.recommended, *used} & set(self.scored)
        bearing = {each.text for name in kept for each in self.scored[name].warnings}
        said = [each for one in self.scored.values() for each in one.warnings]
        # The others are about the data, though a model's fit found them.
        of_models = [each for each in said if each.sources or "model" in each.figures]
        return [each if each.text in bearing else replace(each, reach=NO_REACH) for each in of_models]

    def label_of(self, model: Model) -> str | None:
        """Its name in the table: a saved model may share its own with one that was fitted here."""
        itself = [name for name, each in self.scored.items() if each.model is model]
        own_name = model.for_rows(self.data.rows).name
        loaded = [
            name for name, each in self.scored.items() if each.kind != RECALIBRATED and each.model.name == own_name
        ]
        return next(iter(itself + loaded), None)

    def mixture(self) -> Stack:
        """The mixture that best predicts the held-out blocks."""
        if self.measures == CREST:
            raise CalibError("Crest laws are not stacked. Save the best with `calib.fit(crests=True)` instead.")
        rows = self.data.rows
        # A stack should not ask, at each use, for a predictor that its own data never had.
        entrants = self.on_own_columns or self.scored
        single = {name: each for name, each in entrants.items() if not isinstance(each.model, Stack)}
        step = math.ceil(len(rows) / _STACKING_ROWS)
        log_scores = np.column_stack([each.held_out.log_scores[::step] for each in single.values()])
        weights = pd.Series(stacking_weights(log_scores.astype(float)), list(single), name="weight")
        weights = weights[weights > 0].sort_values(ascending=False)
        members = [single[name].model for name in weights.index]
        predictors = [name for member in members for name in member.uses()]
        return Stack(members, weights, conventions_of(rows), FitProvenance.of(rows, self.data.left_out, predictors))

    def stack(self) -> Stack:
        """The same for use elsewhere, with what was warned of here."""
        mixture = self.mixture()
        say_all(self.warnings_with(list(mixture.weights.index)))
        of_members = [each for name in mixture.weights.index for each in self.scored[name].of_fit]
        return mixture.with_warnings(self.of_data + of_members)

    @property
    def draws(self) -> dict[str, "xr.Dataset"]:
        import xarray as xr

        return {name: xr.Dataset(posterior_variables(fit)) for name, fit in self.fits.items()}

    def to_arviz(self) -> dict[str, Inference]:
        """The `draws`, for ArviZ's plots and summaries.

        Returns
        -------
        dict of InferenceData or DataTree
            By the name of each of the `fits`.
        """
        return {name: fit.to_arviz() for name, fit in self.fits.items()}

    def summary(self) -> pd.DataFrame:
        """Each model's log score behind the best, and its checks in the highest seas."""
        wanted = ["elpd_cv_diff", "cv_dse", "highest_mean_bias", "highest_coverage_90", "highest_exceed_1pct"]
        return self.table[["kind", *wanted]]

    def to_dict(self) -> Record:
        """The same as plain data, under the keys of `calib compare --json`."""
        named = {
            key: getattr(self, key) for key in ("best", "verdict", "recommended", "recommendation", "models_left_out")
        }
        counted = {"measures": self.measures, "n": len(self.data.rows), "models": self.table.reset_index()}
        return plain_record(counted | named | {"left_out": self.data.left_out, "conventions": self.conventions})

    def __repr__(self) -> str:
        label = " SIMULATED" if self.conventions.simulated else ""
        return (
            f"<comparison of {len(self.scored)} models on {len(self.data.rows):,}{label} records: use "
            f"{self.recommended}>"
        )


def _shortfalls(candidates: list[Candidate], states: pd.DataFrame, min_hs: float | None) -> dict[str, str]:
    good, _ = usable(states, (), DEFAULT_MIN_HS if min_hs is None else min_hs)
    rows = states[good]
    reasons = {each.name: each.shortfall(rows) for each in candidates}
    return {name: reason for name, reason in reasons.items() if reason}


def _common_rows(candidates: list[Candidate], states: pd.DataFrame, min_hs: float | None) -> Screened:
    """The rows that every candidate can use, in time order."""
    needs = dict.fromkeys(name for each in candidates for name in each.own_needs)
    data = screen(states, needs, min_hs, least=MIN_ROWS)
    if has(data.rows, "time") and not data.rows["time"].is_monotonic_increasing:
        data = replace(data, rows=data.rows.sort_values("time", kind="stable"))
    if has_several_sites(data.rows):
        note(
            Code.SITES_COMPARED_AS_ONE,
            "The sites are compared as one. `only_site` picks one; fit pools them; report sets them side by side.",
            "sites compared as one",
        )
    return data


def _note_imputed(candidates: list[Candidate], states: pd.DataFrame) -> None:
    names = [each.name for each in candidates if each.imputed]
    predictors = dict.fromkeys(name for each in candidates for name in each.imputed)
    note_imputed(", ".join(names), list(predictors), states)


def _note_heavier_tails(scored: dict[str, Scored]) -> None:
    names = [name for name, each in scored.items() if each.heavier_tail]
    if names:
        note(
            Code.HEAVIER_TAIL,
            f"The data hold more very large waves than the law allows, "
            f"so the far tail was made heavier in {', '.join(names)}.",
            HEAVIER_TAIL,
            models=names,
        )


def _warn_of_steps(scored: dict[str, Scored], rows: pd.DataFrame) -> None:
    """Across a change of instrument, every fit is judged on seas unlike those that it was fitted to."""
    flexible = scored["flexible"].model if "flexible" in scored else None
    if isinstance(flexible, Calibration) and not flexible.network and not has_several_sites(rows):
        checked_years(flexible, rows)


def _outcomes(
    candidates: list[Candidate], data: Screened, storms: Array, settings: Settings
) -> dict[str, Scored | str]:
    """Each candidate's scores, or why it has none."""
    imputed = dict.fromkeys(name for each in candidates for name in each.imputed)
    assumed = imputed_columns(list(imputed), data.rows)

    def outcome(candidate: Candidate) -> Scored | str:
        rows = with_imputed_columns({name: assumed[name] for name in candidate.imputed}, data.rows)
        try:
            return score(candidate, replace(data, rows=rows), storms, settings)
        except CalibError as error:
            return str(error)

    # The slowest start first, so that no core is left alone with one at the end.
    queue = sorted(candidates, key=lambda each: (each.ready is not None, each.relation is not None))
    runner = Runner.of_forks(_MODELS_AT_ONCE if len(data.rows) < _ROWS_FOR_ONE_AT_A_TIME else 1)
    done = progress(runner.run([partial(outcome, each) for each in queue]), "models", len(queue))
    by_name = dict(zip((each.name for each in queue), done, strict=True))
    return {each.name: by_name[each.name] for each in candidates}


def _compared(states: pd.DataFrame, field: Field, settings: Settings) -> Comparison:
    candidates = [each.with_imputation(states) for each in candidates_of(field, conventions_of(states).hs_definition)]
    absent = _shortfalls(candidates, states, settings.min_hs)
    candidates = [each for each in candidates if each.name not in absent]
    if not candidates:
        raise CalibError(f"No model is left to compare ({absent or 'none named'}). Name some with `model`.")
    with relay() as said:
        if field.crests:
            data = crest_rows(states, settings, MIN_ROWS)
        else:
            data = _common_rows(candidates, states, settings.min_hs)
    _note_imputed(candidates, states)
    storms = storms_of(data.rows)
    if len(data.rows) > _MANY_ROWS:
        settings = replace(settings, draws=min(settings.draws, _FEW_DRAWS))
    outcomes = _outcomes(candidates, data, storms, settings)
    scored = {name: each for name, each in outcomes.items() if isinstance(each, Scored)}
    absent |= {name: each for name, each in outcomes.items() if isinstance(each, str)}
    if not scored:
        raise CalibError(absent[candidates[0].name])
    if absent:
        counted = f"{len(absent)} of {len(absent) + len(scored)} models could not be compared"
        note(Code.MODELS_LEFT_OUT, f"{counted}: {', '.join(absent)}.", counted, models=list(absent))
    _note_heavier_tails(scored)
    _warn_of_steps(scored, data.rows)
    choice = choice_of(scored, data.rows)
    table = ranked_table(scored).join(choice.table)
    table["parametric"] = [scored[name].parametric for name in table.index]
    of_data = metadata(states).warnings + said.lasting
    best, verdict = verdict_on(table, scored)
    if field.crests:
        verdict = in_words_of_crests(verdict, data.rows)
        choice = choice_for_crests(choice, data.rows)
    return Comparison(table, best, verdict, choice, absent, data, scored, of_data)


def compare_models(states: pd.DataFrame, field: Field, settings: Settings, command: str = "") -> Comparison:
    with recorded([states]) as said:
        found = _compared(states, field, settings)
        # What the user named is of interest even if it lost.
        say_all(found.warnings_with(found.scored if field.models else found.choice.equals))
    found.messages = list(said)
    found.provenance = Provenance.of(command, settings.seed, said.inputs.values())
    return found
