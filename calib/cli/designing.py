"""The options of a design study."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.cli.options import WHOLE, CrestModelName, Hindcast, Interval, numbers
from calib.io.opening.paths import expand
from calib.longterm.options import DesignOptions
from calib.support.messages import CalibError

_SHOWN = Parameter(show_default=True)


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
        Kinds of storm: 1, 2, or auto to weigh one against two.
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
