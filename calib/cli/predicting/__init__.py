"""The forms of `calib predict`: one sea state or storm, the rows of a table, or a grid."""

from typing import TYPE_CHECKING

from calib.support.lazy import on_first_use

if TYPE_CHECKING:
    from calib.cli.predicting import grid as grid
else:
    __getattr__ = on_first_use(__name__, "grid")
