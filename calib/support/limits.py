"""Stated limits, far above real use, so that a runaway input is refused quickly."""

UNPACKED_BYTES = 8 * 2**30
# A workbook is held in memory, so its limit is lower than a streamed archive's.
WORKBOOK_BYTES = 2**30
PACKING_RATIO = 500
LINE_CHARACTERS = 2**24
RELATION_BYTES = 2**16
LAYOUT_BYTES = 2**16
# JSON is held in memory, at about ten times its size.
JSON_BYTES = 2**28
FORMULA_CHARACTERS = 1000
FORMULA_DEPTH = 40
COEFFICIENTS = 20
MIN_DRAWS = 100
MAX_DRAWS = 20_000
RECORD_SAMPLES = 2**22
