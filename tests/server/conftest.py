"""One service for all these tests, on real CAM2022 and on small cubes made here."""

import socket
import threading
from contextlib import contextmanager

import httpx
import numpy as np
import pytest
import uvicorn
import xarray as xr

import cubeservice as cs
from cubeservice.server import create_app

MARKUP = '<img src=x onerror="document.title=1"> & <b>$x^$</b>'


def small_model():
    """Synthetic, across the antimeridian, and stored in several chunks of which some hold no data."""
    axes = {"depth": np.arange(20.0, 420, 20), "latitude": np.linspace(-40, -10, 121)}
    cube = xr.Dataset(coords=axes | {"longitude": np.linspace(160, 200, 241)})
    cube.depth.attrs["units"] = "km"
    vs = 4.35 + cube.depth / 2000 + 0.1 * np.sin(cube.latitude / 4) * np.cos(cube.longitude / 5)
    cube["vs"] = vs.where(cube.longitude > 181).astype("f4").assign_attrs(units="km/s")
    cube["moho_depth"] = (60 + cube.latitude + 0 * cube.longitude).assign_attrs(units="km")
    return cube.assign_attrs(title=MARKUP, synthetic="true")


def coarse_model(stride):
    """The part of it that has data, in a single chunk."""
    part = small_model()[["vs"]].isel(latitude=slice(0, None, stride), longitude=slice(140, None, stride))
    return part.assign_coords(longitude=part.longitude - 360)


def heat_flow_sites():
    """Synthetic, with a variable of text and one on a dimension that no slice has."""
    columns = {
        "heat_flow": ("point", [45.0, 60, 75], {"units": "mW/m2"}),
        "moho_depth": ("point", [45.0, 38, 30], {"units": "km"}),
        "place": ("point", ["a", "b", "c"]),
        "conductivity": (("layer", "point"), np.full((2, 3), 2.5)),
    }
    places = {"latitude": ("point", [60.0, 55, 50]), "longitude": ("point", [0.0, 10, 20])}
    return xr.Dataset(columns, places, {"synthetic": "true"})


@contextmanager
def serve(app=None):
    """A client of an application on loopback; by default one that serves the test's own workspace."""
    with socket.socket(proto=socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        server = uvicorn.Server(uvicorn.Config(app or create_app(), log_level="warning"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(
                base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=300
            ) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("private folder")


@pytest.fixture(scope="session")
def catalog(home, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CUBESERVICE_HOME", str(home))
        catalog = cs.open_catalog()
    catalog.ingest(data / "cam2022/CAM2022-vs-tmp.r0.0.nc", "cam2022")
    model = small_model()
    catalog.ingest(model.assign_attrs(history=f"made in {home}/model.nc from s3://bucket/key"), "pacific")
    catalog.ingest(data / "spani/SPani_vs.nc", "mantle")
    catalog.ingest(heat_flow_sites(), "sites")
    few = coarse_model(20).isel(depth=[3, 4])
    catalog.ingest(few.stack(point=list(few.vs.dims)).reset_index("point"), "points")
    catalog.ingest((100 * (few.vs / 4.4 - 1)).rename("dvs").assign_attrs(units="%"), "relative")
    return catalog


@pytest.fixture(scope="session")
def client(catalog):
    with serve(create_app(catalog)) as client:
        yield client


@pytest.fixture(scope="session")
def url(client):
    return str(client.base_url).rstrip("/")


@pytest.fixture(scope="session")
def cam2022(data):
    """The model straight from its file, for the library's own numbers."""
    return cs.open_cube(data / "cam2022/CAM2022-vs-tmp.r0.0.nc").load()
