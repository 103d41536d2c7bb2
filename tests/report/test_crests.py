from matplotlib.figure import Figure

import calib
from calib.longterm.options import DesignOptions
from calib.longterm.study import StudyOptions, study_of
from calib.report.sections.design import crest_blocks
from calib.report.sections.summary import values_blocks
from tests.longterm.climates import ORDINARY
from tests.simulated.waters import Coast


def test_the_section_has_the_levels_of_the_study_and_draws_them():
    states = calib.read(Coast(ORDINARY, depth=25, amplitudes=(1, 0, 0), datum=3).series(3, seed=0)[::3])
    study = study_of(states, StudyOptions(DesignOptions(populations=1, storms_per_year=8), "", "forristall"))
    [site] = study.sites
    last = site.design.longest
    text, water, _, pictures, _ = crest_blocks(site, study)
    assert f"total water level is {last['total_water_level']:.1f} m above the datum" in text.text
    _, values, *_ = values_blocks(site, warnings=[])
    assert [cell.split()[0] for cell in values.rows[-1][-2:]] == [
        f"{last[name]:.1f}" for name in ("crest", "total_water_level")
    ]
    assert water.rows[-1][-1] == f"{last['still_water_level'] + last['crest']:.1f}"
    ax = Figure().subplots()
    pictures.pictures[0].draw(ax)
    assert len(ax.lines) == 3
