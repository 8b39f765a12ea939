"""Finished blocks of an inversion, kept in a folder so that a run which is stopped can resume."""

import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cubeservice.errors import StoreError

_PATTERN = "block-*.npy*"


def prepare(folder: str | os.PathLike[str]) -> Path:
    """The folder, made if need be, before any long work."""
    if "://" in str(folder):
        raise StoreError("checkpoint= must be a folder on disk that every worker can reach, not a URL.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(
            f"Cannot keep checkpoints in {folder}: {error.strerror}. Choose another folder."
        ) from None
    return Path(folder).resolve()


def remembered(
    folder: Path, recipe: str, inputs: list[np.ndarray], compute: Callable[[], np.ndarray]
) -> np.ndarray:
    """The result for these inputs and this recipe, from the folder if it is there, whole."""
    digest = hashlib.sha256(recipe.encode())
    for values in inputs:
        digest.update(repr(values.shape).encode() + values.tobytes())
    path = folder / f"block-{digest.hexdigest()[:32]}.npy"
    try:
        return np.load(path, allow_pickle=False)
    except (OSError, ValueError, EOFError):
        pass  # not yet computed, or damaged
    result = compute()
    draft = path.with_suffix(f".npy{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            np.save(file, result)
        draft.replace(path)
    except OSError as error:
        raise StoreError(f"Cannot write a checkpoint in {folder}: {error.strerror}.") from None
    return result


def discard(folder: str | os.PathLike[str]) -> None:
    """Remove the checkpoints, and the folder if it holds nothing else."""
    for path in Path(folder).glob(_PATTERN):
        path.unlink()
    if Path(folder).is_dir() and not any(Path(folder).iterdir()):
        Path(folder).rmdir()
