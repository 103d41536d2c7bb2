"""calib validate"""

from collections.abc import Iterator

from calib.api.crests import model_to_check
from calib.cli.crests import OF_HEIGHTS, OfCrests
from calib.cli.options import COMMON, Common, Files, Hindcast, ModelName
from calib.cli.output import Output, laid_out
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph, paragraphs
from calib.evaluate.crests import said_of_crests
from calib.evaluate.validate import Validation, validation
from calib.laws.crests import CREST
from calib.report import tables
from calib.store.catalogue import DEFAULT_MODEL
from calib.support.plain import plain_record


def _text(found: Validation) -> Iterator[str]:
    yield paragraph(f"{found.model} on {found.every.n:,} records. {found.conventions}.")
    parts = {"all": found.every, "highest 5 % of Hs": found.highest}
    yield laid_out(tables.VALIDATION, [{"name": name, **plain_record(scores)} for name, scores in parts.items()])
    gain = f"{found.over_forristall:+.3f} ± {found.over_forristall_se:.3f}"
    lines = [
        f"Mean Hmax is {found.mean_bias} overall, and {found.mean_bias_highest} in the highest seas. (The table's "
        "bias averages ratios, and is about +0.7% for a right model.)",
        f"Log score against Forristall's: {gain} nats a record.",
    ]
    storms = found.storms
    if storms.n:
        pit = f"{storms.mean_pit:.3f} ± {storms.se:.3f}"
        lines.append(f"Largest waves of {storms.n} storms: mean PIT {pit} (0.5 is right).")
    yield paragraphs([*lines, found.verdict])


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
    text = map(said_of_crests, _text(found)) if found.measures == CREST else _text(found)
    return Output([found], text, common.json)
