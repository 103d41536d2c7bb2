"""calib design"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.bayes.catalogue import DEFAULT_MODEL, load_for
from calib.cli.current import IN_CURRENT, current_sentence
from calib.cli.options import (
    COMMON,
    READING,
    WHOLE,
    Common,
    CrestModelName,
    Files,
    Hindcast,
    Interval,
    ModelName,
    Reading,
    TableOut,
    numbers,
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
    percent,
    write,
)
from calib.cli.terminal import paragraph, paragraphs
from calib.io.opening.paths import expand
from calib.longterm.basis import design as design_study
from calib.longterm.checks import Populations
from calib.longterm.hindcast import Campaign
from calib.longterm.options import DesignOptions
from calib.longterm.result import Design, NoLevels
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
    side_tables,
)
from calib.report.drawing import check_figure_path, save_design_plot
from calib.report.tables import Layout
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn

_SHOWN = Parameter(show_default=True)

_LEVELS: Layout = (
    ("years", "{years:g}"),
    ("Hs (m)", "{hs:.1f} ({hs_lower:.1f}–{hs_upper:.1f})"),
    ("Tp (s)", "{tp:.1f}"),
    ("Hmax (m)", "{hmax:.1f} ({lower:.1f}–{upper:.1f})"),
    ("its period (s)", "{period:.1f}"),
    ("crest (m)", "{crest:.1f} ({crest_lower:.1f}–{crest_upper:.1f})"),
    ("total level (m)", "{total_water_level:.1f} ({total_water_level_lower:.1f}–{total_water_level_upper:.1f})"),
)


@Parameter(name="*", group="Design")
@dataclass(frozen=True)
class Designing:
    """
    Parameters
    ----------
    return_periods
        In years, with commas between.
    storms_per_year
        Fit this many of the highest storms, and do not average over thresholds.
    threshold
        Or fit the storms that peak above this Hs, in metres.
    separation
        Quiet time that divides two storms.
    populations
        Populations of storms: 1, 2, or auto to weigh one against two.
    observed_years
        For a series of storms only: the years that they were picked from.
    max_hs
        Highest possible Hs in metres (25 if not given, or less where the depth demands it).
    measured
        A buoy's files from the same place, to correct the hindcast by. The reading options do not apply to them.
    measured_layout
        A layout that describes those files.
    hs_bias
        Or your own judgement of the hindcast's Hs: -0.1 if it is 10 % low.
    hs_bias_sd
        The standard deviation of that judgement, such as 0.05.
    life
        Service life in years.
    height
        Give the chance of meeting this height within the life.
    risk
        Give the height with this chance within the life (0.1 if not given).
    sectors
        Give the design wave in this many sectors of direction (--verbose has 4 if not given).
    current
        Pass the design waves through a current of this speed, in m/s.
    angle
        Of that current in degrees: 0 opposes the waves.
    """

    return_periods: Annotated[str, _SHOWN] = ",".join(map(str, DesignOptions.return_periods))
    interval: Interval = DesignOptions.interval
    hindcast: Hindcast = DesignOptions.hindcast
    storms_per_year: float | None = DesignOptions.storms_per_year
    threshold: float | None = DesignOptions.threshold
    separation: Annotated[str, _SHOWN] = str(DesignOptions.separation)
    populations: Annotated[str, _SHOWN] = str(DesignOptions.populations)
    observed_years: float | None = DesignOptions.observed_years
    max_hs: float | None = DesignOptions.max_hs
    measured: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None
    measured_layout: str | None = None
    hs_bias: float | None = DesignOptions.hs_bias
    hs_bias_sd: float | None = DesignOptions.hs_bias_sd
    life: float | None = DesignOptions.life
    height: float | None = DesignOptions.height
    risk: float | None = DesignOptions.risk
    sectors: Annotated[int | None, WHOLE] = None
    current: float | None = DesignOptions.current
    angle: float = DesignOptions.angle
    crest_model: CrestModelName = str(DesignOptions.crest_model)

    def measured_paths(self) -> list[Path]:
        if self.measured == []:
            raise CalibError("--measured needs the files of a buoy or another instrument.")
        layout = [Path(self.measured_layout)] if self.measured_layout else []
        return [*expand(self.measured), *layout] if self.measured else []

    def options(self, seed: int) -> DesignOptions:
        given = asdict(self)
        given["return_periods"] = numbers(self.return_periods, "--return-periods")
        if self.sectors is None:
            del given["sectors"]
        return DesignOptions(**given, seed=seed)


DESIGNING = Designing()


def _answer(found: Design) -> Iterator[str]:
    """The longest return period's wave, and whatever else was asked for."""
    basis = found.basis
    last = found.longest
    period = f"{last['years']:g}-year"
    yield f"The {period} wave is {last['hmax']:.1f} m {between(found.interval, last['lower'], last['upper'])}."
    if "total_water_level" in last:
        ends = between(found.interval, last["total_water_level_lower"], last["total_water_level_upper"])
        yield f"The {period} total water level is {last['total_water_level']:.1f} m above the datum {ends}."
    if basis.service_life:
        yield life_sentence(basis.service_life)
    if basis.in_current:
        longest = max(basis.in_current, key=lambda level: level.years)
        yield current_sentence(f"the {longest.years:g}-year wave", longest.passage, found.interval)


