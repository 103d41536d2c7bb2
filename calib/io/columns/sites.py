"""Tables with a column for each site, such as Hs_north and Hs_south, or significant_wave_height_0 and _1."""

from collections.abc import Sequence
from dataclasses import replace

from calib.io.cells.words import words_of
from calib.io.columns.headers import OTHER_THING, quantity_named, split_header
from calib.io.contents import Column
from calib.io.layouts.layout import Layout
from calib.io.quantities import HEIGHTS, MEASURES, TOTAL_HEIGHTS


def _quantity_and_site(name: str) -> tuple[str, str] | None:
    pieces = name.split("_")
    for count in reversed(range(1, len(pieces))):
        quantity = quantity_named(split_header("_".join(pieces[:count])).key)
        site = "_".join(pieces[count:])
        if quantity in MEASURES and site and not OTHER_THING.search(" ".join(words_of(site))):
            return quantity, site
    return None


def site_layouts(columns: Sequence[Column], layout: Layout) -> list[Layout]:
    """A layout for each site, which takes its columns and ignores the others'. Empty for an ordinary table."""
    groups: dict[str, dict[str, int]] = {}
    for index, column in enumerate(columns):
        shared = quantity_named(split_header(column.name).key)
        if shared in (*HEIGHTS, "hmax", "site"):
            return []
        found = None if shared else _quantity_and_site(column.name)
        if found:
            quantity, site = found
            groups.setdefault(site, {})[quantity] = index
    sites = {site: group for site, group in groups.items() if group.keys() & set(TOTAL_HEIGHTS)}
    if len(sites) < 2:
        return []
    ignored = {columns[index].name: "it is another site's" for group in sites.values() for index in group.values()}
    layouts = []
    for site, group in sites.items():
        names = {quantity: (columns[index].name,) for quantity, index in group.items()}
        layouts.append(replace(layout, columns=names, site=site, ignore=ignored).over(layout))
    return layouts
