"""The field's column names, and how a header is matched to them."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calib.support.messages import CalibError
from calib.support.units import METRES, SECONDS

# Keys are headers without case, accents, units or punctuation. The first that a file has is used.
_ALIASES = {
    "time": "time datetime timestamp dateheure dateetheure fechahora fechayhora datetimeutc timeutc utctime utc "
    "validtime dateandtime epochtime epoch gpsepochtime isotime 日期时间 观测时间 t",
    "date": "date dateutc fecha datum 日期",
    "clock": "clock timeofday hhmm heure hora temps tiempo zeit 时间 时刻",
    "year": "year yyyy yy yr annee an ano anio aa 年 年份",
    "month": "month mm mo mon mois mes 月 月份",
    "day": "day dd dy jour dia 日",
    "hour": "hour hours hh hr 时 小时",
    "minute": "minute minutes min mn mi minuto 分 分钟",
    "second": "second seconds sec ss seconde segundo 秒",
    "millisecond": "msec millisecond",
    "meridiem": "ampm",
    "site": "site station sitename stationname stationid siteid buoy buoyid platformcode estacion 站点 站名 站位",
    "deployment": "deployment deploymentid deploymentnumber",
    "hm0": "hm0 hmo vhm0 wvht swh wavehs htsgw spectralsignificantwaveheight hauteursignificativespectrale",
    "h13": "h13 h13d h3 vavh whth hauteursignificativeh13 三分之一大波波高 13大波波高",
    "hs": "hs hsig hsignificant vghs wssh significantwaveheight sigwaveheight significantheight wavesignificantheight "
    "waveheightsignificant seasurfacewavesignificantheight hauteursignificative hauteursignificativedesvagues "
    "alturasignificante alturasignificativa alturasignifdeloleaje alturadeolasignificante alturadeolasignificativa "
    "alturasignificantedeloleaje alturasignificativadeola alturasignificativadelaola 有效波高 有义波高 显著波高",
    "hmax": "hmax hmaxd vzmx wmxh maxwaveheight maximumwaveheight maxheight maximumheight waveheightmax "
    "seasurfacewavemaximumheight hauteurmaximale hauteurmax hauteurmaximaledesvagues alturamaxima "
    "alturamaximadeloleaje alturamaximadeola alturadeolamaxima alturamaximadelaola 最大波高 vemh",
    "tm02": "tm02 t02 tm2 vtm02 mp2 apd wavetz "
    "seasurfacewavemeanperiodfromvariancespectraldensitysecondfrequencymoment",
    "tz": "tz vtza wpmh tavgd tavg zerocrossingperiod zeroupcrossingperiod zerodowncrossingperiod "
    "meanzerocrossingperiod meanzeroupcrossingperiod zerocrossingwaveperiod seasurfacewavezeroupcrossingperiod "
    "periodemoyenne periodomedio 平均周期 平均波周期 跨零周期 平均跨零周期 过零周期",
    "mean_period": "tm tmean meanperiod meanwaveperiod averageperiod averagewaveperiod seasurfacewavemeanperiod",
    "tp": "tp tp1 tpeak vtpk wppe dpd pp1d wavetp peakperiod peakwaveperiod dominantwaveperiod periodedepic periodepic "
    "periodedupic periododepico periodopico 谱峰周期 峰值周期 seasurfacewaveperiodatvariancespectraldensitymaximum",
    "tm01": "tm01 t01 tm1 mp1 seasurfacewavemeanperiodfromvariancespectraldensityfirstfrequencymoment",
    "te": "te tm10 t0m1 vtm10 mwp energyperiod "
    "seasurfacewavemeanperiodfromvariancespectraldensityinversefrequencymoment",
    "epsilon": "epsilon eps ε eps4",
    "nu": "nu ν eps2",
    "qp": "qp godapeakedness",
    "qp_raw": "qpraw",
    "kappa": "kappa kapa κ",
    "r": "r cresttroughcorrelation",
    "rho": "rho ρ",
    "peakedness": "peakedness",
    "h110": "h110 h110d h10 vh110 whte",
    "thmax": "thmax thmaxd vtzm periodofhmax",
    "crest": "crest etamax",
    "n_waves": "nwaves nbrevag wavecount numberofwaves 波数",
    "direction": "direction dirp dp mwd vped vmdr wpdi thetap wdirbuoy dirtptrue peakdirection wavedp wavedirection "
    "dir direccion 波向 seasurfacewavefromdirectionatvariancespectraldensitymaximum seasurfacewavefromdirection "
    "seasurfacewavetodirection",
    "depth": "waterdepth dpt depth profondeur profundidad 水深 seafloordepthbelowseasurface "
    "seafloordepthbelowmeansealevel",
    "record_length": "recordlength recordduration",
    "flag": "qc flag qcflag qualityflag quality qualite calidad waveflagprimary 质量标志 质控符",
    "yrms": "yrms",
    "tcrest": "tcrest",
    "hs_swell": "hsswell swellhs hm0swell swellheight shts vhm0sw1 phs1",
    "tp_swell": "tpswell swelltp swellpeakperiod ptp1",
    "hs_swell2": "hsswell2 vhm0sw2 phs2",
    "tp_swell2": "tpswell2 ptp2",
    "hs_sea": "hssea hswind hswindsea windseahs hm0sea windseaheight shww vhm0ww phs0",
    "tp_sea": "tpsea tpwind tpwindsea windseatp windseapeakperiod ptp0",
    "elevation": "elevation eta η heave z surfaceelevation seasurfaceelevation displacement verticaldisplacement outz "
    "zdisplacement elevacion 波面 波面高程 波面高度 seasurfaceheight seasurfaceheightabovemeansealevel",
    "frequency": "frequency freq f frequence frecuencia 频率 omega ω",
    "density": "density spectraldensity energydensity variancedensity psd spectrum efth ef sf s 谱密度",
}
ALIASES = {target: aliases.split() for target, aliases in _ALIASES.items()}
TARGETS = [target for target in ALIASES if target != "mean_period"]
TIME_PARTS = ("time", "date", "clock", "year", "month", "day", "hour", "minute", "second", "millisecond", "meridiem")
HEIGHTS = ("hs", "hm0", "h13", "hs_swell", "hs_sea", "yrms")
_KNOWN = {alias for aliases in ALIASES.values() for alias in aliases}
_TIME_NAMES = {alias for part in TIME_PARTS for alias in ALIASES[part]}
ZONE_NAMES = {"aest": "+10", "aedt": "+11", "acst": "+9:30", "awst": "+8", "nzst": "+12", "cet": "+1", "cest": "+2"}
ZONE_NAMES |= {"jst": "+9", "kst": "+9", "bjt": "+8", "北京时": "+8", "北京时间": "+8"}
_CLOCK_KINDS = {"utc", "gmt", "tu", "local", "locale", *ZONE_NAMES}
# Symbols that identify a column even inside a longer name, unless it belongs to something else.
_SYMBOLS = {"hm0": "hm0", "h13": "h13", "hmax": "hmax", "tm02": "tm02", "t02": "tm02", "tz": "tz", "tp": "tp"}
_SYMBOLS |= {"hs": "hs", "kappa": "kappa", "eps2": "nu", "qp": "qp"}
_OTHER_THING = re.compile(
    r"\b(swell|sea|wind|ww|sw\d?|s\d|part\w*|qc|flag|err\w*|std|sd|model|pred\w*|period of|dir\w*|ratio|mean|"
    r"max|min|q\d+|formula|definition|spread|time|over|hmax hs|t hmax)\b"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column as its file describes it."""

    name: str
    unit: str = ""
    standard_name: str = ""
    flag_meanings: Mapping[int, str] | None = None
    flags_of: tuple[str, ...] = ()


