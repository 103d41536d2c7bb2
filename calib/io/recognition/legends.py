"""What a table's title or comment lines declare of its columns: units, standard names and conventions."""

import re
from dataclasses import replace

from calib.io.cells.text import plain, words_of
from calib.io.contents import Column, Table
from calib.io.layouts.layout import HEIGHTS, MEASURES
from calib.io.recognition.headers import NOT_LENGTHS, meaning_of, unit_of
from calib.support.codes import Code
from calib.support.messages import CalibError, note
from calib.support.units import METRES, SECONDS

_WAVE_LENGTHS = (*HEIGHTS, "hmax", "hmax_estimate", "h110", "crest")
_ANGLES = ("rad", "radian", "radians", "deg", "degree", "degrees")
_UNITS = {
    "m": (*METRES, *NOT_LENGTHS),
    "s": tuple(SECONDS),
    "degree": _ANGLES,
}
_LONGEST_LINE = 500
_LONGEST_DESCRIPTION = 200
_STANDARD_NAME = re.compile(r"\b(sea|wind|air)(_[a-z]+){2,}\b")
_LINK = r"(?:[\s:=,;\"']+(?:(?:is|are|all|units?|given|measured|reported|expressed|in|en)\b)?)*[(\[]?(?:in )?"
# "Depth (m): 25" gives a figure, not a column's unit.
_NO_FIGURE = r"(?![\w/^]|[)\]]?[\s:=]*[-+]?\d)"
_ALL_HEIGHTS = r"(?:^\W*(?:all )?heights?|\bheights|\bwave[ _]heights?|\bheight[ _]units?)"
_ALL_VALUES = r"^\W*(?:units?|all (?:values|data|lengths))"

_OF_OTHERS = re.compile(r"\b(?=wind|current|wave)")
_WAVES_AMONG_OTHERS = re.compile(r"\bwaves?(?:[ ,/]+(?:and |& )?(?:wind|current)s?)+")
_CONVENTION = re.compile(
    r"(?:oceanographic|meteorological|nautical|cartesian|mathematical) convention|"
    r"convention\W+(?:is\W+)?(?:oceanographic|meteorological|nautical|cartesian|mathematical)|"
    r"(?:going|travel\w*|propagat\w*|heading|moving|coming|come) (?:to|towards?|from)\b|\btowards?\b|\bto which\b|"
    r"(?:directions?|convention)(?:\W+(?:is|are|given|as|in|degrees?))*\W+(?:to|from)\W*$|"
    r"(?:counter|anti)\W?clockwise|\bin radians\b"
)


def _one_of(units: tuple[str, ...]) -> str:
    return f"(?P<unit>{'|'.join(map(re.escape, sorted(units, key=len, reverse=True)))})"


def _entry(column: Column, lines: list[str]) -> str:
    """What follows the column's name, on a line that describes it."""
    start = re.compile(
        rf"^\W*(?:(?:column|col|field)?\W*\d+\W+)?{re.escape(plain(column.name))}"
        rf"(?:\s*[:;=|]|\s+-+\s|\s\s|\s*(?=[(\[])|\s+(?={_STANDARD_NAME.pattern}))\s*(?P<rest>[^\d\s+-].*|-\W.*)"
    )
    found = (start.match(line) for line in lines)
    return " ".join(match["rest"] for match in found if match)[:_LONGEST_DESCRIPTION]


def _described(column: Column, entry: str) -> Column:
    standard_name = _STANDARD_NAME.search(entry)
    if standard_name is None:
        return replace(column, long_name=entry)
    return replace(column, standard_name=standard_name[0], long_name=entry.replace(standard_name[0], "").strip("; "))


def _own_unit(column: Column, units: tuple[str, ...], lines: list[str], names: str) -> str:
    """As in "Hs and Hmax in feet", or at the end of the column's entry."""
    # SWAN's title lists its columns, and among them is dm.
    unit = _one_of(tuple(each for each in units if not re.fullmatch(names, each)))
    listed = rf"(?<![\w/]){re.escape(plain(column.name))}(?:(?:[ ,/]+|[ ,]+(?:and|&) )(?:{names}))*(?!\w)"
    found = [re.search(rf"{listed}{_LINK}{unit}{_NO_FIGURE}", line) for line in lines]
    in_entry = rf"(?:[(\[;,]\s*|\b(?:in|en|units?)\W+){unit}{_NO_FIGURE}|(?<!\d)\s{unit.replace('<unit>', '<last>')}$"
    found.append(re.search(in_entry, column.long_name))
    # A legend of standard names ends in the unit, whatever that is.
    found.append(re.search(r";\s*(?P<unit>[a-z][^\s;]*)$", column.long_name if column.standard_name else ""))
    return next((match["unit"] or match["last"] for match in found if match), "")


