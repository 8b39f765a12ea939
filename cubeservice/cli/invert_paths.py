"""`cubeservice invert paths`: maps, a 3-D cube or a resolution test from a table of paths."""

from typing import Annotated, Any

import numpy as np
import typer
import xarray as xr

from cubeservice.cli import terminal
from cubeservice.cli.options import Draw, Output, Overwrite, given
from cubeservice.cli.output import check_output, deliver
from cubeservice.cli.sources import open_source
from cubeservice.errors import ParameterError
from cubeservice.physics.earth import REFERENCE_EARTHS

_TABLE, _MAPS, _TEST, _VOLUME = "Reading the table", "Maps", "Resolution test", "3-D inversion"


def _option(text: str, panel: str | None = None, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar, show_default=False)


def command(
    paths: Annotated[
        str,
        typer.Argument(help="A table with lat1, lon1, lat2, lon2 and velocity (km/s) or travel_time (s)."),
    ],
    output: Output,
    spacing: Annotated[float, typer.Option(help="Between knots, in km.")] = 100,
    smoothing: Annotated[float | None, _option("Weight on roughness. Default: from the data.")] = None,
    damping: Annotated[float | None, _option("Weight on size. Default: from the smoothing.")] = None,
    outliers: Annotated[float | None, _option("Standard deviations; 0 keeps all. Default: 4.")] = None,
    downweight: Annotated[bool, typer.Option(help="Let similar paths share one weight.")] = True,
    step: Annotated[float | None, _option("Between the output's nodes, in degrees.")] = None,
    period: Annotated[str | None, _option("Periods to invert, in s: 20,30.", _TABLE, metavar="LIST")] = None,
    mode: Annotated[str | None, _option("The mode; with --3d, modes: 0,1.", _TABLE, metavar="LIST")] = None,
    wave: Annotated[str | None, _option("rayleigh or love.", _TABLE)] = None,
    columns: Annotated[
        str | None, _option("Names in file order; - skips one.", _TABLE, metavar="LIST")
    ] = None,
    kernel: Annotated[str | None, _option("ray or fresnel. Default: ray.", _MAPS)] = None,
    anisotropy: Annotated[bool | None, _option("Add 2θ azimuthal anisotropy.", _MAPS, "--anisotropy")] = None,
    pattern: Annotated[str | None, _option("Invert a synthetic checkerboard or spike map.", _TEST)] = None,
    size: Annotated[float | None, _option("Of a square or spike, in km.", _TEST)] = None,
    amplitude: Annotated[float | None, _option("In percent. Default: 2.", _TEST)] = None,
    noise: Annotated[bool | None, _option("Add the real residuals as noise.", _TEST, "--noise")] = None,
    volume: Annotated[
        bool, _option("Invert all periods and modes for dvs and vsv.", _VOLUME, "--3d")
    ] = False,
    reference: Annotated[
        str | None, _option("ak135, prem or a 1-D model.", _VOLUME, metavar="SOURCE")
    ] = None,
    crust: Annotated[
        str | None, _option("CRUST1.0, a Moho map, or a Moho in km.", _VOLUME, metavar="SOURCE")
    ] = None,
    vertical_smoothing: Annotated[
        float | None, _option("Weight on roughness with depth. Default: 5.", _VOLUME)
    ] = None,
    wavelength: Annotated[
        float | None, _option("Of the Fresnel zones, in km. Default: rays.", _VOLUME)
    ] = None,
    depth: Annotated[float | None, _option("For a .png, the depth to map, in km.", _VOLUME)] = None,
    draw: Draw = None,
    overwrite: Overwrite = False,
) -> None:
    """Velocity maps, or a shear-velocity cube, from measurements along paths (Legendre et al. 2012)."""
    from cubeservice.seismic import tomography

    shared = given({"smoothing": smoothing, "damping": damping, "outliers": outliers, "step": step})
    shared |= {"period": _numbers("period", period), "mode": _numbers("mode", mode), "wave": wave}
    shared |= {"columns": columns, "downweight": downweight}
    for_maps = given({"kernel": kernel, "anisotropy": anisotropy})
    for_test = given({"pattern": pattern, "size": size, "amplitude": amplitude, "noise": noise})
    for_volume = given(
        {
            "reference": reference,
            "crust": crust,
            "vertical_smoothing": vertical_smoothing,
            "wavelength": wavelength,
        }
    )
    if volume:
        _refuse(for_maps | for_test, "does not go with --3d")
    else:
        _refuse(for_volume | given({"depth": depth}), "needs --3d")
        _refuse({} if pattern else for_test, "needs --pattern checkerboard or spike")
    check_output(output, overwrite)

    with terminal.progress("Inverting") as bar:
        if volume:
            cube = tomography.invert_paths_3d(paths, spacing, **shared, **_opened(for_volume))
        elif pattern:
            cube = tomography.resolution_test(paths, spacing, **shared, **for_maps, **for_test)
        else:
            cube = tomography.invert_paths(paths, spacing, **shared, **for_maps, progress=bar.report)
    shown = draw or ("dvs" if volume else "recovered" if pattern else str(next(iter(cube.data_vars))))
    deliver(cube, output, overwrite=overwrite, variable=shown, depth=depth)
    _say_fit(cube)


def _numbers(option: str, text: str | None) -> float | list[float] | None:
    if text is None:
        return None
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        raise ParameterError(f"--{option} takes numbers with commas between, not {text!r:.60}.") from None
    return values if len(values) > 1 else values[0]


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name in options:
        raise ParameterError(f"--{name.replace('_', '-')} {reason}.")


def _opened(options: dict[str, Any]) -> dict[str, Any]:
    """The options with the cubes that they name, and a Moho depth as a number."""
    opened = dict(options)
    if options.get("reference", "prem").lower() not in REFERENCE_EARTHS:
        opened["reference"] = open_source(options["reference"])
    if "crust" in options:
        is_depth = options["crust"].replace(".", "", 1).isdecimal()
        opened["crust"] = float(options["crust"]) if is_depth else open_source(options["crust"])
    return opened


def _say_fit(cube: xr.Dataset) -> None:
    if "correlation" in cube.attrs:
        terminal.say(f"  The recovered map correlates with the input at r = {cube.attrs['correlation']:.2f}")
        return
    names = ("measurements_used", "outliers_removed", "smoothing", "variance_reduction")
    labels = [f"{period:g} s: " for period in np.ravel(cube["period"])] if "period" in cube.coords else [""]
    for label, used, removed, smoothing, reduction in zip(
        labels, *(np.ravel(cube.attrs[n]) for n in names), strict=True
    ):
        terminal.say(
            f"  {label}{used:,} measurements, {removed:,} outliers removed, smoothing {smoothing:.3g}, "
            f"variance reduction {reduction:.0f}%"
        )
