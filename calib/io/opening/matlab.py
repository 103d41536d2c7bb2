"""MATLAB files as tables: the vectors of one length in the workspace or in a struct, or a matrix led by its dates."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.io.contents import Column, NotUnderstood, NoWaves, Origin, Table
from calib.io.layouts.layout import HEIGHTS, MEASURES, TIME_FIELDS
from calib.io.opening.paths import some_names
from calib.io.options import ReadOptions
from calib.io.recognition.headers import meaning_of
from calib.io.recognition.pressure import is_pressure
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn

MATLAB_MARKS = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.0 MAT-file", b"MATLAB 7.3 MAT-file")
# The major version that SciPy gives to MATLAB's format 7.3.
_HDF5_VERSION = 2
# The date numbers of the years 1916 to 2108.
_DATE_NUMBERS = (7e5, 7.7e5)
# What `datevec` gives.
_DATE_VECTOR = TIME_FIELDS[:6]
# A single value of these holds for every row.
_OF_THE_PLACE = ("site", "depth", "slope", "latitude", "longitude", "record_length")
# A series with no name is no Hs if more of it than this is below zero, or if its variable's name speaks of another.
_MOST_NEGATIVE = 0.2
_OTHER_SERIES = re.compile(r"wind|speed|current|temp|level|surge|tide|rain|discharge|period|dir", re.IGNORECASE)
_PLAIN_CLASSES = ("double", "single", "logical", "char", "int", "uint")
# A variable's struct and its own name. One of the workspace has the struct "".
_Key = tuple[str, str]
# None stands for one of MATLAB's objects, which only MATLAB can read.
_Variables = dict[_Key, Array | None]


def _from_hdf5(node: Any) -> object:
    """As SciPy gives the older formats: a struct is a dict, and an array of structs a list of them."""
    kind = bytes(node.attrs.get("MATLAB_class", b"struct")).decode()
    if hasattr(node, "keys"):
        members = {name: node[name] for name in node if not name.startswith("#")}
        fields = {name: _from_hdf5(each) for name, each in members.items()}
        lists: list[Any] = [fields[name] for name, each in members.items() if "MATLAB_class" not in each.attrs]
        if members and len(lists) == len(members):
            return [dict(zip(fields, element, strict=True)) for element in zip(*lists, strict=True)]
        return fields
    if node.attrs.get("MATLAB_empty"):
        return np.empty(0)
    if node.dtype == object:
        return [_from_hdf5(node.file[reference]) for reference in node[()].ravel()]
    if not kind.startswith(_PLAIN_CLASSES):
        return None
    # MATLAB stores a column at a time.
    values = node[()].T
    return np.squeeze(["".join(map(chr, row)) for row in values] if kind == "char" else values)


def _workspace(path: Path, label: str) -> Any:
    from scipy.io.matlab import loadmat, matfile_version

    with path.open("rb") as stream:
        if matfile_version(stream)[0] == _HDF5_VERSION:
            try:
                import h5py
            except ImportError:
                raise CalibError(
                    f"{label} is in MATLAB's format 7.3, which is read through h5py. Install it with: pip install h5py"
                ) from None
            with h5py.File(stream) as root:
                return _from_hdf5(root)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return loadmat(stream, simplify_cells=True)


def _plain(value: Any) -> Array | None:
    """Numbers or text, or else None."""
    array = np.squeeze(value)
    return array if array.dtype.kind in "biufU" else None


def _cells(values: list[Any]) -> Array | None:
    """Single values as one vector. An empty one is missing."""
    if any(isinstance(each, dict | list) or np.size(each) > 1 for each in values):
        return None
    return _plain([np.ravel(each)[0] if np.size(each) else np.nan for each in values])


def _flattened(struct: Mapping[str, Any], place: str = "") -> _Variables:
    variables: _Variables = {}
    for name, value in struct.items():
        path = f"{place}.{name}".lstrip(".")
        is_sequence = isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object)
        elements = list(np.ravel(value) if isinstance(value, np.ndarray) else value) if is_sequence else []
        if name.startswith("__"):
            continue
        if isinstance(value, dict):
            variables |= _flattened(value, path)
        elif elements and all(isinstance(each, dict) for each in elements):
            variables |= _struct_array(elements, path)
        elif getattr(value, "dtype", np.dtype(float)).names:
            # SciPy keeps an object's name in its first field.
            variables[place, bytes(np.ravel(value)[0][0]).decode(errors="replace") or name] = None
        else:
            variables[place, name] = _cells(elements) if is_sequence else _plain(value)
    return variables


def _struct_array(elements: list[dict[str, Any]], path: str) -> _Variables:
    """Its elements are rows if each has single values. Otherwise each is a struct of its own."""
    columns = {name: _cells([each.get(name) for each in elements]) for name in elements[0]}
    if any(_quantity(name) in HEIGHTS and values is not None for name, values in columns.items()):
        return {(path, name): values for name, values in columns.items()}
    structs = [_flattened(each, f"{path}({at})") for at, each in enumerate(elements, 1)]
    return {key: values for struct in structs for key, values in struct.items()}


def _quantity(name: str) -> str | None:
    meaning = meaning_of(Column(name))
    return meaning.quantity if meaning else None


def _are_dates(values: Array) -> bool:
    low, high = _DATE_NUMBERS
    known = values[~np.isnan(values)] if values.dtype.kind in "iuf" else np.empty(0)
    return known.size > 1 and bool(np.all((known > low) & (known < high)))


@dataclass
class _Found:
    """A table's columns, the variables that they are from, and the name that tells it from others in the file."""

    name: str
    columns: dict[str, Array]
    keys: list[_Key]
    # The one column of values beside the dates, if nothing says what it is.
    unnamed: str | None = None

    def holds(self, quantities: tuple[str, ...]) -> bool:
        return any(_quantity(name) in quantities for name in self.columns)


