"""Waves in a current, in a sentence and a narrow table."""

from calib.cli.phrases import between
from calib.longterm.current import Outcome, Passage
from calib.report.tables import Layout

IN_CURRENT: Layout = (
    ("method", "{method}"),
    ("years", "{years:g}"),
    ("height (m)", "{height:.2f}"),
    ("interval (m)", "{lower:.1f}–{upper:.1f}"),
    ("growth", "{factor:.3f}"),
    ("wave", "{state}"),
    ("chance of breaking", "{chance_breaking:.0%}"),
)


def _fate(outcome: Outcome, interval: float) -> str:
    if outcome.height is None:
        return "is blocked"
    fate = f"{'breaks at' if outcome.breaking else 'is'} {outcome.height:.1f} m"
    spread = outcome.spread
    if spread is None or spread.lower is None or spread.upper is None:
        return fate
    return f"{fate} {between(interval, spread.lower, spread.upper)}"


def current_sentence(wave: str, passage: Passage, interval: float) -> str:
    return (
        f"In the current, {wave} {_fate(passage.wave_action, interval)} by conservation of wave action, and "
        f"{_fate(passage.mu_wu, interval)} by Mu and Wu's formula."
    )
