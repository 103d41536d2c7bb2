"""A fit on the terminal. The report's sentences bring in all of `design`, so what uses them loads late."""

from typing import TYPE_CHECKING

from calib.support.lazy import on_first_use

if TYPE_CHECKING:
    from calib.cli.fitting import crests as crests
    from calib.cli.fitting import details as details
else:
    __getattr__ = on_first_use(__name__, "crests", "details")
