import pytest

from tests.catalog.models import velocity_model
from tests.cli.running import Runner


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds model.nc, a small model with Vs = 4.4 km/s."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CUBESERVICE_DEBUG", raising=False)
    velocity_model().to_netcdf("model.nc")
    return Runner(capsys)
