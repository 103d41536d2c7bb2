"""The application object, and what its commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from calib.cli.options import Common, Designing, SeaState
from calib.cli.reading import Reading
from calib.version import __version__

app = App(
    name="calib",
    help="How high is the largest wave, and how sure are we?",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
Files = Annotated[str, Parameter(help="Tables, raw records or spectra: files, folders or wildcards.")]
ModelName = Annotated[str, Parameter(help="A catalogue name, a relation's TOML file or a saved calibration.")]
Interval = Annotated[float, Parameter(help="Probability inside the intervals.", show_default=True)]
Hindcast = Annotated[bool, Parameter(help="Hs is a model's: allow for the scatter of a record's own Hs.")]
Sampler = Annotated[
    Literal["auto", "laplace", "nuts"], Parameter(help="auto turns to NUTS if the fast one fails its check.")
]
LikelihoodName = Literal["weibull", "gumbel", "normal"]
TableOut = Annotated[Path | None, Parameter(help="Write the table here: .csv, .parquet or .nc.")]
READING, COMMON, DESIGNING, NO_SEA_STATE = Reading(), Common(), Designing(), SeaState()


def check_table(out: Path | None, inputs: list[Any]) -> None:
    if out:
        from calib.io.write import check_table_path

        check_table_path(out, inputs)


def write(table: Any, out: Path | None) -> None:
    if out:
        from calib.io.write import write_table

        write_table(table, out)


def model_for(name: str, states: Any) -> Any:
    from calib.states.table import conventions_of
    from calib.store.catalogue import load

    return load(name, conventions_of(states).hs_definition)
