import importlib
import pkgutil
import subprocess
import sys

import cubeservice as cs


def test_importing_the_package_loads_nothing_heavy():
    heavy = {"numba", "scipy", "matplotlib", "intake", "fastapi", "zarr", "dask.array", "fsspec", "obspy"}
    code = (
        "import sys, xarray; before = set(sys.modules); import cubeservice; print(*set(sys.modules) - before)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "cubeservice.accessor" in loaded
    assert heavy.isdisjoint(loaded)


def test_every_public_name_resolves_and_is_documented():
    for module in (cs, cs.seismic):
        for name in set(module.__all__) - {"__version__"}:
            assert getattr(module, name).__doc__, name


def test_seismic_offers_all_that_its_methods_export():
    methods = [
        importlib.import_module(module.name)
        for module in pkgutil.iter_modules(cs.seismic.__path__, "cubeservice.seismic.")
        if module.ispkg
    ]
    assert cs.seismic.__all__ == sorted(name for method in methods for name in method.__all__)
