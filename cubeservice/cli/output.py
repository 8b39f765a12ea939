"""OUT on the command line: its suffix chooses the format. The cube is computed once, whichever it is."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any

import xarray as xr

from cubeservice import io
from cubeservice.cli import terminal
from cubeservice.cli.summary import summarise
from cubeservice.cube.access import is_lazy
from cubeservice.errors import ParameterError, StoreError, StoreExistsError
from cubeservice.io import remote, store
from cubeservice.io.store.place import locate
from cubeservice.io.store.swap import check_target

SUFFIXES = (".zarr", ".nc", ".csv", ".png")
_HELD_IN_MEMORY = 256 * 2**20  # bytes


def suffix_of(out: str) -> str:
    """The suffix that chooses the format, or an error."""
    name = out.partition("?")[0] if remote.is_remote(out) else out
    suffix = PurePosixPath(name).suffix.lower()
    if suffix not in SUFFIXES:
        raise ParameterError(f'The output "{out}" must end in one of {", ".join(SUFFIXES)}, for its format.')
    return suffix


def check_output(out: str, overwrite: bool = False) -> None:
    """Refuse, before any long work, an output that could not be written."""
    out, suffix = str(out), suffix_of(str(out))
    if remote.scheme_of(out) in ("http", "https"):
        raise StoreError(f"{out} is read-only. Write to a path, or to a bucket (s3://, gs://, az://).")
    address = _address(out)
    if not remote.is_remote(out):
        _check_folder(out, Path(address))
    _check_not_an_entry(out, address)
    if suffix == ".zarr":
        check_target(locate(out), overwrite)
    elif not remote.is_remote(out) and Path(address).is_dir():
        raise StoreExistsError(f"{out} is a folder. Choose another name for the output.")
    elif not overwrite and locate(out).is_file():
        raise StoreExistsError(
            f"{out} already exists. Pass --overwrite to replace it, or choose another name."
        )


def _address(location: str) -> str:
    """One spelling for each place: a bucket's URL, or an absolute path."""
    if remote.is_remote(location):
        return location.rstrip("/")
    return Path(locate(location).path).resolve().as_posix()


def _check_folder(out: str, path: Path) -> None:
    folder = next(parent for parent in path.parents if parent.exists())
    if not folder.is_dir():
        raise StoreError(f"Cannot write {out}: {folder} is a file, not a folder. Choose another place.")
    if not path.is_dir() and not os.access(folder, os.W_OK):
        raise StoreError(f"Cannot write {out}: no permission to write in {folder}. Choose another place.")


def _check_not_an_entry(out: str, address: str) -> None:
    """An output in place of an ingested cube would change an entry behind the catalog's back."""
    path = PurePosixPath(address)
    if path.parent.name != "cubes":  # which spares every other run the import of intake
        return
    from cubeservice.catalog.workspace import Workspace

    workspace = Workspace()
    if address != _address(workspace.url(workspace.cube_key(path.stem))):
        return
    workspace.files.refresh()
    if f"{path.stem}.yaml" in workspace.files.documents:
        raise StoreExistsError(
            f'{out} is the cube of the entry "{path.stem}". Write elsewhere, '
            f"and to replace that entry run: cubeservice ingest FILE --name {path.stem} --overwrite"
        )


def deliver(
    cube: xr.Dataset, out: str, *, overwrite: bool = False, variable: str | None = None, **figure: Any
) -> None:
    """Write a cube and print a summary of it. `variable` and the `figure` options are for a .png."""
    out = str(out)
    check_output(out, overwrite)
    if suffix_of(out) == ".zarr":
        summarise(_write_store(cube, out, overwrite), f"Wrote {out}")
    elif suffix_of(out) == ".png":
        summarise(_write_figure(cube, out, variable, **figure), f"Drew {out}")
    else:
        with _computed(cube) as result:
            with terminal.progress("Writing"):
                io.export(result, out, overwrite=overwrite)
            summarise(result, f"Wrote {out}")


def write_file(out: str, content: bytes) -> None:
    """Put bytes at a path or in a bucket, whole or not at all."""
    folder, _, file_name = _address(out).rpartition("/")
    locate(folder or "/").put(file_name, content)


def _write_store(cube: xr.Dataset, url: str, overwrite: bool) -> xr.Dataset:
    with terminal.progress("Computing") as bar:
        store.write_cube(cube, url, overwrite=overwrite, progress=bar.report)
    return store.open_store(url)


def _write_figure(
    cube: xr.Dataset,
    out: str,
    variable: str | None,
    depth: float | None = None,
    period: float | None = None,
    **options: Any,
) -> xr.Dataset:
    from cubeservice import plot
    from cubeservice.plot.selection import select

    with terminal.dask_progress("Computing"):
        shown, name, _ = select(cube, variable, depth=depth, period=period)
    picture = BytesIO()
    plot.save(shown, picture, name, **options)
    write_file(out, picture.getvalue())
    return shown


@contextmanager
def _computed(cube: xr.Dataset) -> Iterator[xr.Dataset]:
    """The cube's values, ready to be read twice: in memory, on the cluster, or in a temporary store."""
    from dask.base import get_scheduler

    if not is_lazy(cube):
        yield cube
    elif cube.nbytes <= _HELD_IN_MEMORY or hasattr(
        getattr(get_scheduler(), "__self__", None), "scheduler_info"
    ):
        with terminal.dask_progress("Computing"):
            held = cube.compute() if cube.nbytes <= _HELD_IN_MEMORY else cube.persist()
        yield held
    else:
        with tempfile.TemporaryDirectory(prefix="cubeservice-") as folder:
            yield _write_store(cube, f"{folder}/result.zarr", overwrite=False)
