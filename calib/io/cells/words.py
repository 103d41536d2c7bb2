"""Text as people type it, made comparable."""

import re
import unicodedata

import numpy as np
import pandas as pd

from calib.support.arrays import Array


def tidy(cell: str) -> str:
    """A cell without padding, full-width digits or a spreadsheet's text marks."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.strip(" \t\r\n\ufeff\u200b\x1a\0")
    return text.removeprefix('="').strip("\"' ")


def plain(text: str) -> str:
    """Without case, accents or odd widths."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # Taking letters apart also splits Korean syllables, which must be put back.
    return unicodedata.normalize("NFC", bare).strip()


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


def key_of(text: str) -> str:
    """Only the letters and digits, in plain form."""
    return "".join(words_of(text))


def _label(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    text = " ".join(str(cell).replace("\0", " ").split())
    # Our own CSV files put an apostrophe before text that a spreadsheet would run.
    return re.sub(r"^'(?=[=+\-@])", "", text)


def labels(cells: Array) -> Array | None:
    """Names of sites or deployments, without the stray spaces that would split one in two. None if all are empty."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    names = [_label(cell) for cell in distinct]
    return np.array(names, object)[codes] if any(names) else None
