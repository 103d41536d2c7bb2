"""Modules that are imported when they are first used.

That spares a quick command the slow ones. It also lets a result offer `plot`, `save` or a file's name in place of a
table, though the code for those lies outside the statistics.
"""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class _Module:
    _name: str

    def __getattr__(self, name: str) -> object:
        return getattr(importlib.import_module(self._name), name)


def on_first_use(name: str) -> Any:
    """A module from a lower floor is also imported under `TYPE_CHECKING`, so that mypy and import-linter see it."""
    return _Module(name)


_notebook = on_first_use("calib.report.notebook")


class Shown:
    """A result that shows itself in a notebook."""

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw its main figures.

        Parameters
        ----------
        ax : Axes
            Draw only the first of them, here.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its `savefig` writes it.
        """
        return _notebook.figure_of(self, ax)

    def _repr_html_(self) -> str:
        return _notebook.html_of(self)
