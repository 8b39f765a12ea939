"""The steps of a write, in order."""

from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from cubeservice.errors import InvalidCubeError, StoreError
from cubeservice.io.store import swap
from cubeservice.io.store.audit import finished_chunks
from cubeservice.io.store.chunks import write_chunks
from cubeservice.io.store.claim import Claim, claimed
from cubeservice.io.store.execute import Progress
from cubeservice.io.store.layout import STAGING, documents
from cubeservice.io.store.place import Place, Website
from cubeservice.io.store.prepare import Prepared
from cubeservice.io.store.resume import resume_key


def write(
    cube: Prepared,
    place: Place,
    overwrite: bool,
    progress: Progress | None,
    around: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> None:
    """Claim the place, write the chunks that it lacks, and commit.

    The steps of `around` run before and after the write, while no other writer can have the place.
    """
    if isinstance(place, Website):
        raise StoreError(f"{place} is read-only. Write to a path, or to a bucket (s3://, gs://, az://).")
    swap.check_target(place, overwrite)  # before the claim, so that a refusal leaves no trace
    key = resume_key(cube)
    layouts = [variable.layout for variable in cube.variables]
    folders = [layout.folder for layout in layouts]
    with claimed(place) as claim, around():
        _check_case(claim, folders)
        staged, resumed = swap.begin(claim, key, folders, overwrite)
        target = place / STAGING if staged else place
        finished = finished_chunks(target, layouts) if resumed else {}
        checksums = write_chunks(cube, target, claim, finished, progress)
        swap.commit(claim, documents(cube.variables, cube.attrs, checksums), staged)


def _check_case(claim: Claim, folders: list[str]) -> None:
    """The usual disks of macOS and Windows would put "Vs" and "vs" in one folder."""
    counts = Counter(folder.casefold() for folder in folders)
    clashing = [folder for folder in folders if counts[folder.casefold()] > 1]
    if clashing and claim.place.get(claim.key.upper()) is not None:
        raise InvalidCubeError(
            f"The variables {' and '.join(clashing)} differ only in case, which the disk under "
            f"{claim.place} ignores. Rename one."
        )
