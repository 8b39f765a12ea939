"""The options of a time-term analysis, checked before any work starts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cubeservice.errors import ParameterError, choose, number
from cubeservice.seismic.pn.messages import warn
from cubeservice.seismic.pn.refractor import HARMONICS, Gradient

_STEEPEST_GRADIENT = 0.2  # 1/s; three times the paper's, which is already extreme
_PAPERS_GRADIENT = (0.06, 0.0)  # 1/s, fast and slow; Enderle et al. (1996), section 5
USUAL_REJECTION = 3.0  # standard errors; the same, section 3.2.1


@dataclass
class Options:
    """See `time_terms` for their meaning."""

    anisotropy: str | None
    gradient: Any
    distance_term: bool
    mosaics: Any
    blocks: float | None
    damping: float
    reject: float | None
    distance: tuple[float, float] | None
    crust_velocity: float
    mean_moho: float | None
    sources: str | None
    moved: str
    curvature: bool
    ellipsoid: bool
    level: float

    def __post_init__(self) -> None:
        if self.anisotropy is not None:
            name = choose("anisotropy", self.anisotropy, [*HARMONICS, "none"])
            self.anisotropy = None if name == "none" else name
        if self.sources is not None:
            self.sources = choose("sources", self.sources, ("shots", "earthquakes"))
        self.moved = choose("moved", self.moved, ("error", "split"))
        self.crust_velocity = number("crust_velocity", self.crust_velocity, 1, 7.5, "km/s")
        self.damping = number("damping", self.damping, 1, 1e12, "km²")
        self.level = number("level", self.level, 1e-12, 0.5)
        if self.blocks is not None:
            self.blocks = number("blocks", self.blocks, 2, 5000, "km")
        if isinstance(self.reject, bool):
            self.reject = USUAL_REJECTION if self.reject else None
        if self.reject is not None:
            self.reject = number("reject", self.reject, 2, 1000, "standard errors")
        if self.mean_moho is not None:
            self.mean_moho = number("mean_moho", self.mean_moho, 1, 100, "km")
        if self.distance is not None:
            self.distance = interval("distance", self.distance, 0, 20_000, "km")
        self.gradient = _gradient(self.gradient, self.anisotropy is not None)
        self._check_gradient()

    def _check_gradient(self) -> None:
        if self.gradient is None:
            return
        if self.distance_term:
            raise ParameterError("gradient= and distance_term= describe the same effect. Give one of them.")
        if self.gradient.fast != self.gradient.slow and self.anisotropy is None:
            raise ParameterError(
                'A gradient that depends on azimuth follows the fast axis. Add anisotropy="2theta", '
                "or give one gradient for all directions."
            )


def interval(name: str, value: Any, low: float, high: float, unit: str) -> tuple[float, float]:
    """`value` as an ascending pair of floats within `low` to `high`."""
    ends = [number(name, end, low, high, unit) for end in listed(value)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ParameterError(f"{name}={repr(value)[:80]} is not a range. Give (least, most), in {unit}.")
    return ends[0], ends[1]


def listed(value: Any) -> list[Any]:
    """The items of a sequence or of text with commas, or a list of the one value."""
    if isinstance(value, str):
        return value.strip("()[] ").split(",")
    try:
        return list(value)
    except TypeError:
        return [value]


def _gradient(value: Any, anisotropic: bool) -> Gradient | None:
    if value is None or value is False:
        return None
    values = _gradient_values(value)
    if not 1 <= len(values) <= 3:
        raise ParameterError(
            f"gradient={repr(value)[:80]} is not understood. Give (fast, slow) in 1/s, or (fast, slow, "
            "thickness in km) such as (0.06, 0, 10), or a dict with the keys fast, slow and thickness."
        )
    rates = [number("gradient", rate, 0, _STEEPEST_GRADIENT, "1/s") for rate in values[:2]]
    thickness = [number("gradient thickness", km, 0.1, 400, "km") for km in values[2:]]
    if not any(rates):
        return None
    if len(rates) == 1 and anisotropic:
        warn(
            f"gradient={rates[0]:g} is taken along the fast axis, with none across it, as in Enderle et al. "
            f"(1996). Give ({rates[0]:g}, 0) to say so, or ({rates[0]:g}, {rates[0]:g}) for all directions."
        )
        rates.append(0.0)
    return Gradient(rates[0], rates[-1], *thickness)


def _gradient_values(value: Any) -> list[Any]:
    """Fast, slow and thickness, as far as they are given; nothing if the form is unknown."""
    if value is True:
        return list(_PAPERS_GRADIENT)
    if not isinstance(value, Mapping):
        values = listed(value)
        return [*listed(values[0]), *values[1:]] if values else []
    named = {_gradient_key(str(key)): each for key, each in value.items()}
    names = ("fast", "slow", "thickness")[: max(len(value), 2)]
    return [named[name] for name in names] if set(named) == set(names) else []


def _gradient_key(key: str) -> str:
    """The name without the words that only describe it, as in k_fast or thickness_km."""
    name = re.sub(r"^(k|gradient|layer)_|_(gradient|per_s|km)$", "", key.lower())
    return "thickness" if name == "depth" else name
