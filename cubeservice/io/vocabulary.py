"""The words that files use for axes, quantities and units, and what the cube calls them."""

import re
import unicodedata

from cubeservice.cube.units import conversion
from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import UnitError

# Patterns for the `key` of a name.
_AXES = {
    "latitude": r"(geo|geographic|g|y|decimal|north|south)?(lat|latt?itude)s?"
    r"(ns|dd|wgs84|(deg(rees?)?)?(n|north|s|south))?",
    "longitude": r"(geo|geographic|g|x|decimal|east|e|west|w)?(lon|long|lng|longt?itude)s?"
    r"(ew|dd|wgs84|(deg(rees?)?)?(e|east|w|west))?",
    "colatitude": r"colat(itude)?s?|theta",
    "depth": r"z?(depth|dep|dpth)s?(bsl|below\w+)?",
    "radius": r"radius|radii|rad|r",
    "elevation": r"elevation|elev|height|altitude|alt",
    "period": r"periods?",
    "x": r"(utm)?x(utm|coord|coordinate|axis)?|(utm)?easting|utme",
    "y": r"(utm)?y(utm|coord|coordinate|axis)?|(utm)?northing|utmn",
    "z": r"z(coord|coordinate|axis)?",
}
_QUANTITIES = {
    "vs": r"(abs|mean)?(vs|svel|vels|vshear)(iso|voigt|abs|mean)?|beta",
    "vp": r"(abs|mean)?(vp|pvel|velp)(iso|voigt|abs|mean)?",
    **{name: rf"{name}(abs)?" for name in ("vsv", "vsh", "vpv", "vph")},
    **{
        f"d{name}": rf"(d|dln|dlog|delta|del){name}(iso|voigt)?((over)?{name}0?)?"
        for name in ("vs", "vp", "vsv", "vsh", "vpv", "vph")
    },
    "temperature": r"temperature|temp|tmp",
    "density": r"density|dens|den|rho",
    "heat_flow": r"(surface)?heat(flow|flux)(density)?|s?hf|ghf|hfd",
    "moho_depth": r"(depth(to|of)?|z)?moho(depth|dep)?",
    "lithosphere_thickness": r"(depth(to|of)?|z)?lab(depth)?|lith(o|ospher(e|ic))?thick(ness)?",
    "seafloor_age": r"(seafloor|ocean(ic)?(crust(al)?)?)age",
    "phase_velocity": r"phasevel(ocity)?|phasespeed|phv",
    "group_velocity": r"groupvel(ocity)?|groupspeed|grv",
    "q_mu": r"q(mu|miu|s|shear)",
    "q_kappa": r"q(kappa|k)",
    "eta": r"eta",
    "pressure": r"pressure",
}
# Names that leave the quantity open, and what they do say about it.
_UNNAMED = {
    "anything": r"|z|val(ue)?s?|data|band\d*|var(iable)?|grid|field|model|xarraydataarrayvariable",
    "velocity": r"v|vel|velocity|speed|wavespeed|vabs",
    "perturbation": r"(d|dln|dlog|delta)v(v0?)?|(vel(ocity)?)?(anomaly|anom|pert|perturbation)",
}
UNNAMED = tuple(_UNNAMED)

