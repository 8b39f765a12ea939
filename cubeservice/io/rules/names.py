"""Which cube variable each variable is: by its name, its description, the file's name, or a hint."""

import re
from collections.abc import Iterator

import numpy as np
import xarray as xr

from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import ParameterError, suggestion
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.depths import level_in_name
from cubeservice.io.rules.fills import ordinary_values
from cubeservice.io.rules.labels import called, rename, stated_units
from cubeservice.io.rules.quantities import PERTURBATIONS, QUANTITIES, is_mantle_shear
from cubeservice.io.rules.sampling import sample
from cubeservice.io.vocabulary import UNNAMED, key, measures, quantity_described, quantity_named

_KNOWN = (*QUANTITIES, *PERTURBATIONS, "xi", "phi")
_DESCRIPTIONS = ("standard_name", "long_name", "display_name", "description")
# Names that mean a cube variable only if the unit or a description agrees.
_VAGUE = {
    "t": "temperature",
    "q": "heat_flow",
    "thickness": "lithosphere_thickness",
    "age": "seafloor_age",
    "phase": "phase_velocity",
    "c": "phase_velocity",
    "group": "group_velocity",
    "u": "group_velocity",
}
_BY_UNIT = ("temperature", "heat_flow", "density")


def name_variables(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with its variables under the cube's names. Those unknown to it keep their own."""
    numeric = [str(name) for name, values in data.data_vars.items() if values.dtype.kind in "fiu"]
    meanings = {name: _meaning(data[name], data, reading) for name in numeric}
    hinted = _apply_quantity(meanings, data, reading)
    understood = any(meaning not in (None, *UNNAMED) for meaning in meanings.values())
    claims: dict[str, list[str]] = {}
    for name, meaning in meanings.items():
        if meaning in UNNAMED and not (understood and meaning == "anything"):
            meaning = _identify(data[name], meaning, data, reading, required=not understood)
        if meaning and meaning not in UNNAMED:
            meaning = meaning if name == hinted else _as_perturbation(data[name], meaning, reading)
            claims.setdefault(meaning, []).append(name)
    renames = {_best_claim(meaning, names, reading): meaning for meaning, names in claims.items()}
    for name in data.data_vars:
        if name not in renames:
            safe = re.sub(r"[/\\#\x00-\x1f]", "_", str(name)).strip(". ") or "unnamed"
            taken = {*VARIABLES, *renames.values(), *data.variables} - {name} | {*renames.values()}
            renames[str(name)] = (
                f"{safe}_" if safe in taken or (safe in VARIABLES and name not in numeric) else safe
            )
    return rename(data, renames)


def _descriptions(values: xr.DataArray) -> list[str]:
    texts = [values.attrs.get(name) for name in _DESCRIPTIONS]
    return [text for text in texts if isinstance(text, str) and quantity_named(text) != "anything"]


def _meaning(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> str | None:
    """What a variable's own name and attributes say that it is."""
    name, units = str(values.name), stated_units(values) or ""
    if values.encoding.get("named"):
        return name if name in _KNOWN else quantity_named(name) if quantity_named(name) in _KNOWN else None
    meaning = quantity_named(name)
    if meaning == "eta" and not (units in ("", "1") or measures(units, "vs")):
        return None  # a viscosity
    if meaning and meaning not in UNNAMED:
        return meaning
    described = {quantity_described(text, strict=not meaning) for text in _descriptions(values)}
    exact = sorted({str(found) for found in described} & {*_KNOWN}, key=len)
    if exact and all(other.removeprefix("d") in exact[-1] for other in exact):
        return exact[-1]  # "Shear velocity" and "dVs (%)" agree, and the longer says more
    if meaning:
        if meaning == "anything" and described == {None}:
            return None  # it is described, as something that the cube does not know
        return next((kind for kind in ("perturbation", "velocity") if kind in described), meaning)
    return _vague_meaning(values, data, reading)


def _vague_meaning(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> str | None:
    meaning, units = _VAGUE.get(key(values.name)), stated_units(values) or ""
    if meaning is None or (units and not measures(units, meaning)):
        return None
    context = [*_descriptions(values), *(text for _, text in _context(data, reading))]
    if (units and meaning in _BY_UNIT) or meaning in map(quantity_described, context):
        return meaning
    if meaning.endswith("_velocity") and ("period" in data.coords or reading.hints.period):
        return meaning
    if meaning == "temperature" and "depth" in data.coords and _typical(values) > 200:
        reading.assume(f"{called(values)} was taken as temperature.")
        return meaning
    return None


def _apply_quantity(meanings: dict[str, str | None], data: xr.Dataset, reading: Reading) -> str | None:
    """Give the name in `quantity` to the variable that it must mean, and return that variable."""
    if not reading.hints.quantity or isinstance(reading.hints.quantity, dict):
        return None
    given = reading.hints.quantity[0]
    wanted = given if given in _KNOWN else quantity_named(given)
    if wanted not in _KNOWN:
        raise ParameterError(
            f'quantity="{given}" is not a cube variable.{suggestion(given, _KNOWN)} Choose from: '
            f"{', '.join(_KNOWN)}. For a name of your own, pass {spell('quantity', {next(iter(meanings), 'z'): given})}."
        )
    for kinds in ((wanted,), UNNAMED, (None,), _KNOWN):
        names = [name for name, meaning in meanings.items() if meaning in kinds]
        if len(names) == 1:
            meanings[names[0]] = wanted
            data.variables[names[0]].encoding["named"] = True
            return names[0]
        if names:
            break
    raise reading.ambiguous(
        f"{wanted} could be any of {', '.join(map(quoted, names or data.data_vars))}. "
        f"Say which, as in {spell('quantity', {(names or ['z'])[0]: wanted})}."
    )


def _context(data: xr.Dataset, reading: Reading) -> Iterator[tuple[str, str]]:
    """What else may say what a file holds, most telling first."""
    yield "the file name", re.sub(r"\d+[ _-]?km|\d+[a-z]+\d*", " ", reading.source.name, flags=re.IGNORECASE)
    for name in ("title", "description", "comment", "history"):
        if isinstance(text := data.attrs.get(name), str) and len(text) < 400:
            yield f"the {name}", text


def _typical(values: xr.DataArray) -> float:
    ordinary = ordinary_values(sample(values))
    return float(np.median(ordinary)) if len(ordinary) else np.nan


def _straddles_zero(values: xr.DataArray) -> bool:
    ordinary = ordinary_values(sample(values))
    negative = np.count_nonzero(ordinary < 0)
    return bool(negative > max(0.05 * len(ordinary), 1) and np.abs(ordinary).max() < 100)


def _identify(
    values: xr.DataArray, kind: str, data: xr.Dataset, reading: Reading, required: bool
) -> str | None:
    """The quantity of a variable called z, v or dv, from the rest of the file."""
    units = stated_units(values) or ""
    if units == "%" or (kind == "velocity" and _straddles_zero(values)):
        kind = "perturbation"
    elif kind == "anything" and measures(units, "vs"):
        kind = "velocity"
    for name in _BY_UNIT if kind == "anything" else ():
        if measures(units, name):
            return name
    context = dict(_context(data, reading))
    for place, text in context.items():
        meaning = quantity_described(text)
        if meaning == "age" and re.search(r"(?i)ocean|sea ?floor|agegrid", " ".join(context.values())):
            meaning = "seafloor_age"
        if meaning in _KNOWN and (meaning := _agreeing(values, str(meaning), kind)):
            reading.assume(f"{called(values)} was taken as {meaning}, going by {place}.")
            return meaning
    if kind != "perturbation" and _is_shear_velocity(values, data, reading):
        reading.assume(
            f"{called(values)} was taken as vs, since its values are those of shear waves in the mantle."
        )
        return "vs"
    if required:
        raise _unidentified(values, kind, reading)
    return None


def _agreeing(values: xr.DataArray, meaning: str, kind: str) -> str | None:
    """The quantity that the context names, if the values and the kind of name allow it."""
    if re.fullmatch(r"d?v[sp][vh]?", meaning) and (kind == "perturbation" or _straddles_zero(values)):
        return "d" + meaning.removeprefix("d")
    if kind == "perturbation" or (kind == "velocity" and not re.search(r"^v|velocity", meaning)):
        return None
    if meaning not in QUANTITIES:
        return meaning if meaning not in PERTURBATIONS or abs(_typical(values)) < 2 else None
    units, (low, high) = stated_units(values), QUANTITIES[meaning].typical
    if units and meaning in VARIABLES and not measures(units, meaning):
        return None
    typical = abs(_typical(values)) if QUANTITIES[meaning].is_depth else _typical(values)
    scales = (
        (1, 100)
        if meaning == "seafloor_age"
        else (1, 1e3, 1e-3)[: 1 + 2 * (len(QUANTITIES[meaning].units) > 1)]
    )
    return meaning if any(low <= typical / scale <= high for scale in scales) else None


def _is_shear_velocity(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> bool:
    if "depth" in values.dims:
        depths = data["depth"].values
        level = int(np.argmin(np.abs(depths - 150)))
        depth, values = float(depths[level]), values.isel(depth=level).drop_encoding()
    elif "depth" in data.coords:
        depth = float(np.median(data["depth"].values))
    else:
        depth = next(iter(reading.hints.depth), None) or level_in_name("depth", reading.source.name) or 0.0
    ordinary = ordinary_values(sample(values))
    if len(ordinary) < 2 or reading.hints.period or "period" in data.coords:
        return False
    middle = float(np.median(ordinary))
    return is_mantle_shear(middle, depth) and bool(np.quantile(ordinary, 0.05) > 0.7 * middle)


def _unidentified(values: xr.DataArray, kind: str, reading: Reading) -> Exception:
    ordinary = ordinary_values(sample(values), also=())
    span = f" (from {ordinary[0]:.4g} to {ordinary[-1]:.4g})" if len(ordinary) else ""
    if kind == "perturbation" or _straddles_zero(values):
        return reading.ambiguous(
            f"{called(values)}{span} looks like a perturbation, but nothing says whether of S or of P velocity. "
            f'Pass {spell("quantity", "dvs")} or "dvp"; for anything else, {spell("quantity", {values.name: "name"})}.'
        )
    usual = ("vs", "moho_depth", "vp", "lithosphere_thickness", "heat_flow", "temperature")
    fitting = [name for name in usual if len(ordinary) and QUANTITIES[name].fits(ordinary)] or ["vs"]
    return reading.ambiguous(
        f"nothing says what {called(values)}{span} is. Pass {spell('quantity', fitting[0])}, or whichever cube "
        f"variable it is (vs, vp, dvs, moho_depth, lithosphere_thickness, heat_flow, seafloor_age, ...); "
        f"for a name of your own, {spell('quantity', {values.name: 'name'})}."
    )


def _as_perturbation(values: xr.DataArray, meaning: str, reading: Reading) -> str:
    """A variable called vs or rho whose unit or description shows it to be relative."""
    if not re.fullmatch(r"v[sp][vh]?|density|temperature", meaning) or values.encoding.get("named"):
        return meaning
    described = any(re.search(r"(?i)perturb|anomal|deviation", text) for text in _descriptions(values))
    if stated_units(values) != "%" and not described:
        return meaning
    typical = abs(_typical(values))
    if not _straddles_zero(values) and typical > (2.5 if meaning != "temperature" else 300):
        return meaning
    reading.assume(f"{called(values)} is labelled as a perturbation, so it was named d{meaning}.")
    return f"d{meaning}"


def _best_claim(meaning: str, names: list[str], reading: Reading) -> str:
    for claimants in (
        names,
        [name for name in names if name == meaning],
        [n for n in names if key(n) == key(meaning)],
    ):
        if len(claimants) == 1:
            return claimants[0]
    raise reading.ambiguous(
        f"{' and '.join(map(quoted, names))} could each be {meaning}. "
        f"Choose one, as in {spell('quantity', {names[0]: meaning})}."
    )
