"""Files in, sea states out, and back.

Each room imports only from those after it here: read, merging, parts, formats, datasets, series, columns, options,
contents, layouts, cells.
"""

from typing import TYPE_CHECKING

from calib.support.lazy import on_first_use

if TYPE_CHECKING:
    from calib.io import read as read
else:
    __getattr__ = on_first_use(__name__, "read")
