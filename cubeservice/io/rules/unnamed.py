"""What a variable called z, v or dv is, going by the rest of its file and by its values."""

import re

import numpy as np
import xarray as xr

from cubeservice.cube.variables import VARIABLES
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.depths import depth_in_names
from cubeservice.io.rules.fills import ordinary_values
from cubeservice.io.rules.labels import called, stated_units
from cubeservice.io.rules.quantities import KNOWN, PERTURBATIONS, QUANTITIES, mantle_wave
from cubeservice.io.rules.sampling import sample
from cubeservice.io.vocabulary import is_derived, measures, quantity_described

#: Quantities whose unit alone names them.
BY_UNIT = ("temperature", "heat_flow", "density")
_BELOW_CRUST = 80.0  # km
_SLOWEST_ROCK = 1.8  # km/s: a map slower than this on average is not believed to be a velocity unasked
_LONGEST_REMARK = 400  # a longer text speaks of too many things


def context(data: xr.Dataset, reading: Reading) -> dict[str, str]:
    """What else may say what a file holds, most telling first."""
    texts = {"the file name": re.sub(r"(?i)\d+[ _-]?km", " ", reading.source.name)}
    for name in ("title", "description", "comment", "history"):
        if isinstance(text := data.attrs.get(name), str) and len(text) < _LONGEST_REMARK:
            texts[f"the {name}"] = text
    return texts


def typical(values: xr.DataArray) -> float:
    """The median of a variable's distinct values, fills aside."""
    ordinary = ordinary_values(sample(values))
    return float(np.median(ordinary)) if len(ordinary) else np.nan


def straddles_zero(values: xr.DataArray) -> bool:
    """Whether the values have both signs and the size of a perturbation."""
    ordinary = ordinary_values(sample(values))
    negative = np.count_nonzero(ordinary < 0)
    return bool(negative > max(0.05 * len(ordinary), 1) and np.abs(ordinary).max() < 100)


def identify(
    values: xr.DataArray, kind: str, data: xr.Dataset, reading: Reading, required: bool
) -> str | None:
    """The cube variable that an unnamed one must be. `kind` is what its name does say."""
    units = stated_units(values) or ""
    if units == "%" or (kind == "velocity" and straddles_zero(values)):
        kind = "perturbation"
    elif kind == "anything" and measures(units, "vs"):
        kind = "velocity"
    for name in BY_UNIT if kind == "anything" else ():
        if measures(units, name):
            return name
    texts = context(data, reading)
    depth, wave = _wave_at_depth(values, data, reading) if kind != "perturbation" else (0.0, None)
    # The history of moho_error.grd says Moho too, and that of a sum of grids names its terms.
    for place, text in () if is_derived(texts["the file name"]) else texts.items():
        meaning = None if "grdmath" in text else quantity_described(text)
        if meaning == "age" and re.search(r"(?i)ocean|sea ?floor|agegrid", " ".join(texts.values())):
            meaning = "seafloor_age"
        meaning = _agreeing(values, meaning, kind) if meaning in KNOWN else None
        if meaning and not (meaning.startswith("v") and depth > _BELOW_CRUST and meaning[:2] != wave):
            reading.assume(f"{called(values)} was taken as {meaning}, going by {place}.")
            return meaning
    if wave:
        reading.assume(f"{called(values)} was taken as {wave}, which its values fit at that depth.")
        return wave
    if required:
        raise _unidentified(values, kind, reading)
    return None


def _agreeing(values: xr.DataArray, meaning: str, kind: str) -> str | None:
    """The quantity that the context names, if the values and the kind of name allow it."""
    is_wave = re.fullmatch(r"d?v[sp][vh]?", meaning)
    if is_wave and (kind == "perturbation" or straddles_zero(values)):
        return "d" + meaning.removeprefix("d")
    if kind == "perturbation" or (kind == "velocity" and not re.search(r"^v|velocity", meaning)):
        return None
    size = typical(values)
    if meaning not in QUANTITIES:
        return meaning if meaning not in PERTURBATIONS or abs(size) < 2 else None
    quantity, units = QUANTITIES[meaning], stated_units(values)
    if units and meaning in VARIABLES and not measures(units, meaning):
        return None
    low, high = quantity.typical
    low, size = _SLOWEST_ROCK if is_wave else low, abs(size) if quantity.is_depth else size
    factors = (1, 1e3, 1e-3) if len(quantity.units) > 1 else (1, 100) if meaning == "seafloor_age" else (1,)
    return meaning if any(low <= size / factor <= high for factor in factors) else None


def _wave_at_depth(values: xr.DataArray, data: xr.Dataset, reading: Reading) -> tuple[float, str | None]:
    """A depth of the variable, in the upper mantle if it can be, and the wave that its values there fit."""
    if "depth" in data.coords:
        depths = data["depth"].values
        depth = float(depths.flat[np.argmin(np.abs(depths - 150))])
        if depths.ndim and (dim := data["depth"].dims[0]) in values.dims:
            values = values.isel({dim: np.flatnonzero(np.abs(depths - depth) < 1)}).drop_encoding()
    else:
        depth = next(iter(reading.hints.depth), None) or depth_in_names(reading) or 0.0
    ordinary = ordinary_values(sample(values))
    if not len(ordinary) or reading.hints.period or "period" in data.coords:
        return 0.0, None
    middle = float(np.median(ordinary))
    return depth, mantle_wave(middle, depth) if np.quantile(ordinary, 0.05) > 0.7 * middle else None


def _unidentified(values: xr.DataArray, kind: str, reading: Reading) -> Exception:
    ordinary = ordinary_values(sample(values), also=())
    span = f" (from {ordinary[0]:.5g} to {ordinary[-1]:.5g})" if len(ordinary) else ""
    own_name = spell("quantity", {values.name: "name"})
    if kind == "perturbation" or (straddles_zero(values) and ordinary[-1] > 0):
        return reading.ambiguous(
            f"{called(values)}{span} looks like a perturbation, but nothing says whether of S or of P "
            f'velocity. Pass {spell("quantity", "dvs")} or "dvp"; for anything else, {own_name}.'
        )
    usual = ("vs", "moho_depth", "vp", "lithosphere_thickness", "heat_flow", "temperature")
    fitting = [name for name in usual if len(ordinary) and QUANTITIES[name].fits(ordinary)] or ["vs"]
    if 2500 < typical(values) < 15_000:  # in m/s
        fitting = ["vs" if typical(values) < 7000 else "vp"]
    return reading.ambiguous(
        f"nothing says what {called(values)}{span} is. Pass {spell('quantity', fitting[0])}, or whichever "
        f"cube variable it is ({', '.join(usual)}, ...); for a name of your own, {own_name}."
    )
