"""The sea-state table: a pandas frame under one set of names and units, with its conventions."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from calib.support.arrays import Array, Values
from calib.support.lazy import on_first_use
from calib.support.messages import CalibError, Message, Messages, relay, said_so_far
from calib.support.plain import plain_record
from calib.support.units import spoken
from calib.theory.waves import deep_wavelength

if TYPE_CHECKING:
    import xarray as xr

DEFAULT_RECORD_LENGTH = 1800.0
HS_NAMES = {"hm0": "Hm0", "h13": "H1/3"}
INSTRUMENTS = {"buoy": "measured by a buoy", "fixed": "measured by a fixed instrument"}
# The columns of text that say what a row belongs to.
LABELS = ("site", "deployment", "storm_type", "ruling")
# The periods of a sea state, which all change together when it is scaled.
SEA_PERIODS = ("tm02", "tm01", "te", "tp", "tz")
EARLIER_READING = "When this table was made"
_SITES_SHOWN = 5

# The numeric columns, in the order that they are written: name → (unit, meaning).
COLUMNS = {
    "hs": ("m", "significant wave height"),
    "hmax": ("m", "largest zero-crossing wave height"),
    "tm02": ("s", "mean period, sqrt(m0/m2)"),
    "tp": ("s", "peak period"),
    "epsilon": ("1", "Cartwright's spectral width"),
    "nu": ("1", "Longuet-Higgins's spectral width"),
    "qp": ("1", "Goda's peakedness"),
    "kappa": ("1", "Van Vledder's groupiness"),
    "r": ("1", "crest-trough correlation"),
    "rho": ("1", "first minimum of the autocorrelation"),
    "peakedness": ("1", "Wen's peakedness"),
    "steepness": ("1", "Hs over the deep-water wavelength at Tm02"),
    "tm01": ("s", "mean period, m0/m1"),
    "te": ("s", "energy period, m-1/m0"),
    "tz": ("s", "mean zero-crossing period"),
    "hm0": ("m", "4 sqrt(m0)"),
    "h13": ("m", "mean of the highest third"),
    "h110": ("m", "mean of the highest tenth"),
    "hmax_estimate": ("m", "a model's or a formula's Hmax, which is never fitted or scored"),
    "thmax": ("s", "period of the largest wave"),
    "crest": ("m", "highest crest"),
    "n_waves": ("1", "waves counted"),
    "qp_raw": ("1", "Goda's peakedness before the correction for noise"),
    "direction": ("degree", "direction that the waves come from"),
    "depth": ("m", "water depth"),
    "water_level": ("m", "still water above the datum: tide and surge"),
    "slope": ("1", "slope of the bed, as a tangent"),
    "record_length": ("s", "length of the record"),
    "ice": ("1", "share of the sea that ice covers"),
    "latitude": ("degrees_north", "latitude"),
    "longitude": ("degrees_east", "longitude"),
}

# A bed steeper than 1:5 is a structure. A greater number is far likelier to be degrees, per cent or the 50 of 1:50.
STEEPEST = 0.2


# What the public functions accept as data.
FileName: TypeAlias = str | PathLike[str]
OneSite: TypeAlias = "FileName | Iterable[FileName] | pd.DataFrame | xr.Dataset | xr.DataArray | Array"
Source: TypeAlias = "OneSite | Mapping[str, OneSite]"

_reading = on_first_use("calib.io.read")


@dataclass(frozen=True)
class Conventions:
    """How the numbers were made. None means unknown; `assumed` names what was taken on trust.

    `hindcast` says that the sea states are a wave model's. `instrument` is "buoy" or "fixed". `gamma` is
    the peak enhancement that the user chose for parametric predictors.
    """

    hs_definition: str = "hm0"
    record_length: float = DEFAULT_RECORD_LENGTH
    band: tuple[float, float] | None = None
    segment: float | None = None
    crossing: str | None = None
    sample_rate: float | None = None
    interpolated: bool | None = None
    epsilon_method: str | None = None
    parametric: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    simulated: bool = False
    hindcast: bool = False
    instrument: str | None = None
    gamma: float | None = None

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> "Conventions":
        """From JSON, which has lists for tuples, and may lack a later release's keys or hold more."""
        known: dict[str, Any] = {}
        for each in fields(cls):
            if each.name in values:
                value = values[each.name]
                known[each.name] = tuple(value) if isinstance(value, list) else value
        return cls(**known)

    def described(self) -> dict[str, str]:
        """Each known convention in words."""
        words = {"hs_definition": f"Hs is {HS_NAMES[self.hs_definition]}"}
        words["record_length"] = f"records of {spoken(self.record_length)}"
        if self.band:
            words["band"] = f"band {self.band[0]:.3g}-{self.band[1]:.3g} Hz"
        if self.segment:
            words["segment"] = f"Welch segments of {self.segment:g} s"
        if self.crossing:
            words["crossing"] = f"{self.crossing}-crossing waves"
        if self.sample_rate:
            words["sample_rate"] = f"sampled at {self.sample_rate:.3g} Hz"
        if self.interpolated is not None:
            words["interpolated"] = f"heights taken {'between' if self.interpolated else 'on the'} samples"
        if self.epsilon_method:
            words["epsilon_method"] = f"{self.epsilon_method} ε"
        if self.parametric:
            words["parametric"] = f"{', '.join(self.parametric)} from a parametric spectrum"
        if self.hindcast:
            words["hindcast"] = "a wave model's sea states"
        if self.instrument:
            words["instrument"] = INSTRUMENTS[self.instrument]
        if self.simulated:
            words["simulated"] = "SIMULATED data"
        return {name: f"{text} (assumed)" if name in self.assumed else text for name, text in words.items()}

    def __str__(self) -> str:
        return "; ".join(self.described().values())


