"""A note's short form goes wherever the note does."""

import ast
import json
import pickle
from pathlib import Path

import calib
from calib.support.messages import DETAIL, Messages, collect, note, note_or_warn
from calib.support.plain import plain_record


def said() -> Messages:
    with collect() as messages:
        note("Times were taken as UTC.", "clock UTC")
        note("NUTS was used.", DETAIL)
        note("A caveat.")
    return messages


def test_short_forms_take_the_prefix_and_detail_stays_detail():
    with collect() as again:
        said().repeat("north: ")
    assert again.notes == ["north: Times were taken as UTC.", "north: NUTS was used.", "north: A caveat."]
    assert again.short_forms == {"north: Times were taken as UTC.": "north: clock UTC", "north: NUTS was used.": DETAIL}


def test_short_forms_survive_a_worker_and_a_checkpoint():
    messages = said()
    assert pickle.loads(pickle.dumps(messages)) == messages
    assert Messages(**json.loads(json.dumps(plain_record(messages)))) == messages


def test_a_serious_note_is_a_warning():
    with collect() as messages:
        note_or_warn("Few.", "few", serious=False)
        note_or_warn("Many.", "many", serious=True)
    assert messages == Messages(warnings=["Many."], notes=["Few."], short_forms={"Few.": "few"})


def test_every_note_that_the_package_words_has_a_short_form():
    lacking = []
    for path in Path(calib.__file__).parent.rglob("*.py"):
        calls = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
        lacking += [ast.unparse(call) for call in calls if getattr(call.func, "id", "") == "note" and not call.args[1:]]
    # A caveat is its author's own text, and is shown whole.
    assert lacking == ["note(self.about['caveat'])"]
