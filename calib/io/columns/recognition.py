"""Which archive a file comes from, and so which layout holds for it."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

from calib.io.columns.headers import split_header
from calib.io.contents import Column
from calib.io.layouts.catalogue import archives
from calib.io.layouts.layout import Layout, Sign
from calib.io.options import ReadOptions


def _holds(sign: Sign, keys: set[str], about: str, file: str) -> bool:
    def found(pattern: str, text: str) -> bool:
        return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) is not None

    return (
        all(split_header(name).key in keys for name in sign.columns)
        and found(sign.text, about)
        and found(sign.file, file)
        and not (sign.unless and found(sign.unless, about))
    )


def layout_of(label: str, options: ReadOptions, columns: Sequence[Column] = (), about: str = "") -> Layout:
    """The user's own layout over every built-in one that fits. With no columns, only the file's name can tell."""
    keys = {split_header(column.name).key for column in columns}

    def fits(layout: Layout) -> bool:
        return any(_holds(sign, keys, about, Path(label).name) for sign in layout.recognise)

    fitting = [layout for layout in archives().values() if fits(layout)]
    own = options.own_layout
    if own and (fits(own) or not own.recognise):
        fitting.insert(0, own)
    return functools.reduce(Layout.over, fitting) if fitting else Layout()
