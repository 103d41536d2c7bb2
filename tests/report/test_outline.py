import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import calib
from calib.longterm.options import DesignOptions
from calib.longterm.study import StudyOptions, study_of
from calib.report.blocks import Part, Section, Table, Terms, Text, with_terms_explained, words_of
from calib.report.drawing import DesignPanels
from calib.report.page import DETAILED_SITES, outline_of
from calib.support.codes import Code
from calib.support.messages import DETAIL, SLIGHT, collect, note, warn
from tests.known import plain_table
from tests.longterm.climates import ORDINARY, three_hourly

QUICK = StudyOptions(DesignOptions(populations=1, storms_per_year=8), "", "forristall")


@pytest.fixture(scope="module")
def study():
    return study_of(three_hourly(ORDINARY, 6), QUICK)


@pytest.fixture(scope="module")
def short_study():
    return study_of(calib.read(plain_table(240).drop(columns="time", errors="ignore")), replace(QUICK, model=None))


def text_of(sections):
    return " ".join(words_of(block) for section in sections for block in section.blocks)


def table_of(section):
    [table] = [block for block in section.blocks if isinstance(block, Table)]
    return table


def test_the_values_come_first_then_their_grounds_then_the_risks_by_size(study):
    values, grounds, risks, *_ = outline_of(study)
    assert (grounds.title, risks.title) == ("What they rest on", "What could make them wrong")
    table = table_of(values)
    shown = {header: [row[at].split()[0] for row in table.rows] for at, header in enumerate(table.headers)}
    levels = study.sites[0].design.return_levels
    names = {"Hs (m)": "hs", "Tp (s)": "tp", "Hmax (m)": "hmax", "Period of Hmax (s)": "period", "Crest (m)": "crest"}
    assert shown.pop("Return period (years)") == ["1", "10", "100"]
    assert shown == {header: [f"{value:.1f}" for value in levels[name]] for header, name in names.items()}
    sizes = [max(map(float, re.findall(r"([\d.]+) m", " ".join(row[1:3])))) for row in table_of(risks).rows]
    assert len(sizes) > 2 and sizes == sorted(sizes, reverse=True)


def test_a_short_record_says_first_that_it_has_no_design_values_and_why(short_study):
    sections = outline_of(short_study)
    opening = words_of(sections[0].blocks[0])
    assert opening.startswith("No design values can be given")
    assert "240 records have no dates, and add up to 5.0 days" in opening
    assert "-year" not in text_of(sections)


@pytest.mark.parametrize("term", ["elpd", "PIT", "Pareto k"])
def test_a_statisticians_term_waits_for_an_appendix_and_is_explained_at_once(short_study, term):
    blocks = [(section.part, block) for section in outline_of(short_study) for block in section.blocks]
    first = next(at for at, (_, block) in enumerate(blocks) if term in words_of(block))
    assert blocks[first][0] == Part.APPENDIX
    assert term in dict(blocks[first + 1][1].entries)


def test_a_term_is_explained_once_with_any_that_its_meaning_uses():
    blocks = [Text("A PITCH."), Text("In nats."), Text("More nats.")]
    [section] = with_terms_explained([Section("", blocks, Part.BODY)])
    assert [list(dict(block.entries)) if isinstance(block, Terms) else block for block in section.blocks] == [
        *blocks[:2],
        ["nats", "log score"],
        blocks[2],
    ]


@pytest.mark.parametrize("count", [1, 2, DETAILED_SITES + 1])
def test_no_warning_or_note_is_lost_however_many_the_sites(study, count):
    def said(who):
        with collect() as messages:
            warn(Code.HS_SPIKES, f"{who} warns.", SLIGHT)
            note(Code.CAVEAT, f"{who} assumes.", None)
            note(Code.NUTS_USED, f"{who} adds.", DETAIL)
        return messages

    names = [f"Berth {number}" for number in range(count)]
    sites = [replace(study.sites[0], name=name, messages=said(name)) for name in names]
    text = text_of(outline_of(replace(study, sites=sites, reading=said("Reader"))))
    for who in ["Reader", *names]:
        assert [text.count(f"{who} {verb}.") for verb in ("warns", "assumes", "adds")] == [1, 1, 1]


def test_the_overview_of_several_sites_names_any_with_no_design_values(study, short_study):
    sites = [replace(study.sites[0], name="North"), replace(short_study.sites[0], name="South")]
    overview = outline_of(replace(study, sites=sites))[0]
    assert "1 of the 2 sites. South: " in words_of(overview.blocks[0])
    assert [row[0] for row in table_of(overview).rows] == ["North"]


def test_the_figures_of_return_levels_share_their_years(study):
    panels = DesignPanels(study.sites[0].design)
    axes = Figure().subplots(3)
    for ax, draw in zip(axes, (panels.levels, panels.peaks, panels.crests), strict=True):
        draw(ax)
    assert len({ax.get_xlim() for ax in axes}) == 1
