"""calib design"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from calib.api.designing import basis_of
from calib.bayes.catalogue import DEFAULT_MODEL
from calib.cli.current import IN_CURRENT, current_sentence
from calib.cli.options import (
    COMMON,
    READING,
    WHOLE,
    Common,
    Files,
    ModelName,
    Reading,
    TableOut,
    numbers,
    typed_command,
)
from calib.cli.output import (
    Output,
    Text,
    between,
    check_table,
    crest_law,
    if_simulated,
    laid_out,
    main_conventions,
    write,
)
from calib.cli.terminal import paragraph, paragraphs
from calib.io.opening.paths import expand
from calib.longterm.basis import DesignBasis, NoLevels
from calib.longterm.checks import Populations
from calib.longterm.hindcast import Campaign
from calib.longterm.options import DesignOptions
from calib.report import tables
from calib.report.design import (
    AGREEMENT,
    BY_HEIGHT,
    BY_RETURN_PERIOD,
    WATER,
    SideTable,
    agreement_rows,
    basis_sentence,
    campaign_sentence,
    correction_rows,
    design_sentence,
    design_sentences,
    levels_in_current_rows,
    life_sentence,
    populations_sentence,
    side_keys,
    side_table,
)
from calib.support.codes import Code
from calib.support.lazy import on_first_use
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn
from calib.support.units import percent

if TYPE_CHECKING:
    from calib.report import drawing
else:
    drawing = on_first_use("calib.report.drawing")

_SHOWN = Parameter(show_default=True)


@Parameter(name="*", group="Design")
@dataclass(frozen=True)
class Designing(DesignOptions):
    # Each option is a flag, with its help. These are the ones that are typed or shown otherwise than in Python.
    return_periods: Annotated[str, _SHOWN] = ",".join(map(str, DesignOptions.return_periods))  # type: ignore[assignment]
    interval: Annotated[float, _SHOWN] = DesignOptions.interval
    separation: Annotated[str, _SHOWN] = str(DesignOptions.separation)
    populations: Annotated[str, _SHOWN] = str(DesignOptions.populations)
    measured: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None
    measured_layout: str | None = None
    sectors: Annotated[int | None, WHOLE] = None  # type: ignore[assignment]
    crest_model: Annotated[str, _SHOWN] = str(DesignOptions.crest_model)
    seed: Annotated[int, Parameter(parse=False)] = DesignOptions.seed

    def __post_init__(self) -> None:
        """They are checked by `options`, once they are as Python has them."""

    def measured_paths(self) -> list[Path]:
        if self.measured == []:
            raise CalibError("--measured needs the files of a buoy or another instrument.")
        layout = [Path(self.measured_layout)] if self.measured_layout else []
        return [*expand(self.measured), *layout] if self.measured else []

    def options(self, seed: int) -> DesignOptions:
        years = numbers(self.return_periods, "--return-periods")
        sectors = DesignOptions.sectors if self.sectors is None else self.sectors
        given = asdict(self)
        given.update(return_periods=years, sectors=sectors, seed=seed)
        return DesignOptions(**given)


DESIGNING = Designing()


def _answer(found: DesignBasis) -> Iterator[str]:
    """The longest return period's wave, and whatever else was asked for."""
    last = found.longest
    period = f"{last['years']:g}-year"
    yield f"The {period} wave is {last['hmax']:.1f} m {between(found.interval, last['lower'], last['upper'])}."
    if "total_water_level" in last:
        ends = between(found.interval, last["total_water_level_lower"], last["total_water_level_upper"])
        yield f"The {period} total water level is {last['total_water_level']:.1f} m above the datum {ends}."
    if found.service_life:
        yield life_sentence(found.service_life)
    if found.in_current:
        longest = max(found.in_current, key=lambda level: level.years)
        yield current_sentence(f"the {longest.years:g}-year wave", longest.passage, found.interval)


def _correction(found: DesignBasis) -> Iterator[str]:
    if found.hs_correction is not None:
        last = found.hs_correction.sort_values("years").iloc[-1]
        yield (
            f"The hindcast's {last['years']:g}-year Hs was corrected by a factor of {last['factor']:.2f} "
            f"({last['lower']:.2f} to {last['upper']:.2f}). Uncorrected, the wave is {last['uncorrected_hmax']:.1f} m."
        )


