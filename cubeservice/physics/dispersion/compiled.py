"""How the solver's functions are compiled."""

from numba import njit

# Sums may be reordered, but NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}}

compiled = njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)
# For loops whose length is a constant at the call, which lets the compiler unroll them.
inlined = njit(inline="always", **_OPTIONS)
