"""The application: its commands by name, each imported only when it is run, so that help comes at once."""

from cyclopts import App, Parameter

from calib.version import __version__

COMMANDS = {
    "models": "List the catalogue.",
    "features": "Turn any input into the sea-state table. An interrupted run resumes.",
    "fit": "Calibrate a model to measured Hmax. Several sites are pooled.",
    "compare": "Rank every model that the columns allow.",
    "predict": "The largest wave of one sea state, of each row of a file, of a storm, or over a grid.",
    "validate": "Check a model on data that it has not seen, by record and by storm.",
    "design": "Design waves for return periods, from a long series with or without Hmax.",
    "bimodal": "Fit two components to each two-peaked spectrum, by Guan's iteration.",
    "current": "A deep-water wave entering a current: Mu and Wu, beside conservation of wave action.",
    "report": "Do the whole study, and write it as one HTML file.",
    "demo": "The report on a simulated site, from raw elevation. Needs no data and no network.",
}

app = App(
    name="calib",
    help="How high is the largest wave, and how sure are we?",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for place, (name, summary) in enumerate(COMMANDS.items()):
    module = "report" if name == "demo" else name
    app.command(f"calib.cli.{module}:{name}", name=name, help=summary, sort_key=place)
