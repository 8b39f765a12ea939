"""Can the survey's geometry answer the question? If not, say which part of it falls short."""

import numpy as np

from cubeservice.errors import MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.messages import some, warn
from cubeservice.seismic.pn.network import Index, Mask, Network
from cubeservice.seismic.pn.refractor import HARMONICS
from cubeservice.seismic.pn.survey import Survey

# Raw bulletins have stray events that only stray stations saw. A larger island is a second survey.
_LARGEST_STRAY_SHARE = 0.05
_PARTS_SHOWN = 4
_SECTOR = 5  # degrees
_PICKS_TO_FILL_A_SECTOR = 3
# Against 1 for paths in all directions. A fan 50 degrees wide just passes for 2θ, and 100 for 4θ.
_WEAKEST_COVERAGE = 0.01
_THIN_COVERAGE = 0.08


def main_part(survey: Survey, network: Network, used: Mask) -> Mask:
    """The picks in use that are linked to the bulk of the others."""
    part = network.parts(used)
    sizes = np.bincount(part[used])
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    if len(order) == 1:
        return used
    main = used & (part == order[0])
    stray = used & ~main
    if stray.sum() > _LARGEST_STRAY_SHARE * used.sum():
        parts = "; ".join(_describe(survey, used & (part == label)) for label in order[:_PARTS_SHOWN])
        parts += "; and more" if len(order) > _PARTS_SHOWN else ""
        raise MeasurementError(
            f"The network is in {len(order)} disconnected parts, whose delays cannot be compared: {parts}. "
            "Invert each part alone, or link them with mosaics=."
        )
    warn(f"Left out, as disconnected from the rest of the network: {_describe(survey, stray)}.")
    return main


def require_azimuths(azimuth: Array, anisotropy: str) -> None:
    """Refuse paths whose directions cannot tell the harmonics from each other and from the mean."""
    if _coverage(azimuth, anisotropy) >= _WEAKEST_COVERAGE:
        return
    fallback = '"2theta"' if _coverage(azimuth, "2theta") >= _WEAKEST_COVERAGE else "None"
    raise MeasurementError(
        f'Too few azimuths for anisotropy="{anisotropy}": the paths run only at {_directions(azimuth)} '
        f"east of north, and it takes {len(HARMONICS[anisotropy]) + 1} well-separated directions. "
        f"Add crossing paths, or use anisotropy={fallback}."
    )


def warn_of_thin_azimuths(azimuth: Array, anisotropy: str) -> None:
    if _coverage(azimuth, anisotropy) < _THIN_COVERAGE:
        warn(
            f'Few azimuths for anisotropy="{anisotropy}": the paths run only at {_directions(azimuth)} east '
            "of north, so the velocity in other directions is extrapolated. Add crossing paths."
        )


def _describe(survey: Survey, picks: Mask) -> str:
    stations = survey.stations.name[np.unique(survey.station[picks])]
    events = survey.events.name[np.unique(survey.event[picks])]
    count = f"{picks.sum():,} pick{'s' * int(picks.sum() > 1)}"
    return f"{count} (stations {some(stations)}, events {some(events)})"


def _sectors(azimuth: Array) -> Index:
    return (azimuth % 180 // _SECTOR).astype(int)


def _coverage(azimuth: Array, anisotropy: str) -> float:
    """The smallest eigenvalue of the harmonics' mean products, with busy directions counted once."""
    sector = _sectors(azimuth)
    weight = np.minimum(1, _PICKS_TO_FILL_A_SECTOR / np.bincount(sector)[sector])
    angles = np.radians(azimuth)[:, None] * np.arange(2, len(HARMONICS[anisotropy]) + 1, 2)
    waves = np.column_stack([np.ones(len(angles)), np.sqrt(2) * np.sin(angles), np.sqrt(2) * np.cos(angles)])
    return float(np.linalg.eigvalsh(waves.T @ (weight[:, None] * waves) / weight.sum())[0])


def _directions(azimuth: Array) -> str:
    sectors = np.unique(_sectors(azimuth))
    runs = np.split(sectors, np.flatnonzero(np.diff(sectors) > 1) + 1)
    return ", ".join(f"{run[0] * _SECTOR}-{(run[-1] + 1) * _SECTOR}°" for run in runs)