@dataclass(frozen=True)
class Metadata:
    """What travels with a table, in `frame.attrs`. Each source has a `name` and a `sha256`.

    `warnings` are those of its reading that bear on a fit. `place` is the name that its files give or suggest.
    """

    conventions: Conventions = field(default_factory=Conventions)
    sources: list[dict[str, str]] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    place: str | None = None


def metadata(states: pd.DataFrame) -> Metadata:
    stored = json.loads(states.attrs["calib"])
    conventions = Conventions.from_dict(stored["conventions"])
    warnings = [Message.from_record(each) for each in stored.get("warnings", [])]
    # A Parquet file may bring texts alone, under this key.
    warnings += [Message.from_text(text, EARLIER_READING) for text in stored.get("doubts", [])]
    return Metadata(conventions, stored["sources"], warnings, stored.get("place"))


def conventions_of(states: pd.DataFrame) -> Conventions:
    """How the numbers of a sea-state table were made.

    Parameters
    ----------
    states : pandas.DataFrame
        A table from `calib.read`.

    Returns
    -------
    Conventions
        Which Hs the table holds, its record length in seconds, its band in Hz, whether it is a wave model's, and
        more. None means unknown, and `assumed` names what the files did not say.

    Examples
    --------
    >>> import calib
    >>> table = pd.DataFrame({"H1/3": [2.0, 2.4], "Tz": [6.0, 6.5]})
    >>> print(conventions_of(calib.read(table, record_length="20min")))
    Hs is H1/3; records of 20 min
    """
    if "calib" not in states.attrs:
        raise CalibError("This table carries no conventions. Pass it through calib.read first.")
    return Conventions.from_dict(json.loads(states.attrs["calib"])["conventions"])


def is_hindcast(states: pd.DataFrame) -> bool:
    """Whether the rows are known to be a wave model's."""
    return "calib" in states.attrs and conventions_of(states).hindcast


def is_sea_states(table: object) -> TypeGuard[pd.DataFrame]:
    return isinstance(table, pd.DataFrame) and "calib" in table.attrs and "qc" in table


def as_sea_states(source: Source) -> pd.DataFrame:
    """A table from `calib.read` as it is; anything else is read first."""
    return source if is_sea_states(source) else _reading.read_sources(source)


