"""calib report, and calib demo"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import pandas as pd
from cyclopts import Parameter

from calib.api.designing import with_campaign_read
from calib.api.simulating import simulated_site
from calib.cli.design import DESIGNING, Designing, design_text
from calib.cli.flags import as_flags
from calib.cli.options import COMMON, READING, Common, Files, Reading, typed_command
from calib.cli.output import Output, Text, Written, first_sentence, if_simulated
from calib.cli.terminal import paragraphs
from calib.longterm.study import SiteStudy, Study, StudyOptions, Unavailable, study_of
from calib.report.design import choice_sentence, wave_sentence
from calib.report.page import check_page_path, write_page
from calib.states.table import conventions_of
from calib.support.atomic import check_writable

Page = Annotated[Path, Parameter(help="The page to write.", show_default=True)]
Export = Annotated[
    Path | None, Parameter(help="Also write the tables as CSV and the figures as SVG and PNG into this folder.")
]

Years = Annotated[float, Parameter(help="Length of the simulated series.", show_default=True)]


@dataclass(frozen=True)
class SiteHeadlines:
    """A table is empty where the data did not allow it."""

    name: str
    model: str
    answer: list[str]
    return_levels: pd.DataFrame
    models: pd.DataFrame

    @classmethod
    def of(cls, site: SiteStudy, brief: StudyOptions) -> "SiteHeadlines":
        choice = choice_sentence(site, chosen_by_user=brief.model is not None)
        return cls(
            name=site.name,
            model=site.model.name,
            answer=[as_flags(choice), as_flags(wave_sentence(site))],
            return_levels=pd.DataFrame() if isinstance(site.design, Unavailable) else site.design.return_levels,
            models=pd.DataFrame() if isinstance(site.compared, Unavailable) else site.compared.table.reset_index(),
        )


@dataclass(frozen=True)
class Headlines:
    title: str
    simulated: bool
    sites: list[SiteHeadlines]


def _site_text(site: SiteStudy, brief: StudyOptions) -> Text:
    if isinstance(site.design, Unavailable):
        text = Text(*first_sentence(wave_sentence(site)))
        text = replace(text, answer=[*text.answer, *if_simulated(conventions_of(site.states))])
    else:
        text = design_text(site.design)
    choice = choice_sentence(site, chosen_by_user=brief.model is not None)
    return replace(text, context=[*text.context, choice])


def _of_several(texts: dict[str, Text]) -> Text:
    """Each site's answer. Its tables are left to --verbose."""
    return Text(
        answer=[f"{name}: {' '.join(text.answer)}" for name, text in texts.items()],
        body=[paragraphs(f"{name}: {' '.join(text.context)}" for name, text in texts.items())],
        details=(block for name, text in texts.items() for block in (f"{name}:", *text.body, *text.details)),
    )


def _text(study: Study, written: Written) -> Text:
    texts = {site.name: _site_text(site, study.brief) for site in study.sites}
    text = _of_several(texts) if len(texts) > 1 else texts[study.sites[0].name]
    return replace(text, closing=written.text())


def _check_outputs(out: Path, export: Path | None, inputs: list[Path]) -> None:
    check_page_path(out, inputs)
    if export:
        check_writable(export, folder=True)


def _write_study(states: pd.DataFrame, brief: StudyOptions, out: Path, export: Path | None, common: Common) -> Output:
    study = study_of(states, replace(brief, options=with_campaign_read(brief.options)))
    write_page(study, out, export, as_flags)
    headlines = Headlines(study.title, study.simulated, [SiteHeadlines.of(site, brief) for site in study.sites])
    return Output([headlines, Written(out)], _text(study, Written(out)), common)


def report(
    *files: Files,
    out: Page = Path("report.html"),
    model: str | None = None,
    title: str | None = None,
    export: Export = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    model
        Base the design waves on this model instead of the recommended one.
    title
        The site's name on the page.
    """
    workers = reading.chain_workers()
    brief = StudyOptions(designing.options(common.seed), typed_command(), model, title, reading.min_hs, workers)
    _check_outputs(out, export, [*reading.paths(files), *designing.measured_paths()])
    return _write_study(reading.read(files), brief, out, export, common)


def demo(*, out: Page = Path("demo.html"), years: Years = 4, export: Export = None, common: Common = COMMON) -> Output:
    _check_outputs(out, export, inputs=[])
    brief = StudyOptions(DESIGNING.options(common.seed), typed_command())
    return _write_study(simulated_site(years, common.seed), brief, out, export, common)