def plain(text: str) -> str:
    """Without case, accents or odd widths."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text)


@functools.lru_cache(maxsize=4096)
def split_header(name: str) -> tuple[str, str]:
    """A header's key and its unit.

    >>> split_header("Hs (Hm0)(m)"), split_header("H1/3 [cm]"), split_header("max_wave_height_ft")
    (('hm0', 'm'), ('h13', 'cm'), ('maxwaveheight', 'ft'))
    """
    text = plain(name)
    remarks = " ".join(_BRACKETS.findall(text))
    text = _BRACKETS.sub(" ", text).strip()
    remarked, words = re.findall(r"[^\W_]+", remarks.replace("1/3", "13")), re.findall(r"[^\W_]+", text)
    unit = (
        remarks
        if " since " in remarks
        else next((w for w in remarked if w in METRES or w in SECONDS or w == "rad"), "")
    )
    suffix = re.fullmatch(r"(.+?)[\s_/,.-]+(?:(?:in|en)[\s_])?([^\W_]+)\W*", text)
    if _key(text) not in _KNOWN and suffix and (suffix[2] in METRES or suffix[2] in (*SECONDS, "deg", "hz")):
        text, unit = suffix[1], unit or suffix[2]
    unit = unit or next((word for word in words[1:] if word in ("ft", "feet", "cm")), "")
    key = _key(text)
    if len(words) > 1 and words[-1] in _CLOCK_KINDS and _key("".join(words[:-1])) in _TIME_NAMES:
        key = _key("".join(words[:-1]))
    if part := next((word for word in remarked if word in ("swell", "sea", "wind", "windsea")), None):
        return key + part, unit
    if key in ALIASES["hs"]:
        key = next((word for word in remarked if word in ("hm0", "h13")), key)
    return key, unit


def unit_of(column: Column) -> str:
    return plain(column.unit).strip("()[]#. ") or split_header(column.name)[1]


def _symbol_target(name: str) -> str | None:
    """What a long name such as spectral_height_hm0_m holds, going by the symbol in it."""
    words = re.sub(r"[\W_]+", " ", plain(name).replace("1/3", "13"))
    found = {_SYMBOLS[word] for word in words.split() if word in _SYMBOLS}
    found = found - {"hs"} if found & {"hm0", "h13"} else found
    if len(found) != 1 or _OTHER_THING.search(words.replace("mean period", "")):
        return None
    return found.pop()


def stated_definition(name: str) -> str | None:
    """hm0 or h13, if a column's name says which it is."""
    key = split_header(name)[0]
    return next((each for each in ("hm0", "h13") if key in ALIASES[each] or _symbol_target(name) == each), None)