def with_metadata(
    states: pd.DataFrame,
    conventions: Conventions,
    sources: list[dict[str, str]] | None = None,
    warnings: list[Message] | None = None,
    place: str | None = None,
) -> pd.DataFrame:
    """Attach conventions, and keep the table's sources, warnings and place unless others are given."""
    own = metadata(states) if "calib" in states.attrs else Metadata()
    sources = own.sources if sources is None else sources
    warnings = own.warnings if warnings is None else warnings
    whole = Metadata(conventions, sources, warnings, place or own.place)
    states = states.copy(deep=False)
    # As text, because pandas deep-copies attrs at every step and Parquet needs them in JSON.
    states.attrs = {"calib": json.dumps(plain_record(whole))}
    return states


def with_definition(states: pd.DataFrame, definition: str) -> pd.DataFrame:
    """The same table with `hs` taken from its own hm0 or h13 column, if it has that."""
    conventions = conventions_of(states)
    if conventions.hs_definition == definition or not has(states, definition):
        return states
    changed = states.assign(**{conventions.hs_definition: states["hs"], "hs": states[definition]})
    return with_metadata(changed, replace(conventions, hs_definition=definition))


def has(states: pd.DataFrame, name: str) -> bool:
    return name in states and bool(states[name].notna().any())


def column(states: pd.DataFrame, name: str) -> Array:
    """A numeric column as floats, all NaN if it is absent. Steepness and hs/depth follow from the others."""
    if name == "hs/depth":
        return column(states, "hs") / column(states, "depth")
    if name == "steepness":
        with np.errstate(divide="ignore", invalid="ignore"):
            return column(states, "hs") / deep_wavelength(column(states, "tm02"))
    return states[name].to_numpy(float, na_value=np.nan) if name in states else np.full(len(states), np.nan)


def epoch_seconds(states: pd.DataFrame) -> Array:
    """Times in seconds since 1970, NaN where there is none."""
    if "time" not in states:
        return np.full(len(states), np.nan)
    return (states["time"].to_numpy("datetime64[ms]") - np.datetime64(0, "ms")) / np.timedelta64(1, "s")


def sites_of(states: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The table split by site. A table with no sites is one site with no name."""
    if "site" not in states:
        return {"": states}
    shared = conventions_of(states)
    return {
        str(name): with_metadata(rows, replace(shared, record_length=float(rows["record_length"].median())))
        for name, rows in states.groupby("site", sort=False, observed=True)
    }


def require_one_site(states: pd.DataFrame, purpose: str) -> None:
    names = list(states["site"].unique()) if "site" in states else []
    if len(names) > 1:
        shown = ", ".join(map(repr, names[:_SITES_SHOWN]))
        raise CalibError(f"{purpose} needs one site, and the data hold {len(names)} ({shown}). Use `only_site=NAME`.")


def source_names(states: pd.DataFrame) -> str:
    """The table's files, for a message."""
    names = [source["name"] for source in metadata(states).sources] or ["the table"]
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"


@contextmanager
def recorded(tables: Sequence[pd.DataFrame]) -> Iterator[Messages]:
    """All that a result made from these tables must tell: what their reading said, and what has been said since.

    The first table's warnings come with it, even if it was read long before.
    """
    whole = Messages(metadata(tables[0]).warnings)
    for table in tables:
        for source in metadata(table).sources:
            whole.add_input(**source)
    whole.extend(said_so_far())
    with relay() as said:
        yield whole
    whole.extend(said)


def as_one_table(parts: Iterable[pd.DataFrame], like: pd.DataFrame) -> pd.DataFrame:
    """Under the conventions of the table that they came from. pandas drops them where two sites' differ."""
    whole = metadata(like)
    return with_metadata(pd.concat(parts), whole.conventions, whole.sources, whole.warnings)


def require_tangent(slope: Values | None) -> None:
    """Refuse a given slope that no foreshore has."""
    if slope is None:
        return
    values = np.asarray(slope, float)
    wrong = values[~((values >= 0) & (values <= STEEPEST))]
    if wrong.size:
        raise CalibError(
            f"The slope is the bed's rise over its run, from 0 to {STEEPEST:g}, not {wrong[0]:g}. "
            "For 1:50, 2 % or 1.15°, give 0.02."
        )
