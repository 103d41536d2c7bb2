"""Everything that a column can be taken for."""

from calib.states.imputed import PARTITIONS
from calib.states.table import COLUMNS, LABELS

# The first three hold a whole date, a whole clock or both.
WHOLE_TIMES = ("time", "date", "clock")
TIME_FIELDS = ("year", "month", "day", "hour", "minute", "second", "millisecond")
TIME_PARTS = (*WHOLE_TIMES, *TIME_FIELDS, "meridiem")

PARTITION_HEIGHTS = tuple(f"hs_{name}" for name in PARTITIONS)
PARTITION_PERIODS = tuple(f"tp_{name}" for name in PARTITIONS)
TOTAL_HEIGHTS = ("hs", "hm0", "h13")
# A table of sea states has one of these, best first.
HEIGHTS = (*TOTAL_HEIGHTS, "yrms", *PARTITION_HEIGHTS)
# `mean_period` does not say which it is, and `fp` is the peak's frequency.
PERIODS = ("tm02", "tz", "mean_period", "tm01", "te", "tp", "fp", *PARTITION_PERIODS)
POSITIONS = ("latitude", "longitude", "x", "y")

# The numbers of a sea state: name → unit.
MEASURES = {name: unit for name, (unit, _) in COLUMNS.items() if name != "steepness"}
MEASURES |= {"yrms": "m", "tcrest": "s", "mean_period": "s", "fp": "Hz", "percent_good": "%"}
MEASURES |= dict.fromkeys(PARTITION_HEIGHTS, "m") | dict.fromkeys(PARTITION_PERIODS, "s")

QUANTITIES = (*TIME_PARTS, *LABELS, *MEASURES, *POSITIONS, "flag", "elevation", "frequency", "density")
