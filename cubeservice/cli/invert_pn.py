"""`cubeservice invert pn`."""

from io import BytesIO
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
import xarray as xr

from cubeservice.cli import terminal
from cubeservice.cli.options import Draw, Overwrite, given
from cubeservice.cli.output import check_output, deliver
from cubeservice.cli.summary import percent
from cubeservice.cube.flags import flag_shares
from cubeservice.errors import ParameterError

_MODEL, _PICKS, _OUTPUTS = "Model", "Picks", "Outputs"


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def command(
    picks: Annotated[str, typer.Argument(metavar="PICKS", help="A table of Pn travel times.")],
    output: Annotated[
        str | None, _option(_OUTPUTS, "OUT", "The cube: .zarr, .nc, .csv or .png.", "--output", "-o")
    ] = None,
    terms: Annotated[str | None, _option(_OUTPUTS, "OUT", "Delays, residuals and tests: .nc.")] = None,
    figure: Annotated[str | None, _option(_OUTPUTS, "OUT", "The figures of the fit: .png.")] = None,
    spacing: Annotated[float | None, _option(_OUTPUTS, "KM", "The cube's cell size. Default: 20.")] = None,
    reach: Annotated[float | None, _option(_OUTPUTS, "KM", "How far from a site to map the Moho.")] = None,
    draw: Draw = None,
    overwrite: Overwrite = False,
    anisotropy: Annotated[str | None, _option(_MODEL, "NAME", "2theta or 4theta.")] = None,
    gradient: Annotated[str | None, _option(_MODEL, "FAST,SLOW,KM", "In 1/s, as 0.06,0,10.")] = None,
    distance_term: Annotated[
        bool, _option(_MODEL, None, "Let velocity grow with distance.", "--distance-term")
    ] = False,
    mosaics: Annotated[str | None, _option(_MODEL, "KM|GEOJSON", "Areas that share a delay.")] = None,
    blocks: Annotated[float | None, _option(_MODEL, "KM", "Blocks with their own velocity.")] = None,
    damping: Annotated[float | None, _option(_MODEL, "KM2", "Of the blocks. Default: 25000.")] = None,
    crust_velocity: Annotated[float | None, _option(_MODEL, "KM/S", "Default: 6.")] = None,
    mean_moho: Annotated[float | None, _option(_MODEL, "KM", "Mean Moho depth under the stations.")] = None,
    curvature: Annotated[bool, _option(_MODEL, None, "Allow for a round Earth.", "--curvature")] = False,
    level: Annotated[float | None, _option(_MODEL, "P", "Of the F-test. Default: 0.01.")] = None,
    reject: Annotated[str | None, _option(_PICKS, "SIGMAS|none", "Outlier limit. Default: 3.")] = None,
    distance: Annotated[str | None, _option(_PICKS, "KM,KM", "The range of distances to use.")] = None,
    sources: Annotated[str | None, _option(_PICKS, "NAME", "shots or earthquakes.")] = None,
    moved: Annotated[str | None, _option(_PICKS, "NAME", "One name at two places: error or split.")] = None,
    ellipsoid: Annotated[bool, _option(_PICKS, None, "Measure distances on WGS84.", "--ellipsoid")] = False,
    columns: Annotated[str | None, _option(_PICKS, "NAMES", "Of a file with no header, in order.")] = None,
) -> None:
    """Pn travel times to the velocity beneath the Moho, its anisotropy, and the Moho's depth.

    PICKS has the columns event, event_lat, event_lon, station, station_lat, station_lon and travel_time_s.
    """
    from cubeservice.seismic.pn import pn_cube, time_terms

    _check_outputs(output, terms, figure, overwrite)
    options: dict[str, Any] = {"anisotropy": anisotropy, "gradient": gradient, "distance_term": distance_term}
    options |= {"mosaics": mosaics, "blocks": blocks, "damping": damping, "level": level}
    options |= {"crust_velocity": crust_velocity, "mean_moho": mean_moho, "curvature": curvature}
    options |= {"distance": distance, "sources": sources, "moved": moved, "ellipsoid": ellipsoid}
    options = given(options | {"columns": columns})
    if reject is not None:
        options["reject"] = None if reject.lower() == "none" else reject
    with terminal.holding_notes(), terminal.progress("Inverting"):
        result = time_terms(picks, **options)
        cube = pn_cube(result, **given({"spacing": spacing, "reach": reach})) if output else None
    _report(result)
    if output and cube is not None:
        deliver(cube, output, overwrite=overwrite, variable=draw or "moho_depth")
    if terms:
        _write(terms, bytes(result.to_netcdf(engine="h5netcdf")))
    if figure:
        _write(figure, _picture(result))


def _check_outputs(output: str | None, terms: str | None, figure: str | None, overwrite: bool) -> None:
    for option, out, suffix in (("--terms", terms, ".nc"), ("--figure", figure, ".png")):
        if out and not out.lower().endswith(suffix):
            raise ParameterError(f'{option} writes a {suffix} file. Give "{out}" that suffix.')
    if output and output in (terms, figure):
        raise ParameterError(f'Two outputs are named "{output}". Give each its own name.')
    for out in filter(None, (output, terms, figure)):
        check_output(out, overwrite)


def _report(result: xr.Dataset) -> None:
    def line(label: str, name: str, digits: int, unit: str) -> None:
        value, error = float(result[name]), float(result[f"{name}_error"])
        terminal.say(f"  {label:13}{value:.{digits}f} ± {error:.{digits}f}{unit}")

    sizes = result.sizes
    terminal.say(
        f"{sizes['pick']:,} picks, {sizes['event']:,} {result.sources}, {sizes['station']:,} stations"
    )
    line("velocity", "velocity", 3, " km/s")
    if "velocity_growth" in result:
        line("growth", "velocity_growth", 5, " km/s per km")
    if np.isfinite(result["anisotropy_error"]):
        line("anisotropy", "anisotropy", 2, " %")
        line("fast azimuth", "fast_azimuth", 1, "°")
        verdict = "significant" if result["anisotropy_significant"] else "not significant"
        terminal.say(
            f"  F-test       anisotropy is {verdict} (p = {float(result['anisotropy_p_value']):.2g})"
        )
    line("rms", "rms", 3, " s")
    shares = flag_shares(result["residual_flag"])
    terminal.say(f"  flags        {', '.join(f'{name} {percent(share)}' for name, share in shares.items())}")
    terminal.say(f"  constant     {result.attrs['delay_constant']}")


def _picture(result: xr.Dataset) -> bytes:
    from cubeservice.plot.pn import overview

    picture = BytesIO()
    overview(result).savefig(picture, format="png", dpi=130)
    return picture.getvalue()


def _write(out: str, content: bytes) -> None:
    from cubeservice.io import remote
    from cubeservice.io.store.place import locate

    folder, _, name = (
        out if remote.is_remote(out) else Path(out).expanduser().absolute().as_posix()
    ).rpartition("/")
    locate(folder or "/").put(name, content)
    terminal.say(f"Wrote {out}")
