"""From the variables of a model or cube to complete profiles for the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, as_dataset, raw_variable
from cubeservice.cube.units import conversion
from cubeservice.errors import InvalidCubeError, choose, number
from cubeservice.physics.constants import EARTH_RADIUS, KM, Array
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import DENSITY, DEPTH, ETA, LOSS_MU, VPH, VPV, VSH, VSV
from cubeservice.physics.earth import REFERENCE_EARTHS, interpolate_profile

# For each column of a profile after the depth: the variables that can supply it, best first.
_SOURCES = (
    ("density",),
    ("vpv", "vp", "vph"),
    ("vph", "vp", "vpv"),
    ("vsv", "vs", "vsh"),
    ("vsh", "vs", "vsv"),
    ("eta",),
    ("q_mu",),
    ("q_kappa",),
)
_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset")
_LOWER_MANTLE = 650 * KM
SHALLOW_ENOUGH = 5 * KM  # a model that starts above this depth is taken up to sea level


class Completed(NamedTuple):
    """A whole profile, and where the model's own samples are in it."""

    profile: Array
    samples: np.ndarray  # their indices in the model
    rows: np.ndarray  # and in the profile
    known_to: float  # the depth below which the profile is a guess


@dataclass(frozen=True)
class Layout:
    """How a model's variables become profiles, and what is put around them."""

    depth: Array
    names: tuple[str, ...]
    scales: tuple[float, ...]
    reference_period: float | None
    surround: Array | None
    vp_period: float | None

    def has(self, column: int) -> bool:
        """Whether a column of the profile comes from the model."""
        return any(name in self.names for name in _SOURCES[column - 1])

    def rows(self, values: list[Array]) -> Array:
        """One column of the model, sample for sample. What it lacks is estimated; its gaps stay NaN."""
        rows = np.zeros((len(self.depth), profiles.COLUMNS))
        rows[:, DEPTH], rows[:, ETA] = self.depth, 1.0
        for column, sources in enumerate(_SOURCES, start=1):
            index = next((self.names.index(name) for name in sources if name in self.names), None)
            if index is not None:
                given = values[index].astype(float) * self.scales[index]
                rows[:, column] = profiles.loss_of(given) if column >= LOSS_MU else given
        if not self.has(VPV):
            rows[:, VPV] = rows[:, VPH] = profiles.typical_vp(rows[:, VSV])
        if not self.has(DENSITY):
            rows[:, DENSITY] = profiles.typical_density(self.depth, rows[:, VSV])
        if not self.has(LOSS_MU) and self.surround is not None:
            depth = np.clip(self.depth, *self.surround[[0, -1], DEPTH])
            rows[:, LOSS_MU] = interpolate_profile(depth, self.surround[:, DEPTH], self.surround[:, LOSS_MU])
        rows[rows[:, VSV] == 0, ETA:] = 1.0, 0.0, 0.0  # tables leave these blank in a fluid
        if self.reference_period and self.vp_period and self.vp_period != self.reference_period:
            with np.errstate(all="ignore"):  # an impossible column is flagged later
                moved = profiles.at_period(rows, self.vp_period, self.reference_period)
            rows[:, VPV : VPH + 1] = moved[:, VPV : VPH + 1]
        return rows

    def complete(self, rows: Array, layers: Array | None = None) -> Completed | None:
        """The rows under their crust and between the parts of the reference; None if there are gaps."""
        usable = np.isfinite(rows).all(axis=1)
        if layers is not None:
            usable &= self.depth >= layers[-1, 0]
            usable[:-1] &= (np.diff(self.depth) > 0) | (self.depth[:-1] > layers[-1, 0])
        samples = np.flatnonzero(usable)
        if not len(samples) or samples[-1] - samples[0] >= len(samples):
            return None
        own = rows[samples]
        above = self._above(own, layers)
        if above is None or not np.isfinite(above).all():
            return None
        known_to = np.inf if profiles.ends_in_half_space(own) else own[-1, DEPTH]
        below = own[:0]
        if self.surround is not None:
            below = profiles.part_below(self.surround, own[-1, DEPTH])
            known_to = max(own[-1, DEPTH], self.surround[-1, DEPTH])
        elif _LOWER_MANTLE <= known_to < np.inf and len(below := self._lower_mantle(own[-1])):
            known_to = np.inf
        return Completed(np.vstack([above, own, below]), samples, len(above) + np.arange(len(own)), known_to)

    def _lower_mantle(self, last: Array) -> Array:
        """PREM beneath a model's last row, if the two are alike: that deep, the Earth varies little."""
        below = profiles.part_below(_surround("prem", self.reference_period), last[DEPTH]).copy()
        below[:, LOSS_MU:] *= self.has(LOSS_MU)
        alike = len(below) and abs(below[0, VSV] - last[VSV]) < 0.1 * last[VSV]
        return below if alike else below[:0]

    def _above(self, own: Array, layers: Array | None) -> Array | None:
        raised = own[:1].copy()
        if layers is not None:
            raised[0, DEPTH] = layers[-1, 0]
            return np.vstack([profiles.layer_rows(layers), raised])
        top = own[0, DEPTH]
        if top <= 0:
            return own[:0]
        if top <= SHALLOW_ENOUGH:
            raised[0, DEPTH] = 0.0
            return raised
        return None if self.surround is None else profiles.part_above(self.surround, top)