def _dated_matrix(key: _Key, matrix: Array) -> _Found | None:
    if not matrix.size:
        return None
    matrix = matrix.T if _are_dates(matrix[0]) else matrix
    if not _are_dates(matrix[:, 0]) or _are_dates(matrix[:, 1]):
        return None
    place, name = key
    path = f"{place}.{name}".lstrip(".")
    dates, *others = matrix.T
    if len(others) > 1:
        return _Found(path, {"time": dates} | {f"column {at}": each for at, each in enumerate(others, 2)}, [key])
    return _Found(path, {"time": dates, name: others[0]}, [key], None if _quantity(name) in MEASURES else name)


def _along(values: Array, rows: int) -> Array | None:
    """A vector or a matrix as rows × places."""
    if values.ndim not in (1, 2) or rows not in values.shape:
        return None
    return values.reshape(rows, -1) if values.shape[0] == rows else values.T


def _vector_tables(place: str, arrays: dict[str, Array], rows: int, chosen: Mapping[str, str]) -> Iterator[_Found]:
    """One table, or one for each column where Hs is a matrix of times × places."""
    turned = {name: _along(values, rows) for name, values in arrays.items()}
    along = {name: matrix for name, matrix in turned.items() if matrix is not None}
    heights = [name for name in along if _quantity(name) in HEIGHTS or name == chosen.get("hs")]
    places = along[heights[0]].shape[1] if heights else 1
    has_clock = any(_quantity(name) in ("time", "date") for name in along) or "time" in chosen
    for at in range(places):
        found = _Found(f"{place} {at + 1}".strip() if places > 1 else place, {}, [])
        for name, values in arrays.items():
            matrix = along.get(name)
            if matrix is None and _quantity(name) in _OF_THE_PLACE and values.size in (1, places):
                found.columns[name] = np.repeat(values.ravel()[at % values.size], rows)
            elif matrix is not None and _quantity(name) in ("time", "date") and matrix.shape[1] == len(_DATE_VECTOR):
                found.columns |= dict(zip(_DATE_VECTOR, matrix.T, strict=True))
            elif matrix is not None and matrix.shape[1] in (1, places):
                cells = matrix[:, at % matrix.shape[1]]
                is_clock = not has_clock and "time" not in found.columns and _are_dates(cells)
                found.columns["time" if is_clock else name] = cells
            else:
                continue
            found.keys.append((place, name))
        yield found


