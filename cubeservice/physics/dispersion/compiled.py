"""How the solver's functions are compiled."""

from typing import Any

from numba import njit

# Sums may be reordered, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "no_cfunc_wrapper": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}

compiled = njit(cache=True, **_OPTIONS)
# For loops whose length is a constant at the call, which lets the compiler unroll them.
inlined = njit(inline="always", **_OPTIONS)