def _correction(found: Design) -> Iterator[str]:
    if found.basis.hs_correction is not None:
        last = found.basis.hs_correction.sort_values("years").iloc[-1]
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


def _caption(found: Design) -> Iterator[str]:
    basis = found.basis
    yield f"Brackets hold {percent(found.interval)} intervals."
    yield f"From {basis.observed_years:.1f} observed years, with {_kinds(basis.populations)}; waves by {basis.model}."
    if found.longest["calibration_share"] == 0:
        yield "That model states no uncertainty of its own."
    yield main_conventions(basis.conventions)
    if basis.crests:
        yield crest_law(basis.crests.crest_model)


def _side_table(side: SideTable) -> str:
    return f"{side.title}\n{laid_out(side.layout, side.rows)}"


def _body(found: Design, asked_tables: list[SideTable]) -> Iterator[str]:
    basis = found.basis
    yield laid_out(_LEVELS, found.return_levels, left=0)
    yield paragraph(" ".join(_caption(found)))
    if basis.campaign:
        yield paragraph(campaign_sentence(basis.campaign))
    if basis.in_current:
        yield "In the current:\n" + laid_out(IN_CURRENT, levels_in_current_rows(basis.in_current))
    yield from map(_side_table, asked_tables)


def _agreement(campaign: Campaign) -> str:
    return laid_out(AGREEMENT, agreement_rows(campaign))


def _details(found: Design, other_tables: list[SideTable]) -> Iterator[str]:
    basis = found.basis
    yield paragraphs([design_sentence(found), *design_sentences(found)])
    yield paragraphs([f"{basis_sentence(basis)} {basis.conventions}.", populations_sentence(basis.populations)])
    if basis.campaign:
        yield _agreement(basis.campaign)
        yield laid_out(BY_HEIGHT, basis.campaign.by_height, left=0)
    yield laid_out(tables.LEVELS, found.return_levels, left=0)
    if basis.hs_correction is not None:
        yield laid_out(BY_RETURN_PERIOD, correction_rows(found), left=0)
    yield laid_out(tables.VARIANCE, found.return_levels, left=0)
    if "total_water_level" in found.return_levels:
        yield laid_out(WATER, found.return_levels, left=0)
    yield from map(_side_table, other_tables)
    if basis.in_current:
        yield laid_out(tables.CURRENT, levels_in_current_rows(basis.in_current))


def design_text(found: Design, asks_sectors: bool = False) -> Text:
    sides = {side.key: side for side in side_tables(found.basis)}
    has_sectors = "by_direction" in sides
    if asks_sectors and not has_sectors:
        note(
            Code.NO_DIRECTIONS,
            "The storms have no directions, so there are no sectors.",
            "no directions, so no sectors",
        )
    asked = [sides.pop("by_direction")] if asks_sectors and has_sectors else []
    return Text(
        answer=[*_answer(found), *if_simulated(found.basis.conventions)],
        context=list(_correction(found)),
        body=list(_body(found, asked)),
        details=list(_details(found, list(sides.values()))),
    )


def correction_text(campaign: Campaign) -> Text:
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
        check_figure_path(plot, inputs)
    states = reading.read(files)
    try:
        found = design_study(states, load_for(model, states), options)
    except NoLevels as refusal:
        warn(Code.NO_RETURN_LEVEL, str(refusal), LARGE)
        if out or plot:
            warn(Code.NOTHING_WRITTEN, "With no return level, nothing was written.", MODERATE)
        return Output([refusal.left], correction_text(refusal.left.campaign), common)
    written = write(found.return_levels, out)
    if plot:
        save_design_plot(found, plot)
    text = replace(design_text(found, asks_sectors=designing.sectors is not None), closing=written.text())
    return Output([found, written], text, common)