def _candidates(variables: _Variables, chosen: Mapping[str, str]) -> Iterator[_Found]:
    structs: dict[str, dict[str, Array]] = {}
    for (place, name), values in variables.items():
        dated = _dated_matrix((place, name), values) if values is not None and values.ndim == 2 else None
        if dated:
            yield dated
        elif values is not None:
            structs.setdefault(place, {})[name] = values
    for place, arrays in structs.items():
        vectors = [values for values in arrays.values() if values.ndim == 1 and values.size]
        # Beside a matrix of times × places stand vectors of either length.
        lengths = {len(each) for each in vectors if _are_dates(each)} or {max(map(len, vectors), default=0)}
        for rows in sorted(lengths - {0}):
            yield from _vector_tables(place, arrays, rows, chosen)


def _wanted(candidates: list[_Found], chosen: Mapping[str, str]) -> list[_Found]:
    """Those that the user's columns are in, or else those that show waves best."""
    named = {name for quantity, name in chosen.items() if quantity in (*HEIGHTS, "elevation", "pressure")}
    ranks = (
        [each for each in candidates if named & set(each.columns)],
        [each for each in candidates if each.holds(HEIGHTS)],
        [each for each in candidates if each.holds(("elevation", "density", "water_level"))],
        [each for each in candidates if each.unnamed],
        [each for each in candidates if any(is_pressure(Column(name)) for name in each.columns)],
    )
    return next((rank for rank in ranks if rank), candidates[:1])


def _taken_for_hs(found: _Found, name: str, label: str) -> _Found:
    """Dates and one series, as the tools for extreme values keep them."""
    values = found.columns[name]
    if np.mean(values < 0) > _MOST_NEGATIVE or is_pressure(Column(name)) or _OTHER_SERIES.search(name):
        raise NotUnderstood(
            f"{label}: {name!r} holds dates and one series, which does not look like Hs. Say what it is, as with "
            f"`columns=dict(hs={name})` or `columns=dict(water_level={name})`."
        )
    warn(
        Code.COLUMNS_READ,
        f"{label}: nothing says what {name!r} holds beside its dates, and it was taken as Hs. "
        f"`columns=dict(hs={name})` confirms that.",
        MODERATE,
    )
    return replace(found, columns={"time": found.columns["time"], "hs": values})


def _tell_of_unused(variables: _Variables, wanted: list[_Found], label: str) -> None:
    used = {key for each in wanted for key in each.keys}
    unused = [".".join(filter(None, key)) for key in variables if key not in used]
    if unused:
        note(Code.VARIABLES_UNUSED, f"{label}: not used: {some_names(unused)}.", f"{len(unused)} variables unused")


def read_matlab(path: Path, label: str, options: ReadOptions) -> Iterator[Table]:
    variables = _flattened(_workspace(path, label))
    wanted = _wanted(list(_candidates(variables, options.columns)), options.columns)
    objects = [name for (_, name), values in variables.items() if values is None]
    undated = not any(each.holds(("time", "date", "year")) for each in wanted)
    if objects and (not wanted or (undated and any(_quantity(name) in ("time", "date") for name in objects))):
        raise CalibError(
            f"{label}: only MATLAB can read a table, a timetable or a datetime, such as {some_names(objects)}. Save "
            "the columns as plain vectors, with the times from datenum; or use writetable."
        )
    if not wanted:
        raise NoWaves(f"{label} holds no vector, nor a matrix that starts with date numbers. Save time and hs in it.")
    _tell_of_unused(variables, wanted, label)
    for found in wanted:
        if found.unnamed and found.unnamed not in options.columns.values():
            found = _taken_for_hs(found, found.unnamed, label)
        table = Table.of_frame(pd.DataFrame(found.columns), label)
        is_one_of_several = len(wanted) > 1 and not found.holds(("site",))
        yield replace(table, origin=Origin(site=found.name or "workspace")) if is_one_of_several else table
