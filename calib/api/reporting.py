"""The whole study of a site, as one page."""

from pathlib import Path
from typing import Unpack

from calib.bayes.catalogue import ModelLike
from calib.longterm.options import DesignKeywords, DesignOptions
from calib.longterm.study import Brief, study_of
from calib.report.page import check_page_path, write_page
from calib.shortterm.model import Model
from calib.states.table import Source, as_sea_states
from calib.support.messages import collect


def _shown(name: str, value: object) -> str:
    if isinstance(value, Model):
        return repr(value.name)
    return name if name == "measured" and not isinstance(value, str) else repr(value)


def _call_text(path: Path, keywords: dict[str, object]) -> str:
    """The call that would write this report again."""
    arguments = "".join(f", {name}={_shown(name, value)}" for name, value in keywords.items() if value is not None)
    return f"calib.write_report(states, {path.name!r}{arguments})"


def write_report(
    states: Source,
    path: str | Path,
    *,
    model: ModelLike | None = Brief.model,
    title: str | None = Brief.title,
    export: str | Path | None = None,
    min_hs: float | None = Brief.min_hs,
    **design: Unpack[DesignKeywords],
) -> None:
    """Compare the models, make the design waves, and write it all as one HTML file that needs no network.

    A part that the data do not allow says what it lacks. Several sites are studied apart and set side by side.

    Parameters
    ----------
    states : DataFrame or path
        Sea states, as `calib.read` takes or gives them.
    path : str or path
        The page to write.
    model : str, path or model
        The model for the design waves. If not given, the recommended one, or "reference" where there is no Hmax.
    title : str
        The site's name on the page.
    export : str or path
        A folder to write the tables into as CSV, and the figures as SVG and PNG.
    min_hs : float
        Leave calmer seas out of fits and scores, in metres. 0.5 if not given.
    **design
        The options of `calib.design_wave`.

    Examples
    --------
    >>> import calib, tempfile
    >>> states = calib.simulated_site(years=0.01)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(states, f"{folder}/report.html", title="North buoy")
    ...     "North buoy" in Path(folder, "report.html").read_text("utf-8")
    True
    """
    check_page_path(Path(path))
    command = _call_text(Path(path), {"model": model, "title": title, "min_hs": min_hs, **design})
    with collect() as messages:
        study = study_of(as_sea_states(states), Brief(DesignOptions(**design), command, model, title, min_hs))
    messages.repeat()
    write_page(study, Path(path), None if export is None else Path(export))
