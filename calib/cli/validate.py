"""calib validate"""

from collections.abc import Iterator

from calib.api.fitting import model_to_check
from calib.bayes.catalogue import DEFAULT_MODEL
from calib.cli.options import COMMON, OF_HEIGHTS, READING, Common, Files, Hindcast, ModelName, OfCrests, Reading
from calib.cli.output import Output, Text, first_sentence, if_simulated, laid_out, main_conventions
from calib.cli.terminal import paragraph, paragraphs
from calib.evaluate.crests import said_of_crests
from calib.evaluate.validate import Validation, validation
from calib.report import tables
from calib.report.tables import Layout
from calib.shortterm.crests import CREST
from calib.support.plain import plain_record

_NARROW: Layout = (
    ("seas", "{name}"),
    ("records", "{n:,}"),
    ("the mean is", "{mean_bias}"),
    ("in 90% interval", "{coverage_90:.1%}"),
    ("over 1% level", "{exceed_1pct:.2%}"),
)


def _details(found: Validation) -> Iterator[str]:
    yield paragraph(f"{found.model} on {found.every.n:,} records. {found.conventions}.")
    parts = {"all": found.every, "highest 5 % of Hs": found.highest}
    yield laid_out(tables.VALIDATION, [{"name": name, **plain_record(scores)} for name, scores in parts.items()])
    gain = f"{found.over_forristall:+z.3f} ± {found.over_forristall_se:.3f}"
    lines = [
        f"Mean Hmax is {found.mean_bias} overall, and {found.mean_bias_highest} in the highest seas. (The table's "
        "bias averages ratios, and is about +0.7% for a right model.)",
        f"Log score against Forristall's: {gain} nats a record.",
    ]
    storms = found.storms
    if storms.n:
        pit = f"{storms.mean_pit:.3f} ± {storms.se:.3f}"
        lines.append(f"Largest waves of {storms.n} storms: mean PIT {pit} (0.5 is right).")
    yield paragraphs(lines)


def _text(found: Validation) -> Text:
    answer, context = first_sentence(found.verdict)
    rows = [
        plain_record(found.every) | {"name": "all", "mean_bias": str(found.mean_bias)},
        plain_record(found.highest) | {"name": "highest 5 %", "mean_bias": str(found.mean_bias_highest)},
    ]
    details = _details(found)
    return Text(
        answer=[*answer, *if_simulated(found.conventions)],
        context=context,
        body=[
            laid_out(_NARROW, rows),
            paragraph(f"A right model shows 0%, 90% and 1%. {main_conventions(found.conventions)}"),
        ],
        details=list(map(said_of_crests, details) if found.measures == CREST else details),
    )


def validate(
    *files: Files,
    model: ModelName = DEFAULT_MODEL,
    hindcast: Hindcast = False,
    of: OfCrests = OF_HEIGHTS,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    states = reading.read(files)
    found = validation(model_to_check(states, model, of.crests, of.crest_model), states, reading.min_hs, hindcast)
    return Output([found], _text(found), common)
