"""The built-in layouts, and a user's own. Dropping a TOML file in archives/ adds one."""

import codecs
import functools
from dataclasses import replace
from pathlib import Path

from calib.io.layouts.layout import Layout
from calib.io.layouts.parsing import parse_layout
from calib.support import limits
from calib.support.messages import CalibError

_FOLDER = Path(__file__).parent


def _read(path: Path) -> Layout:
    if path.stat().st_size > limits.LAYOUT_BYTES:
        raise CalibError(f"{path} is over {limits.LAYOUT_BYTES:,} bytes, the limit for a layout. Is it the data file?")
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise CalibError(f"{path} is not UTF-8 text. Save the layout as UTF-8.") from None
    layout = parse_layout(text, str(path))
    return replace(layout, name=layout.name or path.name)


@functools.cache
def common_names() -> Layout:
    """The column names that hold in any file."""
    return _read(_FOLDER / "common.toml")


@functools.cache
def archives() -> dict[str, Layout]:
    return {path.stem: _read(path) for path in sorted((_FOLDER / "archives").glob("*.toml"))}


def load_layout(name: str | Path) -> Layout:
    """The layout in a file, or a built-in one by name, which then holds for every file."""
    path = Path(name).expanduser()
    if path.is_file():
        layout = _read(path)
        return replace(layout, required=tuple(layout.columns))
    if str(name) in archives():
        return replace(archives()[str(name)], recognise=())
    raise CalibError(f"--layout {name}: no such file. Check its name, or give one of {', '.join(archives())}.")
