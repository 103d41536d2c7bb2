"""What a file's title lines or attributes state of all its rows, as in "Water depth: 25 m"."""

import re
from collections.abc import Mapping

from calib.support.messages import note
from calib.support.units import METRES, SECONDS

_STATEMENT = r"^\W*(?:{subject})[ \t]*[:=,;\t][ \t,;]*(?P<value>\d+(?:\.\d+)?)[ \t]*(?P<unit>[a-z]+)[^\w\n]*$"
_DEPTH = "(?:water|site)[ _]depth"
_RECORD_LENGTH = "(?:record|burst)[ _](?:length|duration)"


def _stated(subject: str, units: Mapping[str, float], title: str) -> float | None:
    """Only a line that holds nothing else counts, and only with a unit."""
    match = re.search(_STATEMENT.format(subject=subject), title.lower(), re.MULTILINE)
    if match is None or match["unit"] not in units:
        return None
    given = match[0].strip("#% ,;")
    note(f"The file's title gives {given!r}, which serves where no column or option does.", f"{given!r} from the title")
    return float(match["value"]) * units[match["unit"]]


def stated_depth(title: str) -> float | None:
    """In metres."""
    return _stated(_DEPTH, METRES, title)


def stated_record_length(title: str) -> float | None:
    """In seconds."""
    return _stated(_RECORD_LENGTH, SECONDS, title)
