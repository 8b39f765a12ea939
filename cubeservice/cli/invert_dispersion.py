"""`cubeservice invert dispersion`: dispersion curves or maps to velocity and temperature."""

import hashlib
import tempfile
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
import xarray as xr

from cubeservice.cli import terminal
from cubeservice.cli.cluster import cluster
from cubeservice.cli.dispersion_curves import numbers, open_curves, select
from cubeservice.cli.options import Draw, Output, Overwrite, given
from cubeservice.cli.output import check_output, deliver
from cubeservice.cli.sources import open_source
from cubeservice.errors import choose
from cubeservice.io import remote


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    curves: Annotated[
        list[str],
        typer.Argument(
            metavar="CURVES...",
            help="Maps, or a table with period and phase_velocity or group_velocity. Or one for each wave.",
        ),
    ],
    output: Output,
    mantle: Annotated[str | None, _option("NAME", "splines, heat_flow or thermal.")] = None,
    crust: Annotated[str | None, _option("SOURCE", "The starting crust: CRUST1.0, or a 1-D model.")] = None,
    moho: Annotated[
        str | None, _option("NUMBER|SOURCE", "Instead, the Moho of a typical crust (km).")
    ] = None,
    heat_flow: Annotated[str | None, _option("NUMBER|SOURCE", "In mW/m2: a number, a map or sites.")] = None,
    setting: Annotated[str | None, _option("NAME", "oceanic, cratonic or off-cratonic.")] = None,
    wave: Annotated[
        list[str] | None, _option("NAME", "rayleigh or love, for each file that does not say.")
    ] = None,
    use: Annotated[
        str | None, _option("KIND", "Invert only the phase, or only the group, velocities.")
    ] = None,
    at: Annotated[str | None, _option("LAT,LON", "Invert one place: the nearest node of a map.")] = None,
    region: Annotated[str | None, _option("W,E,S,N", "Invert this part of the maps.")] = None,
    depths: Annotated[
        str | None, _option("LIST", "Depths of the result (km). Default: 0,10,...,400.")
    ] = None,
    moho_range: Annotated[float | None, _option("KM", "How far the Moho may move. Default: 5.")] = None,
    crust_smoothing: Annotated[float | None, _option("KM", "Smooth the crust with this Gaussian σ.")] = None,
    anisotropy: Annotated[str | None, _option("LOW,HIGH", "Bounds in %, or none. Default: -5,10.")] = None,
    members: Annotated[int | None, _option("N", "Size of each ensemble. Default: 200.")] = None,
    seed: Annotated[int | None, _option("N", "Seed of the sampler. Default: 0.")] = None,
    max_misfit: Annotated[
        float | None, _option("NUMBER", "Give no model above this misfit. Default: 2.")
    ] = None,
    law: Annotated[str | None, _option("NAME", "The conversion law. Default: goes2000.")] = None,
    composition: Annotated[str | None, _option("NAME", "The law's composition.")] = None,
    anelasticity: Annotated[str | None, _option("NAME", "The law's Q model.")] = None,
    reference_period: Annotated[float | None, _option("S", "The period of the resulting velocities.")] = None,
    checkpoint: Annotated[
        str | None, _option("FOLDER", "Keep finished blocks here. Default: OUT.blocks")
    ] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Compute on this Dask cluster.")] = None,
    workers: Annotated[int | None, _option("N", "Compute in this many processes.")] = None,
    draw: Draw = None,
    overwrite: Overwrite = False,
) -> None:
    """Surface-wave dispersion to shear velocity and temperature, by Monte Carlo. A stopped run resumes."""
    from cubeservice.seismic.surface_waves import checkpoints, invert_dispersion
    from cubeservice.seismic.surface_waves.curves import read_curves
    from cubeservice.seismic.surface_waves.inversion import warn_of_no_fit

    check_output(output, overwrite)
    # A remote cluster may not see this machine's disk, so it keeps checkpoints only where told to.
    temporary = None if checkpoint or scheduler else _default_checkpoint(output)
    with terminal.holding_notes():
        data = select(open_curves(curves, wave or []), use, at, region).compute()
        options: dict[str, Any] = {
            "crust": None if crust is None else open_source(crust).compute(),
            "moho": _number_or_source(moho),
            "heat_flow": _number_or_source(heat_flow),
            "setting": setting,
            "depths": None if depths is None else numbers("--depths", depths),
            "moho_range": moho_range,
            "crust_smoothing": crust_smoothing,
            "members": members,
            "seed": seed,
            "max_misfit": max_misfit,
            "law": law,
            "composition": composition,
            "anelasticity": anelasticity,
            "reference_period": reference_period,
            "checkpoint": checkpoint or temporary,
        }
        options = given(options)
        if anisotropy is not None:
            options["anisotropy"] = (
                None if anisotropy.lower() == "none" else numbers("--anisotropy", anisotropy, 2)
            )
        read_curves(data)  # wrong units are refused now, not in the middle of the run
        result = invert_dispersion(data.chunk(), mantle, **options)
    try:
        variable = choose("draw", draw or "vs", map(str, result.data_vars))
        with cluster(scheduler, workers), terminal.dask_progress("Inverting"):
            result = result.compute()
    except BaseException:
        if temporary and not any(Path(temporary).iterdir()):
            checkpoints.discard(temporary)
        raise
    deliver(result, output, overwrite=overwrite, variable=variable)
    if np.isfinite(result["misfit"]).any():
        terminal.say(f"  Median misfit: {float(result['misfit'].median()):.2f} standard errors.")
    warn_of_no_fit(result["inversion_flag"].values, result["misfit"].values, "--crust-smoothing")
    if temporary:
        checkpoints.discard(temporary)


def _default_checkpoint(output: str) -> str:
    if remote.is_remote(output):
        name = hashlib.sha256(output.encode()).hexdigest()[:16]
        return str(Path(tempfile.gettempdir()) / f"cubeservice-{name}.blocks")
    return f"{output.rstrip('/')}.blocks"


def _number_or_source(text: str | None) -> float | xr.Dataset | None:
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        return open_source(text).compute()
