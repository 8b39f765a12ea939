"""The steps of a write, in order."""

from cubeservice.errors import StoreError
from cubeservice.io.store import swap
from cubeservice.io.store.audit import finished_chunks
from cubeservice.io.store.chunks import write_chunks
from cubeservice.io.store.claim import claimed
from cubeservice.io.store.execute import Progress
from cubeservice.io.store.layout import STAGING, documents
from cubeservice.io.store.place import Place, Website
from cubeservice.io.store.prepare import Prepared
from cubeservice.io.store.resume import resume_key


def write(cube: Prepared, place: Place, overwrite: bool, progress: Progress | None) -> None:
    """Claim the place, write the chunks that it lacks, and commit."""
    if isinstance(place, Website):
        raise StoreError(f"{place} is read-only. Write to a path, or to a bucket (s3://, gs://, az://).")
    swap.check_target(place, overwrite)  # before the claim, so that a refusal leaves no trace
    key = resume_key(cube)
    layouts = [variable.layout for variable in cube.variables]
    with claimed(place) as claim:
        staged, resumed = swap.begin(claim, key, [layout.folder for layout in layouts], overwrite)
        target = place / STAGING if staged else place
        finished = finished_chunks(target, layouts) if resumed else {}
        checksums = write_chunks(cube, target, claim, finished, progress)
        swap.commit(claim, documents(cube.variables, cube.attrs, checksums), staged)