def recognised(names: Sequence[str], chosen: Mapping[str, str]) -> int:
    """How many of these words would make sense as headers."""
    wanted = {plain(name) for name in chosen.values()}
    return sum(
        plain(name) in wanted or split_header(name)[0] in _KNOWN or _symbol_target(name) is not None
        for name in names
        if len(name) < 120
    )


def _locate(wanted: str, columns: Sequence[Column], label: str) -> int:
    for same in (str.strip, plain, lambda name: split_header(name)[0]):
        if found := [index for index, column in enumerate(columns) if same(column.name) == same(wanted)]:
            return found[0]
    raise CalibError(f"{label}: there is no column {wanted!r}. Give --column one of: {listed(columns)}.")


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(repr(column.name[:50]) for column in columns[:40]) + ", …" * (len(columns) > 40)


def match_columns(columns: Sequence[Column], chosen: Mapping[str, str], label: str) -> dict[str, int]:
    """For each quantity found, the index of its column. The user's choices come first."""
    found = {target: _locate(name, columns, label) for target, name in chosen.items()}
    keys = [split_header(column.name)[0] for column in columns]
    if keys.count("mm") == 2 or ("mm" in keys and "month" in keys):  # the later one is minutes
        keys[len(keys) - 1 - keys[::-1].index("mm")] = "minute"
    standard = [_key(column.standard_name) for column in columns]
    symbols = [
        "" if key in _KNOWN else _symbol_target(column.name) or "" for key, column in zip(keys, columns, strict=True)
    ]
    for words in (keys, standard, symbols):
        for target, aliases in ALIASES.items():
            if target in found:
                continue
            free = [index for index, word in enumerate(words) if word in aliases and index not in found.values()]
            if not free:
                continue
            best = min(free, key=lambda index: aliases.index(words[index]))
            rivals = [index for index in free if words[index] == words[best]]
            if len(rivals) == 1 or target in TIME_PARTS:
                found[target] = next((at for at in rivals if re.search("utc|gmt", plain(columns[at].name))), best)
            elif words is keys or (target in ("hs", "hmax") and not found.keys() & {"hm0", "h13"}):
                names = listed([columns[index] for index in rivals])
                raise CalibError(f"{label}: {names} could each be {target}. Choose with --column {target}=NAME.")
    return found
