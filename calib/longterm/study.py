"""A site's whole study: every analysis that the data allow, and the reason for each that they do not."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from calib.bayes.catalogue import DEFAULT_MODEL, TO_FIT, ModelLike, is_relation, load, load_for, relation_named
from calib.bayes.fitted import Settings
from calib.bayes.stack import Stack
from calib.evaluate.comparison import Comparison, compare_models
from calib.evaluate.insight import Regression, regression_of
from calib.evaluate.scoring import Field
from calib.longterm.basis import DesignBasis, NoLevels
from calib.longterm.design import design
from calib.longterm.hindcast import Campaign
from calib.longterm.options import DesignOptions
from calib.longterm.pairing import checked_campaign
from calib.longterm.periods import with_assumed_periods
from calib.longterm.risks import ModelEvidence, Risks, design_seas, era_factors, risks_of, rival_factors
from calib.shortterm.interface import repeat_warnings
from calib.shortterm.model import Model
from calib.states.screening import account, usable
from calib.states.table import conventions_of, has, metadata, require_one_site, sites_of, source_names
from calib.support.messages import CalibError, Messages, collect, said_so_far, say_all

_LONGEST_TITLE = 60

# The design wave is set beside those of these laws, where they were compared, and where none could be.
_USUAL_RIVALS = ("flexible", "forristall")
_UNTESTED_RIVALS = (DEFAULT_MODEL, "forristall", "rayleigh")


def _is_code(label: str) -> bool:
    """A station's number or a logger's label, such as 62095 or WRA_46706A, and not "Berth 4"."""
    return re.fullmatch(r"[\w.-]*\d[\w.-]*", label) is not None


def site_title(label: str, place: str | None = None) -> str:
    if not _is_code(label):
        return label
    if place is None:
        return f"Station {label}"
    number = "_".join(part for part in label.split("_") if re.search(r"\d", part))
    return place if number in place else f"{place}, station {number}"


def default_title(states: pd.DataFrame, site_names: list[str]) -> str:
    """The sites' own names; or else the place that the files speak of. Never a file's name as it stands."""
    about = metadata(states)
    if len(site_names) > 1:
        joined = ", ".join(site_names)
        if len(joined) > _LONGEST_TITLE:
            return f"{len(site_names)} sites"
        return f"Stations {joined}" if all(map(_is_code, site_names)) else joined
    if any(site_names):
        return site_title(site_names[0], about.place)
    return about.place or ("Simulated site" if about.conventions.simulated else "Unnamed site")


@dataclass(frozen=True)
class StudyOptions:
    """What a study is asked for; `calib.write_report` describes each field. `command` would ask for it again."""

    options: DesignOptions
    command: str
    model: ModelLike | None = None
    title: str | None = None
    min_hs: float | None = None
    workers: int = Settings.workers


@dataclass(frozen=True)
class Unavailable:
    """In place of an analysis that the data do not allow. A hindcast with no levels may still have its `campaign`."""

    reason: str
    campaign: Campaign | None = None


@dataclass(frozen=True)
class DescribedFit:
    name: str
    regression: Regression


@dataclass(frozen=True)
class SiteStudy:
    """`model` is the one that the design waves rest on. With a `measured` campaign, that is what was `compared`.

    There are `risks` wherever there is a design.
    """

    name: str
    states: pd.DataFrame
    messages: Messages
    model: Model
    compared: Comparison | Unavailable
    fit: DescribedFit | None
    design: DesignBasis | Unavailable
    measured: pd.DataFrame | None
    risks: Risks | None

    @property
    def campaign(self) -> Campaign | None:
        return self.design.campaign


@dataclass(frozen=True)
class Study:
    """`reading` is what was said while the files were read."""

    title: str
    states: pd.DataFrame
    brief: StudyOptions
    reading: Messages
    sites: list[SiteStudy]

    @property
    def simulated(self) -> bool:
        return conventions_of(self.states).simulated


def _compared(states: pd.DataFrame, brief: StudyOptions) -> Comparison | Unavailable:
    further = [] if brief.model is None or brief.model == "stack" else [brief.model]
    try:
        settings = Settings(seed=brief.options.seed, min_hs=brief.min_hs, workers=brief.workers)
        return compare_models(states, Field(further), settings)
    except CalibError as error:
        return Unavailable(str(error) if has(states, "hmax") else "The data have no measured Hmax.")


def _fitted_here(name: str, compared: Comparison) -> Model:
    if name not in compared.scored:
        raise CalibError(f"{name} cannot be used here: {compared.models_left_out[name]}. Choose another `model`.")
    return compared.scored[name].model


def _chosen(asked: ModelLike | None, compared: Comparison | Unavailable, states: pd.DataFrame) -> Model:
    if isinstance(compared, Unavailable):
        return load_for(asked or DEFAULT_MODEL, states)
    if asked is None:
        return _fitted_here(compared.recommended, compared)
    if asked == "stack":
        return compared.mixture()
    if asked in TO_FIT:
        return _fitted_here(str(asked), compared)
    if is_relation(asked):
        return _fitted_here(relation_named(asked).name, compared)
    return load_for(asked, states)


def _described(chosen: Model, compared: Comparison | Unavailable, interval: float) -> DescribedFit | None:
    """The chosen model if it was fitted here, or else the flexible one."""
    if isinstance(compared, Unavailable) or "flexible" not in compared.fits:
        return None
    fit = next((each for each in compared.fits.values() if each is chosen), compared.fits["flexible"])
    return DescribedFit(fit.name, regression_of(fit, compared.data.rows, interval))


def _designed(states: pd.DataFrame, model: Model, options: DesignOptions) -> DesignBasis | Unavailable:
    try:
        basis = design(states, model, options)
    except NoLevels as refusal:
        return Unavailable(str(refusal), refusal.left.campaign)
    except CalibError as error:
        if options.measured is not None:
            raise
        return Unavailable(str(error))
    # A report shows every part, and may hold many sites.
    basis.to_dict()
    basis.long_term.forget_kernel()
    return basis


def _untested_models(model: Model, seas: pd.DataFrame, source: pd.DataFrame) -> ModelEvidence:
    """`source` is the table whose Hs the levels are on."""
    rivals = {name: load_for(name, seas) for name in _UNTESTED_RIVALS if name != model.name}
    conventions = conventions_of(source)
    may_be_h13 = "hs_definition" in conventions.assumed and conventions.hs_definition == "hm0"
    return ModelEvidence(model.name, rival_factors(model, rivals, seas), hs_definition_matters=may_be_h13)


def _tested_models(model: Model, compared: Comparison, seas: pd.DataFrame) -> ModelEvidence:
    label = compared.label_of(model)
    names = [compared.recommended, *compared.choice.equals, *_USUAL_RIVALS]
    rivals = {name: compared.scored[name].model for name in names if name in compared.scored and name != label}
    bias = compared.scored[label].held_out.checks.bias_highest if label else None
    return ModelEvidence(label or model.name, rival_factors(model, rivals, seas), bias)


def _model_evidence(site: SiteStudy, found: DesignBasis) -> ModelEvidence:
    seas = design_seas(site.states, found)
    if isinstance(site.compared, Unavailable):
        return _untested_models(site.model, seas, site.states if site.measured is None else site.measured)
    if site.campaign is None or found.model == site.model.name:
        return _tested_models(site.model, site.compared, seas)
    # A design does not keep the law that its campaign updated. The best fit to that campaign stands in for it.
    stand_in = site.compared.scored[site.compared.recommended].model
    return replace(_tested_models(stand_in, site.compared, seas), bias=None)


def _eras(fit: DescribedFit | None) -> dict[str, float]:
    return era_factors(fit.regression.site.years) if fit and fit.regression.site else {}


def _with_risks(site: SiteStudy, options: DesignOptions) -> SiteStudy:
    if isinstance(site.design, Unavailable):
        return site
    laws = replace(_model_evidence(site, site.design), eras=_eras(site.fit))
    return replace(site, risks=risks_of(site.design, laws, options))


def _used(compared: Comparison, model: Model) -> list[str]:
    """The compared models that the design rests on."""
    if isinstance(model, Stack):
        return list(model.weights.index)
    label = compared.label_of(model)
    return [label] if label else []


def _site_study(name: str, states: pd.DataFrame, brief: StudyOptions) -> SiteStudy:
    with collect() as messages:
        options = brief.options
        measured = None if options.campaign is None else checked_campaign(options.campaign, states)
        options = replace(options, measured=measured)
        compared = _compared(states if measured is None else measured, brief)
        # A campaign updates the reference, as it does in `design`, whichever model its own records favour.
        model = _chosen(brief.model if measured is None else brief.model or DEFAULT_MODEL, compared, states)
        if isinstance(compared, Comparison):
            say_all(compared.warnings_with(_used(compared, model)))
        repeat_warnings(model)
        fit = _described(model, compared, brief.options.interval)
        designed = _designed(states, model, options)
    if isinstance(designed, DesignBasis) and designed.corrected and not has(states, "tm02"):
        states = designed.corrected.uncorrected
    elif isinstance(designed, DesignBasis) and not has(states, "tm02"):
        with collect():
            states = with_assumed_periods(states)
    return _with_risks(SiteStudy(name, states, messages, model, compared, fit, designed, measured, None), brief.options)


def study_of(states: pd.DataFrame, brief: StudyOptions) -> Study:
    good, left_out = usable(states, observed=False)
    is_hs_alone = has(states, "hs") and not has(states, "tm02")
    if not (good.any() or is_hs_alone):
        raise CalibError(
            f"{source_names(states)}: no row can be used ({account(left_out)}). Check the columns and units."
        )
    if brief.model is not None and brief.model not in TO_FIT and not is_relation(brief.model):
        load(brief.model)  # a wrong name should fail now, not pass for a lack of data
    if brief.options.measured is not None:
        require_one_site(states, "A correction by `measured`")
    tables = sites_of(states)
    several = len(tables) > 1
    title = brief.title or default_title(states, list(tables))
    reading = said_so_far()
    sites = []
    for name, own in tables.items():
        site = _site_study(name if several else title, own, brief)
        site.messages.repeat(name if several else None)
        sites.append(site)
    return Study(title, states, brief, reading, sites)
