import pytest

from cubeservice.io.store import chunking


@pytest.fixture
def small_chunks(monkeypatch):
    """Cuts the default cube of `make_cube` into 8 chunks of 4 × 6 × 8."""
    monkeypatch.setattr(chunking, "_ideal", lambda dims, shape: (4, 6, 8) if len(shape) == 3 else shape)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cube.zarr"


@pytest.fixture(params=["disk", "s3"])
def url(request, path):
    """A free place for a store, on the disk and in a bucket."""
    return str(path) if request.param == "disk" else f"{request.getfixturevalue('bucket')}/cube.zarr"