# The words of a description, by what they tell.
_S = {"s", "vs", "shear", "dvs", "dlnvs", "swave"}
_P = {"p", "vp", "compressional", "compression", "dvp", "dlnvp", "pwave"}
_SPEED = {"velocity", "velocities", "speed", "speeds", "wavespeed", "vel", "v", "vs", "vp"}
_RELATIVE = {"perturbation", "perturbations", "anomaly", "anomalies", "variation", "variations", "deviation"}
_RELATIVE |= {"percent", "pert", "heterogeneity", "dv", "dlnv", "dvs", "dvp", "dlnvs", "dlnvp", "delta"}
_OTHERS = (
    ("moho_depth", r"\bmoho\b"),
    ("lithosphere_thickness", r"\blab\b|lithospher\w* (thickness|asthenosphere)|thickness of (the )?lithos"),
    ("heat_flow", r"\bheat ?(flow|flux)\b"),
    ("seafloor_age", r"^(?=.*\bage)(?=.*\b(sea ?floor|ocean))|\bagegrid"),
    ("age", r"\bages?\b"),
    ("temperature", r"\btemperatures?\b"),
    ("density", r"\b(density|rho)\b"),
    ("phase_velocity", r"\bphase (vel|speed)"),
    ("group_velocity", r"\bgroup (vel|speed)"),
    ("xi", r"\bxi\b"),
    ("phi", r"\bphi\b"),
    ("q_mu", r"\b(qs|qmu)\b"),
)
# A description with one of these is about a quantity, but is not that quantity.
_ABOUT = re.compile(
    r"^(ref|reference|background|starting)\b|\b(err|errors?|std|stdev|sd|sigma|standard|unc|uncertaint\w*"
    r"|variance|ratio|gradient|resolution|kernel|misfit|residuals?|diff|difference|count|coverage|hits?"
    r"|mask|flag|potential|vp vs|gravity|sediments?|azimuthal)\b"
)
# The words that leave a quantity what it is, beside those that name it.
_PLAIN_WORD = re.compile(
    r"waves?|of|the|in|to|iso(tropic)?|voigt|average|absolute|relative|seismic|(vertical|horizontal)ly"
    r"|polari[sz]ed|v?s[vh]|k?m|moho|depth|lithospher(e|ic)|asthenosphere|boundary|thickness|heat|flow"
    r"|surface|temperature|density|seafloor|age|phase|group"
)
_BRACKETS = re.compile(r"""\s*[(\[{]\s*(?:units?\s*=\s*)?["']?([^()\[\]{}"']*)["']?\s*[)\]}]\s*$""")
_KINDS = ("depth", "vs", "dvs", "temperature", "density", "heat_flow", "seafloor_age", "period", "pressure")


def _plain(text: object) -> str:
    lower = unicodedata.normalize("NFKC", str(text)).lower()
    return lower.translate({ord("δ"): "d", ord("∆"): "d", ord("ρ"): "rho", ord("μ"): "mu", ord("κ"): "kappa"})


def key(name: object) -> str:
    """A name without case and punctuation."""
    return re.sub(r"[\W_]", "", _plain(name))


def _match(table: dict[str, str], name: object) -> str | None:
    plain = key(name)
    return next((meaning for meaning, pattern in table.items() if re.fullmatch(pattern, plain)), None)


def axis_named(name: object) -> str | None:
    """The axis that a name stands for: one of the cube's, or x, y, z, colatitude, radius or elevation."""
    return _match(_AXES, name)


def quantity_named(name: object) -> str | None:
    """The cube variable that a name stands for, one of `UNNAMED`, or None for a name of its own."""
    return _match(_QUANTITIES, name) or _match(_UNNAMED, name) or quantity_described(name, strict=True)


def is_known(name: object) -> bool:
    """Whether a column's heading means something to the rules."""
    base = split_unit(str(name))[0]
    return bool(key(base) and (axis_named(base) or quantity_named(base)))


def is_derived(text: str) -> bool:
    """Whether a phrase is about a quantity without being it, as "Moho error" is."""
    return _ABOUT.search(" ".join(re.findall(r"[a-z]+", _plain(text)))) is not None


def quantity_described(text: object, strict: bool = False) -> str | None:
    """The one quantity that a phrase describes. If `strict`, any word that might qualify it gives None."""
    words = re.findall(r"[a-z]+", _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(text))))
    words = re.sub(r"\b(k?m) (s|sec)\b", r"\1", " ".join(words)).split()  # the s of km/s is not a wave
    phrase = " ".join(words)
    is_plain = all(word in _S | _P | _SPEED | _RELATIVE or _PLAIN_WORD.fullmatch(word) for word in words)
    if is_derived(phrase) or (strict and (not is_plain or re.search(r"(?<![m^-])\d", str(text)))):
        return None
    found = [name for name, pattern in _OTHERS if re.search(pattern, phrase)]
    if "seafloor_age" in found and "age" in found:
        found.remove("age")
    wave = None if {"phase_velocity", "group_velocity"} & set(found) else _wave_described(set(words))
    if found:
        return found[0] if len(found) == 1 and not wave and not _RELATIVE & {*words} else None
    if wave in ("velocity", "perturbation") or (wave and "anisotropy" not in words):
        return wave
    return None


