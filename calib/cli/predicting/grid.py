"""Fields over a grid."""

from dataclasses import dataclass
from pathlib import Path

from calib.api.grids import GridQuestion, grid_fields
from calib.cli.output import Output, Written
from calib.cli.phrases import crest_law, if_simulated, main_conventions
from calib.cli.predicting.request import Request
from calib.cli.reading import Reading
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.io.grids import is_grid, is_zarr, opened, write_fields
from calib.states.table import Conventions
from calib.support.atomic import check_writable
from calib.support.messages import CalibError
from calib.support.netcdf import is_netcdf


@dataclass(frozen=True)
class PredictedGrid:
    model: str
    n: int
    columns: list[str]
    sizes: dict[str, int]
    conventions: Conventions


def grid_paths(files: tuple[str, ...], reading: Reading) -> list[Path]:
    """The input, if it is a grid and no --point picks a place in it."""
    if reading.point:
        return []
    if len(files) == 1 and is_zarr(Path(files[0])):
        return [Path(files[0])]
    paths = reading.paths(files)
    first = paths[0]
    return paths if first.is_file() and is_netcdf(first) and is_grid(first, reading.options()) else []


def grid_output(request: Request, paths: list[Path], reading: Reading) -> Output:
    if request.out is None or request.storm or request.quantiles or request.heights:
        raise CalibError(
            f"{paths[0]} is a grid. Give --out FILE.nc or FILE.zarr, and none of --storm, --quantile and --exceed."
        )
    check_writable(request.out, paths, folder=request.out.suffix == ".zarr")
    model = request.loaded(reading.hs_definition) if request.site else request.model
    question = GridQuestion(model, request.duration, request.hindcast, request.interval, request.crest_model)
    with opened(paths) as dataset:
        grid = grid_fields(dataset, str(paths[0]), reading.options(), question)
        write_fields(grid.fields, request.out, reading.scheduler)
    found = PredictedGrid(
        model=request.model,
        n=grid.fields["hmax_mean"].size,
        columns=[str(name) for name in grid.fields],
        sizes={str(dim): size for dim, size in grid.fields.sizes.items()},
        conventions=grid.conventions,
    )
    written = Written(request.out)
    text = Text(
        answer=[f"{found.n:,} predictions over the grid, by {found.model}.", *if_simulated(found.conventions)],
        grounds=[f"{main_conventions(found.conventions)} {crest_law(request.crests.name)}"],
        details=[paragraph(f"{found.conventions}. Fields: {', '.join(found.columns)}.")],
        closing=written.text(),
    )
    return Output([found, written], text, request.common)
