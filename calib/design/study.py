"""Running every analysis that the data allow, and keeping the reason for each that they do not."""

from dataclasses import dataclass, replace

import pandas as pd

from calib.bayes.fitting.settings import Settings
from calib.design.hindcast.campaign import Campaign
from calib.design.hindcast.measured import read_measured
from calib.design.longterm.design import design
from calib.design.longterm.result import Design, NoLevels
from calib.design.options import DesignOptions
from calib.design.titles import default_title
from calib.evaluate.comparison.candidates import Field
from calib.evaluate.comparison.compare import Comparison, comparison
from calib.evaluate.insight import Regression, regression_of
from calib.laws.doubts import repeat_doubts
from calib.laws.model import Model
from calib.states.screening import account, usable
from calib.states.table import conventions_of, has, require_one_site, sites_of, source_names
from calib.store.catalogue import DEFAULT_MODEL, TO_FIT, ModelLike, is_relation, load, load_for, relation_named
from calib.support.messages import CalibError, Messages, collect, heard


@dataclass(frozen=True)
class Brief:
    """What a study is asked for; `calib.write_report` describes each field. `command` would ask for it again."""

    options: DesignOptions
    command: str
    model: ModelLike | None = None
    title: str | None = None
    min_hs: float | None = None
    workers: int = Settings.workers


@dataclass(frozen=True)
class Lacking:
    """In place of an analysis that the data do not allow. A hindcast with no levels may still have its `campaign`."""

    reason: str
    campaign: Campaign | None = None


@dataclass(frozen=True)
class DescribedFit:
    name: str
    regression: Regression


@dataclass(frozen=True)
class SiteStudy:
    """`model` is the one that the design waves rest on. With a `measured` campaign, that is what was `compared`."""

    name: str
    states: pd.DataFrame
    messages: Messages
    model: Model
    compared: Comparison | Lacking
    fit: DescribedFit | None
    design: Design | Lacking
    measured: pd.DataFrame | None

    @property
    def campaign(self) -> Campaign | None:
        return self.design.campaign if isinstance(self.design, Lacking) else self.design.basis.campaign


@dataclass(frozen=True)
class Study:
    """`reading` is what was said while the files were read."""

    title: str
    states: pd.DataFrame
    brief: Brief
    reading: Messages
    sites: list[SiteStudy]

    @property
    def simulated(self) -> bool:
        return conventions_of(self.states).simulated


def _compared(states: pd.DataFrame, brief: Brief) -> Comparison | Lacking:
    further = [] if brief.model is None or brief.model == "stack" else [brief.model]
    try:
        settings = Settings(seed=brief.options.seed, min_hs=brief.min_hs, workers=brief.workers)
        return comparison(states, Field(further), settings)
    except CalibError as error:
        return Lacking(str(error) if has(states, "hmax") else "The data have no measured Hmax.")


def _fitted_here(name: str, compared: Comparison) -> Model:
    if name not in compared.scored:
        raise CalibError(f"{name} cannot be used here: {compared.absent[name]}. Choose another --model.")
    return compared.scored[name].model


def _chosen(asked: ModelLike | None, compared: Comparison | Lacking, states: pd.DataFrame) -> Model:
    if isinstance(compared, Lacking):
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


def _described(chosen: Model, compared: Comparison | Lacking, interval: float) -> DescribedFit | None:
    """The chosen model if it was fitted here, or else the flexible one."""
    if isinstance(compared, Lacking) or "flexible" not in compared.fits:
        return None
    fit = next((each for each in compared.fits.values() if each is chosen), compared.fits["flexible"])
    return DescribedFit(fit.name, regression_of(fit, compared.data.rows, interval))


def _designed(states: pd.DataFrame, model: Model, options: DesignOptions) -> Design | Lacking:
    try:
        return design(states, model, options)
    except NoLevels as refusal:
        return Lacking(str(refusal), refusal.left.campaign)
    except CalibError as error:
        if options.measured is not None:
            raise
        return Lacking(str(error))


def _site_study(name: str, states: pd.DataFrame, brief: Brief) -> SiteStudy:
    with collect() as messages:
        options = brief.options
        measured = None if options.measured is None else read_measured(options, states)
        if measured is not None:
            options = replace(options, measured=measured, measured_layout=None)
        compared = _compared(states if measured is None else measured, brief)
        # A campaign updates the reference, as it does in `design`, whichever model its own records favour.
        model = _chosen(brief.model if measured is None else brief.model or DEFAULT_MODEL, compared, states)
        repeat_doubts(model)
        fit = _described(model, compared, brief.options.interval)
        designed = _designed(states, model, options)
    if isinstance(designed, Design) and designed.uncorrected is not None and not has(states, "tm02"):
        states = designed.uncorrected
    return SiteStudy(name, states, messages, model, compared, fit, designed, measured)


def study_of(states: pd.DataFrame, brief: Brief) -> Study:
    good, left_out = usable(states, observed=False)
    takes_periods_from_campaign = brief.options.measured is not None and not has(states, "tm02")
    if not (good.any() or takes_periods_from_campaign):
        raise CalibError(
            f"{source_names(states)}: no row can be used ({account(left_out)}). Check the columns and units."
        )
    if brief.model is not None and brief.model not in TO_FIT and not is_relation(brief.model):
        load(brief.model)  # a wrong name should fail now, not pass for a lack of data
    if brief.options.measured is not None:
        require_one_site(states, "A correction by --measured")
    tables = sites_of(states)
    several = len(tables) > 1
    title = brief.title or default_title(states, list(tables))
    reading = heard()
    sites = []
    for name, own in tables.items():
        site = _site_study(name if several else title, own, brief)
        site.messages.repeat(f"{name}: " if several else "")
        sites.append(site)
    return Study(title, states, brief, reading, sites)
