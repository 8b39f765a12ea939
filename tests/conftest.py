"""Fixtures for every test: real data, a private workspace, and a guard against computing."""

import os
from pathlib import Path

import dask
import pytest
from hypothesis import HealthCheck, settings

from tests.s3 import bucket, proxy, s3_server  # noqa: F401  (fixtures: the whole run shares one server)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# No test may use the developer's credentials, or ask a cloud metadata service for some.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    MPLBACKEND="Agg",
)


@pytest.fixture(scope="session")
def data():
    """The folder of real public data."""
    folder = os.environ.get("CUBESERVICE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real data: set CUBESERVICE_TEST_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def workspace(tmp_path_factory, monkeypatch):
    """An empty CUBESERVICE_HOME."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("CUBESERVICE_HOME", str(home))
    return home


@pytest.fixture
def nothing_computes():
    """A context manager inside which computing any Dask collection fails the test."""

    def refuse(*args, **kwargs):
        pytest.fail("a Dask collection was computed")

    return lambda: dask.config.set(scheduler=refuse)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_skips_in_ci((yield))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"No test may skip in CI: {report.longrepr}"
    return report
