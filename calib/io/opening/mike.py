"""MIKE's time series, dfs0, through mikeio."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.contents import Column, Table
from calib.support.messages import CalibError

MIKE_MARK = b"DHI_DFS_"
_OTHER_ENDINGS = (".dfsu", ".dfs1", ".dfs2", ".dfs3")


def read_dfs0(path: Path, label: str) -> Table:
    if label.lower().endswith(_OTHER_ENDINGS):
        raise CalibError(f"{label} is a MIKE field, and only time series are read. Extract a point as dfs0.")
    try:
        import mikeio
    except (ImportError, OSError):  # the second, if its library does not run on this system
        raise CalibError(
            f"{label} is a MIKE file, which is read through mikeio. Install it with: pip install mikeio; "
            "or export the series as CSV."
        ) from None
    with tempfile.TemporaryDirectory(prefix="calib-", ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # mikeio goes by the name's ending, which a member of an archive has lost.
        copy = shutil.copyfile(path, Path(folder, "series.dfs0"))
        try:
            items = mikeio.read(copy)
        except Exception:  # its library raises no finer kind
            raise CalibError(
                f"{label} is a MIKE file that mikeio cannot read as dfs0. It may be truncated: save or copy it again."
            ) from None
    columns = [Column("time"), *(Column(each.name, _unit(each.unit.name)) for each in items)]
    values = [items.time.to_numpy(), *(np.atleast_1d(each.to_numpy()) for each in items)]
    return Table.of_frame(pd.DataFrame(dict(enumerate(values))), label, columns)


def _unit(name: str) -> str:
    """MIKE tells the US survey foot, 2 parts in a million longer, from the foot."""
    return "" if name == "undefined" else name.removesuffix("_US")