def _wave_described(words: set[str]) -> str | None:
    exact = {word.removeprefix("dln").removeprefix("d") for word in words} & {"vsv", "vsh", "vpv", "vph"}
    relative = bool(words & _RELATIVE or words & {f"{d}{name}" for name in exact for d in ("d", "dln")})
    if not (exact or words & _SPEED or words & {"dv", "dlnv", "dvs", "dvp", "dlnvs", "dlnvp"}):
        return "perturbation" if relative and words <= _RELATIVE else None
    waves = {name[1] for name in exact} | {wave for wave, cues in (("s", _S), ("p", _P)) if words & cues}
    if words & {"sv", "sh"} and words & _SPEED - {"vs", "vp"}:
        waves.add("s")
    if len(waves) != 1:
        return "perturbation" if relative else "velocity"
    sides = {name[2] for name in exact}
    sides |= {word[1] for word in words & {"sv", "sh", "pv", "ph"}}
    if any(word.startswith(("polari", "propagat")) for word in words):  # not "a horizontal slice"
        sides |= {word[0] for word in words if word.startswith(("vertical", "horizontal"))}
    side = sides.pop() if len(sides) == 1 and not words & {"voigt", "isotropic"} else ""
    return f"{'d' * relative}v{waves.pop()}{side}"


def measures(units: str, name: str) -> bool:
    """Whether `units` is a unit of the cube variable `name`."""
    try:
        conversion(units, name)
    except UnitError:
        return False
    return name in VARIABLES and bool(units.strip())


def is_unit(text: str) -> bool:
    """Whether text is a unit of any cube variable."""
    return any(measures(text, name) for name in (*_KINDS, "latitude", "longitude", "eta"))


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as `Vs (km/s)`, `depth_m`, `X / m` or `dVs%`."""
    heading = heading.strip()
    if (bracket := _BRACKETS.search(heading)) and bracket.start():
        name, inside = heading[: bracket.start()].rstrip("_ ,"), bracket[1].strip().removeprefix("in ")
        if is_unit(inside) or not (axis_named(heading) or _match(_QUANTITIES, heading)) or not inside:
            is_remark = inside and not is_unit(inside) and is_derived(inside)
            return (heading, None) if is_remark else (name, inside or None)
    for mark in re.finditer(r"\s+in\s+|[\s_/,]+|(?=%)", heading[:200]):
        name, rest = heading[: mark.start()], heading[mark.end() :]
        units = re.sub(r"^(k?m|kg|g|m?W|mw)_(s|c?m[23])$", r"\1/\2", rest)
        if _is_unit_of(units, name):
            return name, units
        if units == "ms" and _is_unit_of("m/s", name):
            return name, "m/s"
    return heading, None


def _is_unit_of(units: str, name: str) -> bool:
    meaning = (
        axis_named(name) or quantity_named(name) or {"t": "temperature", "q": "heat_flow"}.get(key(name))
    )
    if not key(name) or not meaning or units.strip() in ("1", "-"):
        return False
    if meaning in ("x", "y", "z", "radius", "elevation", "colatitude"):
        return measures(units, "depth") or measures(units, "latitude")
    if meaning in UNNAMED or re.fullmatch(r"d?v[sp][vh]?", meaning):
        return measures(units, "vs") or measures(units, "dvs")
    return meaning in VARIABLES and measures(units, meaning)


def is_volumetric(name: object) -> bool:
    """Whether a quantity varies with depth, unlike a map such as that of the Moho."""
    return (
        re.fullmatch(r"d?v[sp][vh]?|temperature|density|q_\w+|eta|xi|phi|velocity|perturbation", str(name))
        is not None
    )
