"""What a study is called, where the user has not said."""

import re

import pandas as pd

from calib.states.table import metadata

_LONGEST_TITLE = 60


def _is_code(label: str) -> bool:
    """A station's number or a logger's label, such as 62095 or WRA_46706A, and not "Berth 4"."""
    return re.fullmatch(r"[\w.-]*\d[\w.-]*", label) is not None


def site_title(label: str, place: str | None = None) -> str:
    if not _is_code(label):
        return label
    if place is None:
        return f"Station {label}"
    number = "_".join(part for part in label.split("_") if re.search(r"\d", part))
    return place if number in place else f"{place}, station {number}"


def default_title(states: pd.DataFrame, site_names: list[str]) -> str:
    """The sites' own names; or else the place that the files speak of. Never a file's name as it stands."""
    about = metadata(states)
    if len(site_names) > 1:
        joined = ", ".join(site_names)
        if len(joined) > _LONGEST_TITLE:
            return f"{len(site_names)} sites"
        return f"Stations {joined}" if all(map(_is_code, site_names)) else joined
    if any(site_names):
        return site_title(site_names[0], about.place)
    return about.place or ("Simulated site" if about.conventions.simulated else "Unnamed site")
