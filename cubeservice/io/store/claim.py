"""One writer at a time, on any storage that lists what was just written.

A writer posts a claim and then looks for others. Of two that start together, at least one sees the other.
A claim is void once its writer is dead. On the writer's own machine a file lock tells that at once; from
elsewhere it shows as a claim that has stopped changing.
"""

import itertools
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import locket

from cubeservice.errors import CubeServiceError, StoreError
from cubeservice.io.store.layout import OWN, WRITERS
from cubeservice.io.store.place import Place

PULSE_SECONDS = 3.0
SILENT_PULSES = 5
_POLL_SECONDS = 0.1
_TIE_SECONDS = 2.0


@dataclass(frozen=True)
class Claim:
    """The right to write a store. Tasks carry it, to stop if it has been lost."""

    place: Place
    token: str

    @property
    def key(self) -> str:
        return f"{WRITERS}/{self.token}"

    def confirm(self) -> None:
        """Raise unless the claim still stands."""
        if self.place.get(self.key) is None:
            raise StoreError(
                f"This write of {self.place} lost its claim: another writer took over, the store was removed, "
                "or a worker cannot see it (a cluster needs a bucket or a shared disk). Run it again."
            )


@contextmanager
def claimed(place: Place) -> Iterator[Claim]:
    """Hold the sole right to write at a place, or raise if a living writer has it."""
    claim = Claim(place, f"{time.time_ns():020d}-{uuid.uuid4().hex}")
    try:
        with locket.lock_file(_lock_file(claim.token)):
            try:
                place.put(claim.key, b"0")
                with _pulsing(claim):
                    _outlast_rivals(claim)
                    yield claim
            finally:
                withdrawn = _withdraw(claim)
    finally:
        if withdrawn:  # otherwise the unlocked file tells the next writer that this claim is void
            _lock_file(claim.token).unlink(missing_ok=True)


def _withdraw(claim: Claim) -> bool:
    try:
        claim.place.delete(claim.key)
    except CubeServiceError:
        return False
    claim.place.prune(WRITERS)
    claim.place.prune(OWN)
    return True


@contextmanager
def _pulsing(claim: Claim) -> Iterator[None]:
    stop = threading.Event()

    def pulse() -> None:
        for count in itertools.count(1):
            if stop.wait(PULSE_SECONDS):
                return
            with suppress(CubeServiceError):  # the write itself reports a failing server or a lost claim
                claim.confirm()
                claim.place.put(claim.key, str(count).encode())

    thread = threading.Thread(target=pulse, name="cubeservice-claim", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _outlast_rivals(claim: Claim) -> None:
    """Return once no other claim stands. In a tie the earlier claim waits for the later to withdraw."""
    place, patience = claim.place, time.monotonic() + _TIE_SECONDS
    while rivals := sorted(set(place.children(WRITERS)) - {claim.token}):
        rival = Claim(place, rivals[0])
        if not _is_alive(rival):
            place.delete(rival.key)
            with suppress(OSError):
                _lock_file(rival.token).unlink()
        elif rival.token > claim.token and time.monotonic() < patience:
            time.sleep(_POLL_SECONDS)
        else:
            raise StoreError(f"Another process is writing {place}. Wait for it to end, or write elsewhere.")


def _is_alive(rival: Claim) -> bool:
    if _lock_file(rival.token).exists():
        try:
            with locket.lock_file(_lock_file(rival.token), timeout=0):
                return False
        except locket.LockError:
            return True
        except OSError:
            pass  # another user's file
    first, deadline = rival.place.get(rival.key), time.monotonic() + SILENT_PULSES * PULSE_SECONDS
    while first is not None and time.monotonic() < deadline:
        time.sleep(PULSE_SECONDS / 6)
        if (latest := rival.place.get(rival.key)) != first:
            return latest is not None
    return False


def _lock_file(token: str) -> Path:
    return Path(tempfile.gettempdir()) / f"cubeservice-{token}.lock"
