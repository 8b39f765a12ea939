"""Synthetic seismograms of WEPL2's modes, on a line of stations like NARS."""

import numpy as np
import pytest

import cubeservice as cs
from cubeservice import seismic

DISTANCES = 8000 + np.array([0, 260, 610, 830, 1240, 1500, 1790, 2230, 2600.0])


def curves_of(name, periods):
    model = cs.open_catalog()[name].to_dask().compute()
    with pytest.warns(cs.errors.CubeServiceWarning, match="no vp"):
        return seismic.dispersion(model, periods, modes=range(7), reference="prem")


@pytest.fixture(scope="session")
def wepl2():
    return curves_of("wepl2", np.geomspace(8, 90, 150))


@pytest.fixture(scope="session")
def scsh2():
    """The Baltic shield, a reference that is wrong for WEPL2 by several percent."""
    return curves_of("scsh2", np.geomspace(8, 90, 150))


@pytest.fixture(scope="session")
def overtones(wepl2):
    return seismic.mode_seismograms(wepl2, DISTANCES, [1, 0.5, 0.5, 0.4, 0.25, 0.2, 0.15], noise=0.1)
