"""Seismograms from an ObsPy stream, or from SAC and miniSEED files."""

import glob
import os
import warnings
from pathlib import Path
from typing import Any

from cubeservice.errors import FormatError, ParameterError, SourceNotFoundError, require

# Named, not detected: ObsPy's detection would also unpickle a file, which runs its code.
_FORMATS = ("SAC", "MSEED")


def read_traces(source: Any, notes: list[str]) -> list:
    """The ObsPy traces of a stream, or of a file, folder or pattern, or of a list of any of these."""
    obspy = require("obspy", "waveforms")
    if isinstance(source, obspy.Trace):
        return [source]
    if isinstance(source, obspy.Stream | list | tuple):
        return [trace for item in source for trace in read_traces(item, notes)]
    if not isinstance(source, str | os.PathLike):
        raise ParameterError(
            f"Seismograms cannot be a {type(source).__name__}. Pass a Stream, or SAC or miniSEED files."
        )
    files = _find(Path(source).expanduser())
    streams = {file: _read(obspy, file, notes) for file in files}
    unread = [file.name for file, stream in streams.items() if not stream]
    if len(unread) == len(files):
        raise FormatError(
            f"{source} holds no whole SAC or miniSEED file. Read other formats with obspy.read."
        )
    if unread:
        notes.append(f"Skipped files that are not whole SAC or miniSEED: {listed(unread)}.")
    return [trace for stream in streams.values() for trace in stream]


def listed(names: list[str]) -> str:
    """The first few names, and a count of the rest."""
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _find(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    found = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path)))  # noqa: PTH207 - may be absolute
    files = sorted(file for file in found if file.is_file() and not file.name.startswith("."))
    if not files:
        raise SourceNotFoundError(f"There is no file at {path}. Give a local file, folder or pattern.")
    return files


def _read(obspy: Any, file: Path, notes: list[str]) -> list:
    for name in _FORMATS:
        with file.open("rb") as content, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                stream = obspy.read(content, format=name)
            except Exception:  # ObsPy raises all kinds, bare Exception among them
                continue
        if any("MSEED" in warning.category.__name__ for warning in caught):
            notes.append(f"{file.name} is damaged, and only part of it was read.")
        return list(stream)
    return []
