"""The unit that a variable is really in: the stated one if its values agree, or else one that does."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.cube.units import conversion
from cubeservice.cube.variables import VARIABLES
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.labels import called, stated_units, unknown_unit
from cubeservice.io.rules.quantities import QUANTITIES
from cubeservice.io.vocabulary import is_unit, measures
from cubeservice.physics.constants import Array

# The largest perturbation in a model, in the file's own numbers. Tomography in percent always passes
# the first, and as a fraction hardly ever the second, even in the crust.
_WEAKEST_PERCENT = 0.15
_LARGEST_FRACTION = 0.25
_SURELY_PERCENT = 0.6
_FACTOR = re.compile(
    r"\s*(\d*\.?\d+(?:e[+-]?\d+)?)\s*[*x ]\s*(\S.*)|(\S.*?)\s*([*x/])\s*(10+)\s*", re.IGNORECASE
)


@dataclass(frozen=True)
class Scale:
    """The factor and the offset that take a file's numbers to the cube's unit."""

    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Array) -> Array:
        # Dividing is exact where multiplying by 0.001 is not.
        divisor = round(1 / self.factor)
        if abs(divisor) > 1 and abs(divisor * self.factor - 1) < 1e-12:
            return values / divisor + self.offset
        return values if self == Scale() else values * self.factor + self.offset


def unit_scale(units: str, name: str) -> Scale | None:
    """The scale for a unit of `name`, which may carry a factor as in "0.01 Ma" or "Ma x 100"."""
    name = "seafloor_age" if name == "age" else name if name in VARIABLES else "dvs"
    factor = 1.0
    if not measures(units, name) and (match := _FACTOR.fullmatch(units)):
        units = match[2] or match[3]
        # "Ma x 100" and "Ma/100" both mean hundredths: nobody stores ages in hundreds of Ma.
        factor = float(match[1]) if match[1] else 1 / float(match[5])
    if not measures(units, name) or not factor:
        return None
    scale, offset = conversion(units, name)
    return Scale(scale * factor, offset)


def absolute_scale(values: xr.DataArray, ordinary: Array, history: str, reading: Reading) -> Scale:
    """The scale for a quantity whose size is known, judged on its distinct `ordinary` values."""
    name, units = str(values.name), stated_units(values)
    quantity, is_hinted = QUANTITIES[name], values.encoding.get("hinted")
    stated = unit_scale(units, name) if units else None
    if units and stated is None and (is_hinted or not _is_mislabel(units, name)):
        raise unknown_unit(values, units, name if name in VARIABLES else "seafloor_age", reading)
    if not len(ordinary):
        return stated or Scale()
    sign = -1 if quantity.is_depth and np.median(ordinary) < 0 else 1
    if sign < 0:
        reading.assume(f"{called(values)} was taken as negative downwards.")
    # A user who states the unit is believed unless the values are impossible in it.
    if stated and (
        quantity.fits(stated(sign * ordinary)) or (is_hinted and _possible(name, stated(sign * ordinary)))
    ):
        return Scale(sign * stated.factor, stated.offset)
    multipliers = re.findall(r"\b(10+) MUL\b", history)  # how GMT records that a grid was scaled
    candidates = [*quantity.units, *(f"{1 / int(number):g} {quantity.units[0]}" for number in multipliers)]
    for candidate in [] if is_hinted else candidates:
        scale = unit_scale(candidate, name) or Scale()
        if quantity.fits(scale(sign * ordinary)) and not _may_be_hfu(name, candidate, ordinary):
            if candidate != "1":
                label = (
                    f"is labelled {quoted(units)}, which its values contradict" if units else "has no unit"
                )
                reading.assume(f"{called(values)} {label}; it was taken as {candidate}.")
            return Scale(sign * scale.factor, scale.offset)
    raise _misfit(values, ordinary, reading)


def _is_mislabel(units: str, name: str) -> bool:
    """Whether a unit that does not measure `name` is plainly another's, or garbled by a code page."""
    return (
        QUANTITIES[name].units == ("1",) or not units.isascii() or (is_unit(units) and name != "temperature")
    )


def _possible(name: str, values: Array) -> bool:
    low, high = QUANTITIES[name].possible
    return bool(np.mean((values >= low) & (values <= high)) > 0.9) and not name.startswith("v")


def _may_be_hfu(name: str, units: str, ordinary: Array) -> bool:
    return name == "heat_flow" and units == "W/m2" and float(np.median(ordinary)) > 0.5


def _misfit(values: xr.DataArray, ordinary: Array, reading: Reading) -> Exception:
    name, span = str(values.name), f"{called(values)} runs from {ordinary[0]:.4g} to {ordinary[-1]:.4g}"
    if name.startswith("v") and ordinary[0] < 0 and np.abs(ordinary).max() < 100:
        hint = spell("quantity", {values.encoding.get("called", name): f"d{name[:2]}"})
        return reading.ambiguous(
            f"{span}, which looks like a perturbation. Pass {hint}, and {spell('reference', 'prem')} "
            "or whichever model it is relative to."
        )
    units = QUANTITIES[name].units[0]
    return reading.ambiguous(
        f"{span}, which cannot be {name} in {stated_units(values) or units}. Give its unit, with a factor if "
        f"it needs one, as in {spell('units', f'0.01 {units}')}; or its fill, with fill_value=; or another "
        f"name, with {spell('quantity', {values.encoding.get('called', name): 'name'})}."
    )


def perturbation_scale(values: xr.DataArray, ordinary: Array, amplitude: float, reading: Reading) -> Scale:
    """The scale to percent. `amplitude` is the largest size in all the files of the model."""
    units = stated_units(values)
    stated = unit_scale(units, "dvs") if units else None
    if units and stated is None and (values.encoding.get("hinted") or not is_unit(units)):
        raise unknown_unit(values, units, "dvs", reading)
    if values.encoding.get("hinted") or not amplitude:
        return stated or Scale()
    choice = f'Pass {spell("units", "%")} or "fraction"'
    if (
        len(ordinary) > 3
        and ordinary[0] > 0.5
        and (units != "%" or ordinary[0] > 100)
        and np.ptp(ordinary) < ordinary[0]
    ):
        raise reading.ambiguous(
            f"{called(values)} runs from {ordinary[0]:.4g} to {ordinary[-1]:.4g}, which looks like a "
            f"velocity or a ratio, not a perturbation. {choice} if it is one, or else "
            f"{spell('quantity', str(values.name)[1:])}."
        )
    if (stated and _WEAKEST_PERCENT <= amplitude * stated.factor <= 100) or (
        stated and stated.factor > 1 > amplitude
    ):
        return stated
    if units and not stated and amplitude < (1.5 if unit_scale(units, "vs") == Scale() else np.inf):
        raise reading.ambiguous(
            f"{called(values)} is in {quoted(units)}, but a cube's perturbations are relative. {choice} if "
            f"the label is wrong, or keep it as it is with {spell('quantity', {values.name: 'delta_v'})}."
        )
    is_percent = _SURELY_PERCENT <= amplitude <= 100
    if not is_percent and (units or amplitude > _LARGEST_FRACTION):
        label = f"is labelled {quoted(units)} but" if units else "has no unit and"
        raise reading.ambiguous(
            f"{called(values)} {label} reaches {amplitude:.3g}: percent or a fraction? {choice}."
        )
    label = f"is labelled {quoted(units)}, which its values contradict" if units else "has no unit"
    reading.assume(f"{called(values)} {label}; it was taken as {'percent' if is_percent else 'a fraction'}.")
    return Scale(1 if is_percent else 100)
