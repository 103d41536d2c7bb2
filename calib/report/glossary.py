"""Terms of art, each explained where the page first uses it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from calib.report.blocks import Block, Section, Terms, words_of

# For each term: how the page may spell it, and what it means.
_TERMS = {
    "Tm02": ("Tm02", "The mean wave period, from the spectrum. It sets how many waves a sea state holds."),
    "Tm01": ("Tm01", "Another mean period from the spectrum, a little longer than Tm02."),
    "calibration": ("calibrat(?:ion|ed)", "The fit of a wave law to measured values of Hmax."),
    "credible": ("credible", "Of an interval: it has the stated chance of holding the true value, given the model."),
    "JONSWAP": ("JONSWAP", "The standard shape of a wind sea's spectrum. γ says how sharp its peak is."),
    "parametric": ("[Pp]arametric", "Worked out from an assumed spectrum, not measured."),
    "sd": ("sds?", "Standard deviation."),
    "posterior": ("posterior", "The range of values that the data leave plausible. A draw is one set of them."),
    "held out": ("[Hh]eld[ -]out", "Tested on stretches of time that were kept out of the fit."),
    "log score": (
        "log[ -]scores?",
        "The logarithm of the probability density that a law gave to what was then measured. Higher is better.",
    ),
    "nats": ("nats", "The unit of the log score. A law that is 0.01 behind found each record 1% less likely."),
    "elpd": (
        "elpd",
        "Expected log predictive density: the log score, summed over the records. LOO (leave one out) means that "
        "each record is predicted by a fit to all the others. Only the differences between laws matter.",
    ),
    "CRPS": ("CRPS", "Continuous ranked probability score: the typical miss of a whole forecast. Lower is better."),
    "RMSE": ("RMSE", "Root-mean-square error."),
    "PIT": (
        "PITs?",
        "Probability integral transform: the chance that a law gave to the measured wave or a lower one. A right law "
        "spreads these evenly from 0 to 1. A mean over 0.5 says that the law is too low.",
    ),
    "Pareto k": (
        "Pareto k",
        "A check of the arithmetic, not of the sea: it says whether a quick approximation to a fit can be trusted. "
        "Up to 0.7 it can.",
    ),
    "effective draws": ("effective draws", "How many independent draws the sampled ones are worth."),
    "NUTS": ("NUTS", "The No-U-Turn Sampler, a slower method that is used where the quick one fails its check."),
    "R-hat": ("R-hat", "Whether separate runs of the sampler agree. It should be 1.01 or less."),
    "divergences": ("divergences", "Steps at which the sampler lost its way. There should be none."),
}


def _first_used(text: str, waiting: list[str]) -> list[str]:
    """The waiting terms that this text uses, and those that their meanings use. They are struck from `waiting`."""
    used = [term for term in waiting if re.search(rf"(?<![\w-]){_TERMS[term][0]}\b", text)]
    if not used:
        return []
    waiting[:] = [term for term in waiting if term not in used]
    meanings = " ".join(_TERMS[term][1] for term in used)
    return used + _first_used(meanings, waiting)


def _explained(blocks: list[Block], waiting: list[str]) -> Iterator[Block]:
    for block in blocks:
        yield block
        terms = _first_used(words_of(block), waiting)
        if terms:
            yield Terms([(term, _TERMS[term][1]) for term in terms], "glossary")


def with_terms_explained(sections: list[Section]) -> list[Section]:
    """Each term's meaning follows the first block that uses it."""
    waiting = list(_TERMS)
    return [replace(section, blocks=list(_explained(section.blocks, waiting))) for section in sections]