def _kinds(populations: Populations) -> str:
    if populations.chance_of_two is None:
        return f"storms of {len(populations.kinds)} labelled populations"
    if len(populations.kinds) == 1:
        return "storms of one population"
    if populations.basis == "fixed":
        return "storms of two populations"
    return f"storms {'likely of two populations' if populations.two_are_likely else 'likely of one population'}"


def _caption(found: DesignBasis) -> Iterator[str]:
    yield f"Brackets hold {percent(found.interval)} intervals."
    yield f"From {found.observed_years:.1f} observed years, with {_kinds(found.populations)}; waves by {found.model}."
    if found.longest["calibration_share"] == 0:
        yield "That model states no uncertainty of its own."
    yield main_conventions(found.conventions)
    yield crest_law(found.crest_model)


def _side_table(side: SideTable) -> str:
    return f"{side.title}\n{laid_out(side.layout, side.rows)}"


def _body(found: DesignBasis, asked_tables: list[str]) -> Iterator[str]:
    yield laid_out(tables.DESIGN_LEVELS, found.return_levels, left=0)
    yield paragraph(" ".join(_caption(found)))
    if found.campaign:
        yield paragraph(campaign_sentence(found.campaign))
    if found.in_current:
        yield "In the current:\n" + laid_out(IN_CURRENT, levels_in_current_rows(found.in_current))
    yield from (_side_table(side_table(found, key)) for key in asked_tables)


def _agreement(campaign: Campaign) -> str:
    return laid_out(AGREEMENT, agreement_rows(campaign))


def _details(found: DesignBasis, other_tables: list[str]) -> Iterator[str]:
    yield paragraphs([design_sentence(found), *design_sentences(found)])
    yield paragraphs([f"{basis_sentence(found)} {found.conventions}.", populations_sentence(found.populations)])
    if found.campaign:
        yield _agreement(found.campaign)
        yield laid_out(BY_HEIGHT, found.campaign.by_height, left=0)
    yield laid_out(tables.LEVELS, found.return_levels, left=0)
    if found.hs_correction is not None:
        yield laid_out(BY_RETURN_PERIOD, correction_rows(found), left=0)
    yield laid_out(tables.VARIANCE, found.return_levels, left=0)
    if "total_water_level" in found.return_levels:
        yield laid_out(WATER, found.return_levels, left=0)
    yield from (_side_table(side_table(found, key)) for key in other_tables)
    if found.in_current:
        yield laid_out(tables.CURRENT, levels_in_current_rows(found.in_current))


def design_text(found: DesignBasis, asks_sectors: bool = False) -> Text:
    if asks_sectors and not found.has_directions:
        note(
            Code.NO_DIRECTIONS,
            "The storms have no directions, so there are no sectors.",
            "no directions, so no sectors",
        )
    asked = ["by_direction"] if asks_sectors and found.has_directions else []
    return Text(
        answer=[*_answer(found), *if_simulated(found.conventions)],
        context=list(_correction(found)),
        body=list(_body(found, asked)),
        details=_details(found, [key for key in side_keys(found) if key not in asked]),
    )


def _correction_text(campaign: Campaign) -> Text:
    """For a hindcast that is corrected, but too short for return levels."""
    return Text(
        answer=["There is no design wave, only a correction of the hindcast's Hs."],
        context=[campaign_sentence(campaign)],
        body=[laid_out(BY_HEIGHT, campaign.by_height, left=0)],
        details=[_agreement(campaign)],
    )


def design(
    *files: Files,
    model: ModelName = DEFAULT_MODEL,
    out: TableOut = None,
    plot: Path | None = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    plot
        Draw the return levels, and the storms' peaks against the fitted tail: .png, .svg or .pdf.
    """
    options = designing.options(common.seed)
    inputs = [*reading.paths(files), *designing.measured_paths(), Path(model), Path(designing.crest_model)]
    check_table(out, inputs)
    if plot:
        drawing.check_figure_path(plot, inputs)
    states = reading.read(files)
    try:
        found = basis_of(states, model, options, typed_command())
    except NoLevels as refusal:
        warn(Code.NO_RETURN_LEVEL, str(refusal), LARGE)
        if out or plot:
            warn(Code.NOTHING_WRITTEN, "With no return level, nothing was written.", MODERATE)
        return Output([refusal.left], _correction_text(refusal.left.campaign), common)
    written = write(found.return_levels, out)
    if plot:
        drawing.save_design_plot(found, plot)
    text = replace(design_text(found, asks_sectors=designing.sectors is not None), closing=written.text())
    return Output([found, written], text, common)
