"""Words that several commands use."""

import re

from calib.states.table import Conventions

_CREST_LAWS = {
    "spread": "second-order, in a short-crested sea",
    "long-crested": "second-order, in a long-crested sea",
    "linear": "linear",
}
# These change what a number means. The other conventions are left to --verbose.
_TELLING_CONVENTIONS = ("hs_definition", "hindcast")


def percent(share: float) -> str:
    """Unrounded, so that 0.995 is not called 100%."""
    return f"{100 * share:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def between(interval: float, lower: float, upper: float) -> str:
    return f"({percent(interval)} interval: {lower:.1f} to {upper:.1f} m)"


def first_sentence(text: str) -> tuple[list[str], list[str]]:
    """That, and the rest if there is any."""
    first, *rest = re.split(r"(?<=\.) ", text, maxsplit=1)
    return [first], rest


def crest_law(name: str) -> str:
    return f"Crests are {_CREST_LAWS.get(name, f'by the calibration {name!r}')}."


def main_conventions(conventions: Conventions) -> str:
    words = conventions.described()
    told = [words[name] for name in _TELLING_CONVENTIONS if name in words]
    if conventions.parametric:
        told.append(f"{'Tm02' if 'tm02' in conventions.parametric else 'some predictors'} from a parametric spectrum")
    return f"{'; '.join(told)}."


def if_simulated(conventions: Conventions) -> list[str]:
    """Part of the answer, so that it is not copied without it."""
    return ["This rests on SIMULATED data."] if conventions.simulated else []
