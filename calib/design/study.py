"""Running every analysis that the data allow, and keeping the reason for each that they do not."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from calib.bayes.fitting.site import Settings
from calib.bayes.posterior.calibration import Calibration
from calib.design.longterm import Design, DesignOptions, design
from calib.evaluate.compare import Comparison, comparison
from calib.evaluate.insight import describe_fit
from calib.laws.model import Model
from calib.report import wording
from calib.states.screening import account, usable
from calib.states.table import conventions_of, has, metadata, sites_of, source_names
from calib.store.catalogue import ModelLike, is_relation, load, relation_named
from calib.support.messages import CalibError, Messages, collect, heard
from calib.support.plain import plain_data


@dataclass
class SiteStudy:
    name: str
    states: pd.DataFrame
    messages: Messages
    model: Model
    compared: Comparison | None = None
    fit: dict[str, Any] | None = None
    design: Design | None = None
    why_no_comparison: str = ""
    why_no_design: str = ""
    chosen_by_user: bool = False

    def answer(self, interval: float) -> list[str]:
        """Which model, how clearly, and the design wave."""
        name = self.model.name
        if self.chosen_by_user:
            choice = f"The design waves use {name}, as asked."
        elif self.compared:
            choice = f"Use the {self.compared.recommended} model here."
        else:
            choice = f"Use {name}, the calibration pooled from other sites."
        basis = self.compared.verdict if self.compared else f"No model could be tested here. {self.why_no_comparison}"
        if self.design is None:
            return [f"{choice} {basis}", f"There is no design wave. {self.why_no_design}"]
        return [f"{choice} {basis}", wording.design_sentence(plain_data(self.design.levels), interval)]


@dataclass
class Study:
    title: str
    states: pd.DataFrame
    options: DesignOptions
    command: str
    reading: Messages
    sites: list[SiteStudy] = field(default_factory=list)

    def headlines(self) -> dict[str, Any]:
        sites = [
            {
                "name": site.name,
                "model": site.model.name,
                "answer": site.answer(self.options.interval),
                "return_levels": site.design.levels if site.design else [],
                "models": site.compared.table.reset_index() if site.compared else [],
            }
            for site in self.sites
        ]
        return {"title": self.title, "simulated": conventions_of(self.states).simulated, "sites": sites}


def _site_study(
    name: str, states: pd.DataFrame, options: DesignOptions, model: ModelLike | None, min_hs: float | None
) -> SiteStudy:
    definition = conventions_of(states).hs_definition
    with collect() as messages:
        extra = [] if model in (None, "stack") else [model]
        try:
            compared, reason = comparison(states, Settings(seed=options.seed), extra, min_hs=min_hs), ""
        except CalibError as error:
            compared, reason = None, str(error) if has(states, "hmax") else "The data have no measured Hmax."
        if compared is None:
            chosen = load(model or "reference", definition)
        elif model == "stack":
            chosen = compared.stack()
        elif model is None or model == "flexible" or is_relation(model):
            key = (
                compared.recommended
                if model is None
                else "flexible"
                if model == "flexible"
                else relation_named(model).name
            )
            if key not in compared.scored:
                raise CalibError(f"{key} cannot be used here: {compared.absent[key]}. Choose another --model.")
            chosen = compared.scored[key].model
        else:
            chosen = load(model, definition)
        study = SiteStudy(
            name,
            states,
            messages,
            chosen,
            compared,
            why_no_comparison=reason,
            chosen_by_user=model is not None,
        )
        if compared and "flexible" in compared.scored:
            own = any(
                chosen is each.model and each.summary["kind"] == "recalibrated" for each in compared.scored.values()
            )
            described = chosen if own else compared.scored["flexible"].model
            assert isinstance(described, Calibration)
            study.fit = plain_data(describe_fit(described, compared.data.rows, options.interval))
        try:
            study.design = design(states, chosen, options)
        except CalibError as error:
            study.why_no_design = str(error)
    return study


def study_of(
    states: pd.DataFrame,
    options: DesignOptions,
    command: str,
    model: ModelLike | None = None,
    title: str | None = None,
    min_hs: float | None = None,
) -> Study:
    good, left_out = usable(states, observed=False)
    if not good.any():
        raise CalibError(
            f"{source_names(states)}: no row can be used ({account(left_out)}). Check the columns and units."
        )
    if model not in (None, "flexible", "stack") and not is_relation(model):
        load(model)  # a wrong name should fail now, not pass for a lack of data
    sites = sites_of(states)
    default = (
        ", ".join(sites)
        if 0 < len(", ".join(sites)) < 60
        else f"{len(sites)} sites"
        if len(sites) > 1
        else source_names(states)
    )
    study = Study(
        title or (default if metadata(states).sources or any(sites) else "Sea states"),
        states,
        options,
        command,
        heard(),
    )
    for name, own in sites.items():
        study.sites.append(_site_study(name if len(sites) > 1 else study.title, own, options, model, min_hs))
        study.sites[-1].messages.repeat(f"{name}: " if len(sites) > 1 else "")
    return study
