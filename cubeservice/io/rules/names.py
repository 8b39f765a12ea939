"""Which cube variable each variable is: by its name, its description, the file's name, or a hint."""

import re

import xarray as xr

from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import ParameterError, suggestion
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.labels import called, rename, stated_units
from cubeservice.io.rules.quantities import KNOWN, QUANTITIES
from cubeservice.io.rules.unnamed import BY_UNIT, context, identify, straddles_zero, typical
from cubeservice.io.vocabulary import UNNAMED, key, measures, quantity_described, quantity_named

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


def name_variables(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with its variables under the cube's names. Those unknown to it keep their own."""
    numeric = [str(name) for name, values in data.data_vars.items() if values.dtype.kind in "fiu"]
    meanings = {name: _meaning(data[name], data, reading) for name in numeric}
    hinted = _apply_quantity(meanings, data, reading)
    understood = any(meaning not in (None, *UNNAMED) for meaning in meanings.values())
    claims: dict[str, list[str]] = {}
    for name, meaning in meanings.items():
        if meaning in UNNAMED and not (understood and meaning == "anything"):
            meaning = identify(data[name], meaning, data, reading, required=not understood)
        if meaning and meaning not in UNNAMED:
            meaning = meaning if name == hinted else _as_perturbation(data[name], meaning, reading)
            claims.setdefault(meaning, []).append(name)
    renames = {_best_claim(meaning, names, reading): meaning for meaning, names in claims.items()}
    for name in map(str, data.data_vars):
        if name not in renames:
            safe = re.sub(r"[/\\#\x00-\x1f]", "_", name).strip(". ") or "unnamed"
            taken = {*VARIABLES, *renames.values(), *data.variables} - {name} | {*renames.values()}
            renames[name] = (
                f"{safe}_" if safe in taken or (safe in VARIABLES and name not in numeric) else safe
            )
    return rename(data, renames)


def _descriptions(values: xr.DataArray) -> list[str]:
    texts = [values.attrs.get(name) for name in _DESCRIPTIONS]
    return [text for text in texts if isinstance(text, str) and quantity_named(text) != "anything"]


def _meaning(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> str | None:
    """What a variable's own name and attributes say that it is."""
    name = str(values.name)
    if values.encoding.get("named"):
        return name if name in KNOWN else quantity_named(name) if quantity_named(name) in KNOWN else None
    meaning = quantity_named(name)
    if (
        meaning == "eta"
        and not QUANTITIES["eta"].typical[0] <= typical(values) <= QUANTITIES["eta"].typical[1]
    ):
        return None  # a viscosity
    if meaning and meaning not in UNNAMED:
        return meaning
    described = {quantity_described(text, strict=not meaning) for text in _descriptions(values)}
    exact = sorted({str(found) for found in described} & {*KNOWN}, key=len)
    if exact and all(other.removeprefix("d") in exact[-1] for other in exact):
        return exact[-1]  # "Shear velocity" and "dVs (%)" agree, and the longer says more
    if meaning:
        if described == {None} and not reading.hints.quantity:
            reading.assume(
                f"{called(values)} is described as {quoted(_descriptions(values)[0])}, which is no cube "
                "variable, so it keeps its name; quantity= renames it."
            )
            return None
        return next((kind for kind in ("perturbation", "velocity") if kind in described), meaning)
    return _vague_meaning(values, data, reading)


def _vague_meaning(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> str | None:
    meaning, units = _VAGUE.get(key(values.name)), stated_units(values) or ""
    if meaning is None or (units and not measures(units, meaning)):
        return None
    texts = [*_descriptions(values), *context(data, reading).values()]
    if (units and meaning in BY_UNIT) or meaning in map(quantity_described, texts):
        return meaning
    if meaning.endswith("_velocity") and ("period" in data.coords or reading.hints.period):
        return meaning
    if meaning == "temperature" and "depth" in data.coords and typical(values) > 200:
        reading.assume(f"{called(values)} was taken as temperature.")
        return meaning
    return None


def _apply_quantity(meanings: dict[str, str | None], data: xr.Dataset, reading: Reading) -> str | None:
    """Give the name in `quantity` to the variable that it must mean, and return that variable."""
    if not reading.hints.quantity or isinstance(reading.hints.quantity, dict):
        return None
    given = reading.hints.quantity[0]
    wanted = given if given in KNOWN else quantity_named(given)
    if wanted not in KNOWN:
        own_name = spell("quantity", {next(iter(meanings), "z"): given})
        raise ParameterError(
            f'quantity="{given}" is not a cube variable.{suggestion(given, KNOWN)} Choose from: '
            f"{', '.join(KNOWN)}. For a name of your own, pass {own_name}."
        )
    for kinds in ((wanted,), UNNAMED, (None,), KNOWN):
        names = [name for name, meaning in meanings.items() if meaning in kinds and name != "elevation"]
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


def _as_perturbation(values: xr.DataArray, meaning: str, reading: Reading) -> str:
    """A variable called vs or rho whose unit or description shows it to be relative."""
    if not re.fullmatch(r"v[sp][vh]?|density|temperature", meaning) or values.encoding.get("named"):
        return meaning
    described = any(re.search(r"(?i)perturb|anomal|deviation", text) for text in _descriptions(values))
    if stated_units(values) != "%" and not described:
        return meaning
    size = abs(typical(values))
    if not straddles_zero(values) and size > (2.5 if meaning != "temperature" else 300):
        return meaning
    reading.assume(f"{called(values)} is labelled as a perturbation, so it was named d{meaning}.")
    return f"d{meaning}"


def _best_claim(meaning: str, names: list[str], reading: Reading) -> str:
    for claimants in (
        names,
        [name for name in names if name == meaning],
        [n for n in names if key(n) == key(meaning)],
        [name for name in names if "mean" not in key(name)],
    ):
        if len(claimants) == 1:
            return claimants[0]
    raise reading.ambiguous(
        f"{' and '.join(map(quoted, names))} could each be {meaning}. "
        f"Choose one, as in {spell('quantity', {names[0]: meaning})}."
    )
