"""The notebooks and the manual's examples run as they stand."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.cli.app import app
from calib.spectral import jonswap, simulate_sea
from tests.simulated.truth import StormClimate

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
TUTORIAL = ROOT / "docs" / "tutorial.md"
NUMBER = r"\d+(?:\.\d+)?"


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[pytest.mark.pymc] * ("pymc" in path.stem))
        for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    ],
)
def test_notebook(path, tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    assert notebook.cells[-1].outputs


@pytest.fixture
def example_files(cli, tmp_path):
    """Simulated stand-ins for the files that the examples name."""
    table = StormClimate(-0.1).series(3, 0)[::3]
    table = table.assign(epsilon=np.random.default_rng(0).uniform(0.5, 0.8, len(table)))
    for folder in ("buoy", "north", "south"):
        (tmp_path / folder).mkdir()
        table.to_csv(f"{folder}/all.csv", index=False)
    table.drop(columns="hmax").to_csv("hindcast.csv", index=False)
    table.loc[table["hm0"].idxmax() - 18 :][:12].to_csv("storm.csv", index=False)
    table[:200].rename(columns={"hm0": "Height", "tm02": "Period"}).to_csv("odd.csv", index=False)
    StormClimate(-0.1).series(0.05, 1).to_csv("campaign.csv", index=False)
    np.savetxt("heave.txt", simulate_sea(lambda f: jonswap(f, 2, 13) + jonswap(f, 2, 6), 1024, 1, 60).T, "%.2f")
    hours = np.arange(3 * len(table))
    tide = {"time": table["time"].iloc[0] + hours * np.timedelta64(1, "h"), "level": 2 + np.sin(hours / 1.977)}
    pd.DataFrame(tide).to_csv("tide.csv", index=False)
    crests = table["hmax"] * np.random.default_rng(1).normal(0.6, 0.02, len(table))
    table.assign(crest=crests)[:400].to_csv("laser.csv", index=False)
    Path("logger.txt").write_text("17,2020-01-31 23:30,412,688,7.1,0\n")
    Path("era5").mkdir()
    cells = table[:8].set_index("time")[["hm0", "tm02"]].to_xarray()
    cells.expand_dims(latitude=[53, 53.5], longitude=[3, 3.5]).to_netcdf("era5/2020.nc")
    calib.fit(table, draws=200).save("site.nc")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text("utf-8") and page != TUTORIAL],
    ids=lambda page: page.name,
)
def test_examples(page, cli, example_files):
    scope, ran = {}, 0
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        ran += 1
        if language == "python":
            exec(code, scope)
        elif page.name == "layouts.md" and language == "toml":
            Path("layout.toml").write_text(code, "utf-8")
        elif language == "toml":
            Path("mine.toml").write_text(code, "utf-8")
            assert calib.fit("buoy", "mine.toml", draws=100).n > 0
        for line in re.findall(r"^(?:\.venv/bin/)?calib (.*)", code, re.MULTILINE):
            result = cli("", *shlex.split(line, comments=True))
            assert result.status == 0, f"{line}: {result.err}"
    assert ran


def words_and_numbers(text):
    return re.sub(NUMBER, "#", text).replace("-", " ").split(), [float(each) for each in re.findall(NUMBER, text)]


@pytest.mark.slow
@pytest.mark.skipif(not TUTORIAL.exists(), reason="the manual is not beside the tests")
def test_the_tutorial_shows_what_its_commands_print(cli, data):
    shutil.copy(data / "hindcast/vitoria/era5_reanalysis.csv", "era5.csv")
    shutil.copy(data / "hindcast/vitoria/buoy_historic_vitoria.csv", "buoy.csv")
    checked = 0
    for language, code in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            Path("buoy.toml").write_text(code, "utf-8")
        elif code.startswith("calib "):
            result = cli("", *shlex.split(code.replace("\\\n", " "))[1:])
            assert result.status == 0, result.err
        elif language == "text":
            messages = r"^(?:warning|note): .*\n(?:  .*\n)*"
            streams = {result.err: "".join(re.findall(messages, code, re.MULTILINE))}
            streams[result.out] = re.sub(messages, "", code, flags=re.MULTILINE)
            for printed, shown in streams.items():
                (words, numbers), (shown_words, shown_numbers) = map(words_and_numbers, (printed, shown))
                assert words[: len(shown_words)] == shown_words
                assert numbers[: len(shown_numbers)] == pytest.approx(shown_numbers, rel=0.06)
            checked += 1
    assert checked >= 5


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_headings_exist(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    assert [(to, name) for to, name in links if name not in anchors(page.parent / (to or page.name))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_options_exist(page):
    text = page.read_text("utf-8")
    assert [link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()] == []
    commands = [name for name in app if not name.startswith("-")]
    known = {
        name
        for command in commands
        for argument in app[command].assemble_argument_collection()
        for name in argument.names
    }
    assert set(re.findall(r"(?<![\w|-])--[a-z][\w-]+", text)) <= known | {"--help"}
