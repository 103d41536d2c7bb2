"""Putting the parts of a table back together."""

from collections.abc import Iterable

import pandas as pd

from calib.states.table import metadata, with_metadata


def as_one_table(parts: Iterable[pd.DataFrame], like: pd.DataFrame) -> pd.DataFrame:
    """Under the conventions of the table that they came from. pandas drops them where two sites' differ."""
    whole = metadata(like)
    return with_metadata(pd.concat(parts), whole.conventions, whole.sources, whole.doubts)