def read_model(
    model: Cube, reference: str | Cube | None = None, reference_period: float | None = None
) -> tuple[Layout, list[xr.Variable]]:
    """A model's layout, and the variables that it names. Nothing lazy is computed but the depths."""
    model = as_dataset(model, "vs")
    wanted = dict.fromkeys(next((n for n in names if n in model.variables), None) for names in _SOURCES)
    names = tuple(name for name in wanted if name)
    if not {"vs", "vsv", "vsh"} & set(names):
        raise InvalidCubeError(
            f"The model has no absolute shear velocity (vs, or vsv and vsh), only: "
            f"{', '.join(map(str, model.data_vars)) or 'nothing'}. Add a perturbation to its reference first."
        )
    depth, order = _depths(model)
    variables = [_bare_variable(model, name) for name in names]
    scales = []
    for name, values in zip(names, variables, strict=True):
        if values.dtype.kind not in "fiu":
            raise InvalidCubeError(f'"{name}" holds {values.dtype} values. Convert it with .astype(float).')
        scales.append(conversion(values.attrs.get("units"), name)[0] * (KM if name[0] == "v" else 1.0))
    period, vp_period = (_stated_period(model, names, wave) for wave in ("vs", "vp"))
    if reference_period is not None:
        period = vp_period = number("reference_period", reference_period, 1e-3, 1e4, "s")
    variables = [v if "depth" in v.dims else v.set_dims({**v.sizes, "depth": len(depth)}) for v in variables]
    if order.step == -1:
        variables = [v.isel(depth=order) for v in variables]
    surround = None if reference is None else _surround(reference, period)
    return Layout(depth, names, tuple(scales), period, surround, vp_period), variables


def _bare_variable(model: xr.Dataset, name: str) -> xr.Variable:
    """`raw_variable` without its coordinates, which take longer to attach than a mode takes to find."""
    values = model.variables.get(name)
    plain = values is not None and not any(key in values.attrs for key in _PACKING)
    return model.variables[name] if plain else raw_variable(model, name).variable


def _stated_period(model: xr.Dataset, names: tuple[str, ...], wave: str) -> float | None:
    """The period at which the velocities whose names start with `wave` hold. Mineos writes −1 for none."""
    holders = [*(model.variables[name].attrs for name in names if name.startswith(wave)), model.attrs]
    stated = next((attrs["reference_period"] for attrs in holders if "reference_period" in attrs), None)
    period = 0.0 if stated is None else number("reference_period", stated, -1e4, 1e4, "s")
    return period if period > 0 else None


def _depths(model: xr.Dataset) -> tuple[Array, slice]:
    raw = _bare_variable(model, "depth")
    if raw.dims != ("depth",) or not raw.size:
        raise InvalidCubeError('The model needs "depth" as a dimension. Grid a table of points first.')
    depth = raw.values.astype(float) * conversion(raw.attrs.get("units"), "depth")[0] * KM
    depth = -depth if str(raw.attrs.get("positive", "")).lower() == "up" else depth
    order = slice(None, None, -1 if depth[0] > depth[-1] else 1)
    depth = depth[order]
    if not (np.isfinite(depth).all() and (np.diff(depth) >= 0).all()):
        raise InvalidCubeError('The depths are not in order. Sort them with .sortby("depth").')
    if depth[0] < -10 * KM or depth[-1] > EARTH_RADIUS + KM:
        raise InvalidCubeError(
            f"The depths run from {depth[0] / KM:g} to {depth[-1] / KM:g} km, which is outside the Earth. "
            'Depth is positive down; if it is in metres, set model.depth.attrs["units"] = "m".'
        )
    return depth, order


def _surround(reference: str | Cube, period: float | None) -> Array:
    """The reference as a profile, at the model's own period if both are known."""
    if isinstance(reference, xr.Dataset | xr.DataArray):
        profile, own_period = single_profile(reference, "reference")
    else:
        name = choose("reference", reference, REFERENCE_EARTHS)
        profile, own_period = profiles.reference_profile(name), REFERENCE_EARTHS[name].reference_period
    return profiles.at_period(profile, own_period, period) if own_period and period else profile


def single_profile(model: Cube, label: str) -> tuple[Array, float | None]:
    """A 1-D model as a profile from the surface down, and its reference period."""
    layout, variables = read_model(model)
    completed = checked_column(layout, variables, label)
    return completed.profile, layout.reference_period


def checked_column(layout: Layout, variables: list[xr.Variable], label: str) -> Completed:
    """The one column of a 1-D model, or an error that says what is wrong with it."""
    if any(values.ndim != 1 for values in variables):
        raise InvalidCubeError(f"The {label} must have depth as its only dimension. Select one column of it.")
    completed = layout.complete(layout.rows([values.values for values in variables]))
    if completed is None:
        raise InvalidCubeError(f"The {label} has gaps, or does not start at the surface. Fill them in.")
    require_possible(completed.profile, label)
    return completed


def require_possible(profile: Array, label: str) -> None:
    """Refuse a profile that no Earth has."""
    if fault := profiles.fault_in(profile):
        raise InvalidCubeError(
            f'The {label} is impossible: {fault}. Check its values and "units" attributes.'
        )


def per_unit(kernels: Array, profile: Array) -> dict[str, Array]:
    """dc/d(value) in the cube's units, from the solver's dc/d(ln value) on (..., sample, column)."""
    values = profile[:, : VSH + 1]
    slopes = np.divide(kernels, values, out=np.zeros_like(kernels), where=values != 0)
    return {
        "vs": slopes[..., VSV] + slopes[..., VSH],
        "vsv": slopes[..., VSV],
        "vsh": slopes[..., VSH],
        "vp": slopes[..., VPV] + slopes[..., VPH],
        "density": slopes[..., DENSITY] / KM,
    }
