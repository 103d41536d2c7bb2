"""The section on what could make the design values wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from calib.longterm.basis import DesignBasis
from calib.longterm.risks import Cause, ModelEvidence, Risk, Risks, suspect_rows
from calib.report.blocks import Block, Table, Terms, Text, heading
from calib.report.design import uncertainty_sentence
from calib.report.tables import DASH
from calib.states.screening import account
from calib.support.plain import Record
from calib.support.units import percent

# A change of under this many metres rounds to nothing.
_NEGLIGIBLE = 0.05
_NAMED_RIVALS = 4
_LAYOUT = (
    ("Cause", "{title}\n{why}"),
    ("Lower by", "{lower}"),
    ("Higher by", "{higher}"),
    ("In the interval?", "{in_interval}"),
)
_TITLES = {
    Cause.SAMPLING: "Limited data",
    Cause.THRESHOLD: "Choice of storm threshold",
    Cause.WAVE_LAW: "Choice of wave-height distribution",
    Cause.LAW_BIAS: "Bias of the wave-height distribution",
    Cause.INSTRUMENT: "A step in Hmax/Hs",
    Cause.CORRECTION: "Correction of Hs",
    Cause.HS_DEFINITION: "Definition of Hs",
    Cause.HIGHEST_SEA: "Cap on Hs",
    Cause.BREAKING: "Depth limit",
    Cause.SUSPECT_WAVES: "Suspect waves",
    Cause.PAST_CHANGE: "A change within the record",
    Cause.HINDCAST: "Uncorrected hindcast",
    Cause.EXTRAPOLATION: "Extrapolation",
    Cause.GAPS: "Gaps",
    Cause.SUSPECT_ROWS: "Suspect rows",
    Cause.DEPTH: "Depth",
    Cause.HS_ERROR: "Error in Hs",
    Cause.FUTURE_CLIMATE: "Future climate",
    Cause.CREST_LAW: "Crests",
    Cause.PERIOD: "Period of Hmax",
}
_STOCK_REASONS = {
    Cause.HINDCAST: "These sea states are a wave model's, whose storm peaks are often too low. An error in Hs passes "
    "straight into Hmax. Correct it with `measured` or `hs_bias`.",
    Cause.CORRECTION: "The bias that was given is taken as exact. Give its uncertainty with `hs_bias_sd`.",
    Cause.THRESHOLD: "The series has too few storms to try other thresholds.",
    Cause.WAVE_LAW: "No other law could be set beside this one.",
    Cause.DEPTH: "The values are for the place of the record. Waves are not carried inshore, and in shallow water "
    "crests are higher and the largest waves break. Give `depth`.",
    Cause.FUTURE_CLIMATE: "The values are for the climate of the record, with no rise in sea level.",
    Cause.CREST_LAW: "The crest law's own error is not in the crest's interval. Over a deck's whole area, and "
    "against a structure, the water goes higher.",
    Cause.PERIOD: "It comes out longer than Tp, where about 0.9 Tp is usual. It is worked out from the mean period, "
    "not from Tp, so one of the two may be out. Check the structure over the whole range of periods, and at 0.9 Tp.",
}


@dataclass(frozen=True)
class _Reasons:
    """Why each cause bears on this design."""

    found: DesignBasis
    laws: ModelEvidence

    def _sampling(self) -> str:
        populations = self.found.populations
        text = (
            f"Another {self.found.observed_years:.1f} years would have held other storms. This is the interval itself."
        )
        if populations.basis == "weighed" and not populations.two_are_likely:
            text += " It allows for a rarer, larger population of storms that the record cannot rule out."
        return f"{text} {uncertainty_sentence(self.found)}"

    def _wave_law(self) -> str:
        ranked = sorted(self.laws.rivals.items(), key=lambda each: each[1])
        named = ranked if len(ranked) <= _NAMED_RIVALS else [ranked[0], ranked[-1]]
        listed = ", ".join(f"“{name}” {factor - 1:+z.1%}" for name, factor in named)
        if len(named) < len(ranked):
            listed += f", and {len(ranked) - len(named)} more between them"
        against = f"“{self.laws.against}”"
        if self.found.campaign and self.laws.against != self.found.model:
            against += " (the law that fits the campaign best)"
        return f"The largest wave in the design sea by other laws, against that by {against}: {listed}."

    def _law_bias(self) -> str:
        return (
            f"In the highest 5% of measured seas, its mean Hmax is {self.laws.bias} (one standard error). This is the "
            f"{percent(self.found.interval)} range of that."
        )

    def _instrument(self) -> str:
        eras = ", ".join(f"{factor - 1:+z.1%} from {start}" for start, factor in self.laws.eras.items())
        return (
            f"Against the fit, the ratio is {eras}. The instrument may have changed, and any level may be the true one."
        )

    def _correction(self) -> str:
        assert self.found.hs_correction is not None
        last = self.found.hs_correction.sort_values("years").iloc[-1]
        text = f"The factor on Hs is {last['factor']:.2f}, but may be {last['lower']:.2f} to {last['upper']:.2f}."
        campaign = self.found.campaign
        if campaign is None:
            return text
        highest = campaign.storms.nlargest(1, "measured").iloc[0]
        return (
            f"{text} In the campaign's highest storm the corrected Hs is {highest['corrected']:.1f} m, against "
            f"{highest['measured']:.1f} m from the measurements."
        )

    def _highest_sea(self) -> str:
        bound = self.found.max_hs
        return (
            f"Hs is capped at {bound.value:.1f} m. This is the effect of a cap of {bound.raised:.1f} m, "
            f"which would also add {bound.hs_upper_change:.1f} m to the top of the interval of Hs."
        )

    def _suspect_waves(self) -> str:
        assert self.found.faults_believed
        count = self.found.faults_believed.rows
        return f"The fit took {count} of the largest measured waves for likely faults. This is the effect if true."

    def _past_change(self) -> str:
        changes = self.found.changes
        assert changes
        shown = "a trend" if changes.found == "trend" else f"a step at about {changes.step.year}"
        return f"The storms show {shown}. This is the effect of taking the latest years as the true climate."

    def sized(self, cause: Cause) -> str:
        reasons: dict[Cause, Callable[[], str]] = {
            Cause.SAMPLING: self._sampling,
            Cause.THRESHOLD: lambda: "The lowest and the highest result, when each threshold is used alone.",
            Cause.WAVE_LAW: self._wave_law,
            Cause.LAW_BIAS: self._law_bias,
            Cause.INSTRUMENT: self._instrument,
            Cause.CORRECTION: self._correction,
            Cause.HS_DEFINITION: lambda: "Hs was assumed to be Hm0. This is the effect if it is H1/3.",
            Cause.HIGHEST_SEA: self._highest_sea,
            Cause.BREAKING: lambda: "This is the effect if no wave broke. Tide and surge belong in the depth.",
            Cause.SUSPECT_WAVES: self._suspect_waves,
            Cause.PAST_CHANGE: self._past_change,
        }
        return reasons[cause]()

    def _extrapolation(self) -> str:
        years = self.found.longest["years"]
        times = years / self.found.observed_years
        return (
            f"{years:,g} years is {times:,.{0 if times >= 10 else 1}f} times the observed time. The "
            "interval allows for that only if rarer storms follow the same kind of curve as those seen."
        )

    def _gaps(self) -> str:
        text = (
            f"{1 - self.found.observed_years / self.found.span_years:.0%} of the time was not observed, and is not "
            "counted."
        )
        if self.found.outages.storms:
            text += (
                f" Gaps hide the peak of {len(self.found.outages.storms)} of the storms, which is allowed for roughly."
            )
        return f"{text} If the record tends to fail in the worst storms, the values are too low."

    def _suspect_rows(self) -> str:
        listed = account(suspect_rows(self.found))
        return f"Left out of the storms: {listed}. If any was a true storm sea, the values are too low."

    def _hs_error(self) -> str:
        text = "Hs is taken as true, and each 1% of error in it moves Hmax by about 1%."
        if self.found.hs_correction is not None:
            return f"The {'measured' if self.found.campaign else 'corrected'} {text}"
        if len(self.found.observed):
            return f"{text} Hmax is as the instrument measures it, and a buoy rounds off steep crests."
        if self.found.conventions.instrument:
            return text
        return f"{text} If it comes from a wave model, its storm peaks may be too low: correct them with `measured`."

    def unsized(self, cause: Cause) -> str:
        reasons = {
            Cause.EXTRAPOLATION: self._extrapolation,
            Cause.GAPS: self._gaps,
            Cause.SUSPECT_ROWS: self._suspect_rows,
            Cause.HS_ERROR: self._hs_error,
        }
        return reasons[cause]() if cause in reasons else _STOCK_REASONS[cause]


def _in_interval(cause: Cause, found: DesignBasis) -> str:
    if cause == Cause.INSTRUMENT and found.longest["calibration_share"] > 0:
        return "partly"
    averaged = cause == Cause.THRESHOLD and len(found.hs_thresholds) > 1
    return "yes" if averaged or cause in (Cause.SAMPLING, Cause.CORRECTION) else "no"


def _change(metres: float, hmax: float, at_most: bool) -> str:
    return f"{'≤ ' if at_most else ''}{metres:.1f} m\n{metres / hmax:.1%}" if metres >= _NEGLIGIBLE else DASH


def _row(risk: Risk, reasons: _Reasons) -> Record:
    hmax = reasons.found.longest["hmax"]
    return {
        "cause": str(risk.cause),
        "lower_by": risk.lower_by,
        "higher_by": risk.higher_by,
        "at_most": risk.at_most,
        "in_interval": _in_interval(risk.cause, reasons.found),
        "title": _TITLES[risk.cause],
        "why": reasons.sized(risk.cause),
        "lower": _change(risk.lower_by, hmax, risk.at_most),
        "higher": _change(risk.higher_by, hmax, risk.at_most),
    }


def risks_blocks(found: DesignBasis, risks: Risks) -> Iterator[Block]:
    last = found.longest
    reasons = _Reasons(found, risks.laws)
    rows = [_row(risk, reasons) for risk in risks.sized]
    slight = [f"“{_TITLES[risk.cause]}”" for risk in risks.sized[1:] if risk.size < _NEGLIGIBLE]
    caption = f"How far the true {last['years']:,g}-year wave could lie from {last['hmax']:.1f} m, largest first"
    whole = Table.of("risks", caption, _LAYOUT, rows)
    shown = Table.of("risks", caption, _LAYOUT, rows[: len(rows) - len(slight)], style="prose")
    yield shown.exporting(whole.data.drop(columns=["title", "lower", "higher"]))
    checked = f" These move it by under {_NEGLIGIBLE:g} m: {', '.join(slight)}." if slight else ""
    yield Text(
        f"Each cause is taken alone. They overlap, so do not add them. Higher is the unsafe side.{checked}", "quiet"
    )
    if any(risk.at_most for risk in risks.sized):
        yield Text("A size marked ≤ leaves out breaking, which holds this wave down. It may be much less.", "quiet")
    yield heading("Not sized, and any of them may be larger")
    yield Terms([(_TITLES[cause], reasons.unsized(cause)) for cause in risks.unsized])