def _unit_of_all(subject: str, lines: list[str]) -> str:
    statement = rf"(?:{subject})(?: and \w+)?{_LINK}{_one_of(tuple(METRES))}{_NO_FIGURE}"
    found = (re.search(statement, line) for line in lines)
    return next((match["unit"] for match in found if match), "")


def _direction_remarks(lines: list[str]) -> str:
    """What is said of the waves' directions, or of all directions."""
    clauses = []
    for line in lines:
        for clause in _OF_OTHERS.split(_WAVES_AMONG_OTHERS.sub("wave", line.replace("_", " "))):
            of_waves = "direction" in line and not clause.startswith(("wind", "current"))
            if of_waves and _CONVENTION.search(clause):
                # The statement itself, worded as a column's own remark would be.
                clauses.append(re.sub(r"\W(to|from)\W*$", r" direction \1", clause))
    return " ".join(clauses)


def _with_unit(column: Column, unit: str, label: str) -> Column:
    own = unit_of(column)
    if own in METRES and unit in METRES and METRES[own] != METRES[unit]:
        raise CalibError(f"{label}: column {column.name!r} is in {own}, but the title says {unit}. Mend one of them.")
    if own or not unit:
        return column
    if (METRES | SECONDS).get(unit) != 1 and not unit.startswith("deg"):
        note(
            Code.TITLE_USED,
            f"The file's title gives column {column.name!r} in {unit}.",
            f"{column.name!r} in {unit}, by the title",
        )
    return replace(column, unit=unit)


def _heights_alike(table: Table, columns: list[Column]) -> list[Column]:
    """A title that gives the unit of one wave height gives that of the others."""
    meanings = map(meaning_of, columns)
    heights = [at for at, meaning in enumerate(meanings) if meaning and meaning.quantity in _WAVE_LENGTHS]
    titled = {unit_of(columns[at]) for at in heights if not unit_of(table.columns[at])} & set(METRES)
    if len(titled) != 1:
        return columns
    bare = [at for at in heights if not unit_of(columns[at])]
    return [_with_unit(each, min(titled), table.label) if at in bare else each for at, each in enumerate(columns)]


def with_legend(table: Table, height_unit: str | None) -> Table:
    """The same table, with its columns as its title describes them. A dataset's variables describe themselves."""
    lines = [plain(line)[:_LONGEST_LINE] for line in table.about.splitlines()]
    is_dataset = table.about.startswith("axes: ")
    if is_dataset:
        lines = [line for line in lines if "direction" in line.partition(":")[0] or line.startswith("comment")]
    if not lines:
        return table
    entries = [_entry(each, lines) if each.name and not is_dataset else "" for each in table.columns]
    general = [line for line in lines if not any(entry and line.endswith(entry) for entry in entries)]
    names = "|".join(re.escape(plain(each.name)) for each in table.columns if each.name)
    of_lengths = "" if is_dataset else _unit_of_all(_ALL_VALUES, general)
    of_heights = "" if is_dataset else _unit_of_all(_ALL_HEIGHTS, general) or of_lengths
    columns = []
    for header, entry in zip(table.columns, entries, strict=True):
        column = _described(header, entry) if entry and not header.long_name else header
        meaning = meaning_of(column)
        quantity = meaning.quantity if meaning else None
        kind = "m" if quantity == "elevation" else MEASURES.get(quantity or "")
        if kind in _UNITS and not is_dataset:
            column = _with_unit(column, _own_unit(column, _UNITS[kind], lines, names), table.label)
        if kind == "m" and not unit_of(column):
            of_all = of_heights if quantity in (*_WAVE_LENGTHS, "elevation") else of_lengths
            column = _with_unit(column, "" if height_unit else of_all, table.label)
        if quantity == "direction":
            column = replace(column, comment=column.comment or _direction_remarks(general))
            column = _with_unit(column, "rad" if "radians" in words_of(column.comment) else "", table.label)
        columns.append(column)
    return replace(table, columns=_heights_alike(table, columns))
