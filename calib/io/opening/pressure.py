"""Records of a pressure sensor as records of elevation: how deep it lay, and what must be said of the result."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from calib.io.contents import Column, Records
from calib.io.layouts.layout import Layout
from calib.io.opening.records import BATCH_SAMPLES
from calib.io.options import ReadOptions
from calib.io.recognition.pressure import PASCALS_A_METRE, PRESSURE, head_factor, is_absolute
from calib.io.recognition.units import with_layout_unit
from calib.spectral import quality
from calib.spectral.pressure import LEAST_RESPONSE, cutoff_frequency, sensor_faults, surface_elevation
from calib.spectral.records import MIN_SAMPLES
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn

# The standard atmosphere, in metres of sea water. The weather moves it by a few tenths.
_AIR_HEAD = 101_325 / PASCALS_A_METRE
# The tide may put this much between the depth and the mean pressure: in metres, or as a share of the depth.
_TIDE = (3.0, 0.25)
# With more than this missing, a sensor whose height was not given may well be off the bed.
_ON_THE_BED = (1.0, 0.1)
# A mean under this share of the waves' standard deviation has been taken out.
_NO_MEAN = 0.5
# With less water than this over it in a trough, in metres, the sensor may be in the air.
_LEAST_COVER = 0.1


@dataclass(frozen=True)
class PressureSensor:
    """`factor` gives metres of sea water. `height` is above the bed, and None if it was not given."""

    column: Column
    label: str
    factor: float
    depth: float
    height: float | None

    @classmethod
    def of(
        cls, column: Column, label: str, options: ReadOptions, layout: Layout, stated_depth: float | None
    ) -> "PressureSensor":
        column = with_layout_unit(column, PRESSURE, layout)
        depth = options.depth or layout.depth or stated_depth
        if not depth:
            raise CalibError(
                f"{label}: {column.name!r} is a pressure, which gives the waves only if the water's depth is known. "
                "How deep is it? Give `depth` in metres, and `sensor_height` if the sensor is above the bed. If "
                "another column is the elevation, name it with `columns=dict(elevation=NAME)`."
            )
        if (options.sensor_height or 0) >= depth:
            raise CalibError(
                f"{label}: a sensor {options.sensor_height:g} m above the bed is out of water {depth:g} m deep. "
                "Check `sensor_height` and `depth`."
            )
        return cls(column, label, head_factor(column, label), depth, options.sensor_height)

    @property
    def _above_bed(self) -> float:
        return self.height or 0.0

    def _allowance(self, limits: tuple[float, float]) -> float:
        metres, share = limits
        return max(metres, share * self.depth)

    def _datum(self, first: list[Records]) -> tuple[float, str]:
        """The head that the sensor would read at the surface, and that in words."""
        expected = self.depth - self._above_bed
        sound = [row for each in first for row in each.elevation[~quality.fill_values(each.elevation)]]
        if not sound:
            raise CalibError(
                f"{self.label}: every record of {self.column.name!r} has missing samples, or spans over "
                f"{quality.FILL_METRES:g} m of water. Check its unit and its flags."
            )
        mean = float(np.median([row.mean() for row in sound]))
        if abs(mean) < _NO_MEAN * np.median([row.std() for row in sound]):
            return -expected, "having lost its mean"
        absolute = is_absolute(self.column)
        if absolute is None:
            absolute = mean - expected > _AIR_HEAD / 2
        datum, kind = (_AIR_HEAD, "absolute") if absolute else (0.0, "gauge")
        excess = mean - datum - expected
        may_be_raised = self.height is None and -excess > self._allowance(_ON_THE_BED)
        if may_be_raised or abs(excess) > self._allowance(_TIDE):
            raise CalibError(
                f"{self.label}: as {kind} pressure, {self.column.name!r} has {mean - datum:.1f} m of water over the "
                f"sensor, but the depth leaves {expected:.1f} m. Give `sensor_height` in metres above the bed (0 on "
                "it) and the mean `depth` during the record, and check the column's unit."
            )
        return datum, kind

    def _converted(self, records: Records, datum: float) -> Records:
        rate = records.sample_rate
        labels = records.labels | {"depth": self.depth}
        if records.elevation.shape[1] < MIN_SAMPLES:
            return replace(records, labels=labels)
        filled = quality.fill_values(records.elevation)
        cover = np.where(filled[:, None], self.depth, records.elevation.astype(float) - datum)
        # Each record's own mean follows the tide.
        submergence = np.maximum(cover.mean(axis=1), _LEAST_COVER)
        elevation = surface_elevation(cover, rate, submergence, self._above_bed)
        elevation[filled] = np.nan
        faults = sensor_faults(cover, rate) | {"out of the water": cover.min(axis=1) < _LEAST_COVER}
        return replace(
            records,
            elevation=elevation,
            labels=labels,
            cutoff=np.where(filled, np.nan, cutoff_frequency(submergence, self._above_bed)),
            faults={reason: failed & ~filled for reason, failed in faults.items()},
        )

    def _tell(self, kind: str, cutoffs: Array) -> None:
        ends = "-".join(dict.fromkeys(f"{each:.2f}" for each in (cutoffs.min(), cutoffs.max())))
        place = f"{self._above_bed:g} m above the bed" if self._above_bed else "on the bed"
        assumed = " (assumed; `sensor_height` changes that)" if self.height is None else ""
        note(
            Code.PRESSURE_CONVERTED,
            f"The pressure {self.column.name!r}, taken as {kind}, became elevation by linear theory, for a sensor "
            f"{place}{assumed} in {self.depth:g} m of water. The cut-off is {ends} Hz, where "
            f"{LEAST_RESPONSE:.0%} of a wave reaches the sensor. Above it the spectrum is taken to fall as f⁻⁵.",
            f"elevation from pressure ({kind}, sensor {place}), cut-off {ends} Hz",
            cutoff=np.median(cutoffs),
            sensor_height=self._above_bed,
        )
        warn(
            Code.MAXIMA_FROM_PRESSURE,
            "The waves were worked out from pressure, which misses short waves and sharp crests. Their Hmax and "
            "crests run low, and so does any fit to them.",
            MODERATE,
        )

    def elevation(self, heads: Iterable[Records]) -> Iterator[Records]:
        """From records of the pressure in metres of sea water."""
        heads = iter(heads)
        # Days of records settle the datum, so that neither the tide nor a start on deck does.
        first = []
        samples = 0
        for records in heads:
            first.append(records)
            samples += records.elevation.size
            if samples >= BATCH_SAMPLES:
                break
        datum, kind = self._datum(first)
        cutoffs = []
        for records in itertools.chain(first, heads):
            converted = self._converted(records, datum)
            if converted.cutoff is not None:
                is_used = ~np.isnan(converted.cutoff) & ~converted.faults["out of the water"]
                cutoffs += converted.cutoff[is_used].tolist()
            yield converted
        if cutoffs:
            self._tell(kind, np.array(cutoffs))
