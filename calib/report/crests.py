"""Crests and water levels in sentences and tables, the same on the terminal and in the report."""

from collections.abc import Iterator

from calib.evaluate.crests import FROM_BELOW, CrestCheck
from calib.longterm.result import CrestBasis, Design
from calib.report.tables import Layout

CRESTS: Layout = (
    ("years", "{years:g}"),
    ("crest (m)", "{crest:.1f}"),
    ("interval (m)", "{crest_lower:.1f}–{crest_upper:.1f}"),
    ("Hs (m)", "{hs:.1f}"),
    ("its Tp (s)", "{tp:.1f}"),
)
WATER: Layout = (
    ("years", "{years:g}"),
    ("total water level (m)", "{total_water_level:.1f}"),
    ("interval (m)", "{total_water_level_lower:.1f}–{total_water_level_upper:.1f}"),
    ("still water alone (m)", "{still_water_level:.1f}"),
    ("that plus the crest (m)", "{sum_of_levels:.1f}"),
)
COEFFICIENTS = (
    "Each is 1 in the published law: factor is on the crests, second_order on their excess over a linear sea's, and "
    "shape on the Weibull shape."
)
_ASSUMED = {"tm01": "a derived Tm01", "depth": "deep water", "tp": "a derived Tp"}


def check_sentences(check: CrestCheck | None) -> Iterator[str]:
    if check is None:
        return
    yield (
        f"In the {check.n:,} highest seas, a record's highest crest averages {check.measured:.3f} Hs. The linear law "
        f"gives {check.linear:.3f}, and the second-order law of a spread sea {check.second_order:.3f}."
    )
    if not check.fixed:
        yield FROM_BELOW


def assumed_for_crests(basis: CrestBasis) -> str:
    """A clause to end a sentence with, or nothing."""
    assumed = " and ".join(_ASSUMED[name] for name in basis.crest_assumed if name != "tp")
    return f", assuming {assumed}" if assumed else ""


def design_sentences(design: Design) -> Iterator[str]:
    basis = design.basis.crests
    if basis is None:
        return
    last = design.longest
    credible = f"{design.interval:.0%} credible"
    yield (
        f"The {last['years']:g}-year crest is {last['crest']:.1f} m above still water ({credible}: "
        f"{last['crest_lower']:.1f} to {last['crest_upper']:.1f} m), by {basis.crest_model}"
        f"{assumed_for_crests(basis)}."
    )
    if basis.still_water:
        yield water_sentence(design)


def water_sentence(design: Design) -> str:
    last = design.longest
    credible = f"{design.interval:.0%} credible"
    return (
        f"The {last['years']:g}-year total water level is {last['total_water_level']:.1f} m above the datum "
        f"({credible}: {last['total_water_level_lower']:.1f} to {last['total_water_level_upper']:.1f} m). The "
        f"separate levels of still water and crest add up to {last['sum_of_levels']:.1f} m."
    )


def surge_sentence(design: Design) -> str:
    water = design.basis.crests and design.basis.crests.still_water
    assert water
    return (
        f"Still water and crest were joined within each storm, from {water.storms:,} storms with a water level. At the "
        f"{design.longest['years']:g}-year Hs the surge is {water.surge:+z.2f} m against the median storm's "
        f"({water.surge_lower:+z.2f} to {water.surge_upper:+z.2f} m). The tide is as it was observed."
    )
