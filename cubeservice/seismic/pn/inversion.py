"""Time-term analysis of Pn travel times (Enderle et al. 1996, sections 2 and 3)."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.seismic.pn.analysis import Analysis, analyse
from cubeservice.seismic.pn.messages import warn
from cubeservice.seismic.pn.options import USUAL_REJECTION, Options
from cubeservice.seismic.pn.picks import read_picks
from cubeservice.seismic.pn.result import to_dataset
from cubeservice.seismic.pn.survey import make_survey

_LARGEST_USEFUL_ERROR = 0.1  # km/s: some 200 K
_MANTLE = (7.2, 9.0)  # km/s: Pn beneath the hottest rifts, and more than beneath any craton
_MANY = 0.2  # of the picks


def time_terms(
    picks: Any,
    anisotropy: str | None = None,
    *,
    gradient: Any = None,
    distance_term: bool = False,
    mosaics: Any = None,
    blocks: float | None = None,
    damping: float = 25_000.0,
    reject: float | None = USUAL_REJECTION,
    distance: tuple[float, float] | None = None,
    crust_velocity: float = 6.0,
    mean_moho: float | None = None,
    sources: str | None = None,
    moved: str = "error",
    curvature: bool = False,
    ellipsoid: bool = False,
    level: float = 0.01,
    columns: Any = None,
) -> xr.Dataset:
    """The velocity beneath the Moho, its anisotropy, and a crustal delay for each event and station.

    Fits t = a_i + a_j + D / v(θ) by least squares, with v(θ) = v + A sin 2θ + B cos 2θ
    (+ C sin 4θ + D cos 4θ) acting only on the part of each path that lies in the mantle.

    Parameters
    ----------
    picks
        A DataFrame, path or URL with `event`, `event_lat`, `event_lon`, `station`, `station_lat`,
        `station_lon` and `travel_time_s`. `event_depth_km` and `station_elev_m` improve Moho depths.
    anisotropy
        None, "2theta" or "4theta".
    gradient
        The known growth of velocity with depth, in 1/s: (fast, slow), (fast, slow, thickness in km), or a
        dict of those. True is the paper's (0.06, 0, 10). One number is the fast direction's, with none in
        the slow, unless the model is isotropic. Velocities are then those at the layer's top.
    distance_term
        Solve instead for a velocity that grows in proportion to distance.
    mosaics
        Areas whose sites share a delay: a diameter in km, polygons of (latitude, longitude), or GeoJSON.
    blocks, damping
        The size in km of blocks with their own velocity, and c of eq. 13 in km² (the paper's default).
    reject
        Leave out picks with residuals beyond this many standard errors. None keeps every valid pick.
    distance
        Use only the picks from (nearest, farthest) km.
    crust_velocity
        The crust's mean velocity in km/s, which turns delays into offsets and Moho depths.
    mean_moho
        The mean Moho depth beneath the stations in km, to fix the constant that trades off between
        event and station delays. By default, events and their nearest stations see the same Moho.
    sources
        "shots" or "earthquakes". By default earthquakes if any is deeper than 2 km or, with no depths,
        if events outnumber stations. Only shots join mosaics and give Moho depths.
    moved
        For one name at places over 1 km apart: "error", or "split" into NAME, NAME#2 and so on.
    curvature
        Give the true velocity at the Moho of a round Earth. The apparent one is about 0.6% higher.
    ellipsoid
        Measure distances on WGS84 instead of a sphere of 6371 km.
    level
        The F-test's level of significance.
    columns
        The names of a file's columns in order, if it has no header.

    Returns
    -------
    `velocity` (km/s), `anisotropy` (peak to peak, %), `fast_azimuth` (0-180°), `rms` (s), `event_delay` and
    `station_delay` (s), each with its `..._error`; `residual` and `residual_flag` for each row of `picks`;
    Moho depths; and the F-tests. The manual lists them all.
    """
    options = Options(
        anisotropy=anisotropy,
        gradient=gradient,
        distance_term=distance_term,
        mosaics=mosaics,
        blocks=blocks,
        damping=damping,
        reject=reject,
        distance=distance,
        crust_velocity=crust_velocity,
        mean_moho=mean_moho,
        sources=sources,
        moved=moved,
        curvature=curvature,
        ellipsoid=ellipsoid,
        level=level,
    )
    table = read_picks(picks, columns)
    analysis = analyse(make_survey(table, options), options)
    result = to_dataset(analysis, table.attrs)
    _warn_of_doubts(analysis, result)
    return result


def _warn_of_doubts(analysis: Analysis, result: xr.Dataset) -> None:
    if not analysis.fit.converged:
        warn("The offsets and velocities did not converge. Try a simpler model, or a weaker gradient.")
    velocity = float(result["velocity"])
    if not _MANTLE[0] <= velocity <= _MANTLE[1]:
        warn(
            f"{velocity:.2f} km/s is no velocity of the uppermost mantle. Check that the picks are Pn, and "
            "that latitude and longitude are not swapped; distance= leaves out near picks of Pg."
        )
    error = max(float(result[f"{name}_velocity_error"]) for name in ("fast", "slow"))
    if error > _LARGEST_USEFUL_ERROR:
        warn(
            f"The velocity is uncertain by {error:.2f} km/s, with an rms of {float(result['rms']):.2f} s. "
            "Look for mispicks in the residuals, add reversed or crossing paths, or let neighbouring sites "
            "share a delay with mosaics=."
        )
    terms = analysis.fit.refractor.terms
    if "axis" in terms and not result["anisotropy_significant"]:
        warn("The picks do not support a gradient that depends on azimuth. Fit them without gradient=.")
    elif terms.get("amplitude", 0) < 0:
        warn(
            "The gradient alone gives more anisotropy than the picks show, so the fast axis at the Moho "
            "comes out at right angles to the gradient's. Try a weaker gradient."
        )
    too_near = np.mean(analysis.fit.rays.mantle_length[analysis.used] < 0)
    if too_near > _MANY:
        warn(
            f"{too_near:.0%} of the picks are nearer than Pn can arrive under the crust that their delays "
            "imply. Check the origin times, or leave out near picks with distance=."
        )
    lost = 1 - analysis.used.sum() / np.count_nonzero(analysis.survey.flag == 0)
    if lost > _MANY:
        warn(f"{lost:.0%} of the picks were rejected. Check that they are all Pn; residual_flag marks them.")
