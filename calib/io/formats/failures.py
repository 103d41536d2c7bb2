"""One clear message for whatever a format's library raises."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from calib.support.messages import CalibError

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
# These libraries raise errors of their own only on bytes that they cannot parse.
_PARSERS = ("pyarrow", "gribapi", "xml")
_CAUSE_LETTERS = 160


def _is_damage(error: Exception) -> bool:
    from_netcdf = isinstance(error, RuntimeError) and str(error).startswith("NetCDF")
    return from_netcdf or isinstance(error, _DAMAGE) or type(error).__module__.startswith(_PARSERS)


@contextmanager
def reading(label: str) -> Iterator[None]:
    """A file is called damaged only if its bytes could not be parsed, and not because its content was unforeseen."""
    try:
        yield
    except (CalibError, MemoryError):
        raise
    except PermissionError:
        raise CalibError(f"{label} cannot be opened: permission denied. Check who may read it.") from None
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:_CAUSE_LETTERS]
        if _is_damage(error):
            remedy = "It may be truncated or damaged: save or download it again."
        else:
            remedy = (
                "It is laid out in a way that the reader does not know: save the data as a plain table, such as CSV."
            )
        raise CalibError(f"{label} cannot be read ({cause}). {remedy}") from error
