"""Draws docs/images/laws.png: shear velocity against temperature for each law."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import cubeservice  # noqa: F401  (registers .thermo)

LAWS = {
    "goes2000": ({}, "#000000", "-"),
    "goes2000, as printed": ({"equations": "as_printed"}, "#000000", ":"),
    "goes2000, Q2": ({"anelasticity": "Q2"}, "#000000", "--"),
    "shapiro2004": ({"law": "shapiro2004"}, "#E69F00", "-"),
    "priestley2006": ({"law": "priestley2006"}, "#56B4E9", "-"),
    "priestley2013": ({"law": "priestley2013"}, "#0072B2", "-"),
    "yamauchi2016": ({"law": "yamauchi2016"}, "#D55E00", "-"),
}


def main() -> None:
    temperature = xr.DataArray(np.arange(400.0, 1650, 5), dims="step", name="temperature")
    figure, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
    for ax, depth in zip(axes, (75, 200), strict=True):
        for label, (options, colour, style) in LAWS.items():
            vs = temperature.assign_coords(depth=depth).thermo.to_velocity(**options)["vs"]
            ax.plot(temperature, vs, color=colour, linestyle=style, label=label)
        ax.set(title=f"{depth} km", xlabel="Temperature (°C)", xlim=(400, 1650), ylim=(4.0, 4.95))
        ax.grid(alpha=0.25)
    axes[0].set_ylabel("Vs (km/s), at each law's own period")
    axes[1].legend(frameon=False, loc="lower left")
    figure.savefig(Path(__file__).parent.parent / "docs/images/laws.png", dpi=110)


if __name__ == "__main__":
    main()
