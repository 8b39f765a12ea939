"""Temperature from velocity by bracketed root-finding, for any law."""

from dataclasses import replace
from typing import Any

import numpy as np

from cubeservice.physics.constants import Array, Values
from cubeservice.physics.laws.base import COLDEST, HOTTEST, Law

TOLERANCE = 1e-3  # K


def find_temperature(
    law: Law, velocity: Values, pressure: Values, depth: Values, wave: str, frequency: float | None
) -> Array:
    """Temperature (K) at which `law` gives `velocity`: -inf if too fast, +inf if too slow, else NaN."""
    from scipy.optimize.elementwise import find_root

    # The solver drops finished samples, so a rock that varies has to travel with the other arguments.
    rock: Any = getattr(law, "composition", None)
    parts = tuple(vars(rock).values()) if hasattr(rock, "fractions") else ()
    parts = parts if any(np.ndim(part) for part in parts) else ()

    def excess(temperature: Array, velocity: Array, pressure: Array, depth: Array, *parts: Array) -> Array:
        local = replace(law, composition=type(rock)(*parts)) if parts else law  # type: ignore[call-arg]
        return local.velocity(temperature, pressure, depth, wave, frequency) - velocity

    arguments = np.broadcast_arrays(
        *(np.asarray(x, dtype=float) for x in (velocity, pressure, depth, *parts))
    )
    with np.errstate(all="ignore"):
        cold, hot = (excess(np.full(arguments[0].shape, end), *arguments) for end in (COLDEST, HOTTEST))
        result = np.where(cold < 0, -np.inf, np.where(hot > 0, np.inf, np.nan))
        if (inside := (cold >= 0) & (hot <= 0)).any():
            solvable = tuple(argument[inside] for argument in arguments)
            root = find_root(excess, (COLDEST, HOTTEST), args=solvable, tolerances={"xatol": TOLERANCE})
            result[inside] = np.where(root.success, root.x, np.nan)
    return result
