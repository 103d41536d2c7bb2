"""A text file's encoding, from its first bytes."""

import codecs
import re
from collections.abc import Collection

from calib.support.codes import Code
from calib.support.messages import note

# UTF-32's mark starts as UTF-16's does, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Simplified Chinese, Korean, traditional Chinese and Japanese. Each makes some sense of the others' bytes.
_ASIAN_PAGES = ("gb18030", "cp949", "cp950", "cp932")
_SAMPLE_BYTES = 2**15
# In UTF-16, most Western letters have a zero for one byte, and hardly any for the other.
_MOSTLY_ZERO = 0.6
_HARDLY_ZERO = 0.06
# UTF-8 with damage has at least this many good letters beyond ASCII for each bad one.
_GOOD_FOR_EACH_BAD = 3


def _names_found(head: bytes, page: str, names: Collection[str]) -> int:
    text = head[:_SAMPLE_BYTES].decode(page, "replace")
    return sum(name in text for name in names if len(name) > 1 and not name.isascii())


def _code_page(head: bytes, names: Collection[str]) -> str:
    """The page under which the most of these names appear, or else a detector's choice."""
    page = max(_ASIAN_PAGES, key=lambda each: _names_found(head, each, names))
    if _names_found(head, page, names):
        return page
    # In Western text accents come singly; a detector has too little to go on there.
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    if re.search("[波周期时间日站]", head.decode("gb2312", "replace")):
        return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(head).best()
    return best.encoding if best else "cp1252"


def _unmarked_utf16(head: bytes) -> str | None:
    for name, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > _MOSTLY_ZERO * len(high_bytes) and low_bytes.count(0) < _HARDLY_ZERO * len(high_bytes):
            return name
    return None


def evident_encoding(head: bytes) -> str | None:
    """By its byte-order mark, or by the zeros of UTF-16."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    return _unmarked_utf16(head)


def guessed_encoding(head: bytes, names: Collection[str] = ()) -> str:
    """UTF-8 or a code page. `names` are words that the text may well hold."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    if good >= _GOOD_FOR_EACH_BAD * bad or (good and bad == 1):
        return "utf-8"
    page = _code_page(head, names)
    note(
        Code.ENCODING_ASSUMED,
        f"Text that is not UTF-8 was read as {page}; `encoding` changes that.",
        f"text as {page}",
        encoding=page,
    )
    return page
