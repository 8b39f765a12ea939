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
from functools import lru_cache
from pathlib import Path

import locket

from cubeservice.errors import CubeServiceError, StoreError
from cubeservice.io.store.layout import OWN, WRITERS
from cubeservice.io.store.place import Place

PULSE_SECONDS = 3.0
SILENT_PULSES = 5
_POLL_SECONDS = 0.1
_TIE_SECONDS = 2.0
_WITHDRAWAL_SECONDS = 5.0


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
                f"This write of {self.place} lost its claim: another writer took over, the store was "
                "removed, or a worker cannot see it (a cluster needs a bucket or a shared disk)."
            )

    def confirm_now_and_then(self) -> None:
        """Like `confirm`, at the cost of one request a second in each process."""
        _confirm_once(self, int(time.monotonic()))


@lru_cache(maxsize=16)
def _confirm_once(claim: Claim, second: int) -> None:
    claim.confirm()


@contextmanager
def claimed(place: Place) -> Iterator[Claim]:
    """Hold the sole right to write at a place, or raise if a living writer has it."""
    claim, ended = Claim(place, f"{time.time_ns():020d}-{uuid.uuid4().hex}"), threading.Event()
    keeper = threading.Thread(target=_keep, args=(claim, ended), name="cubeservice-claim", daemon=True)
    with locket.lock_file(_lock_file(claim.token)):
        keeper.start()
        try:
            place.put(claim.key, b"0")
            _outlast_rivals(claim)
            yield claim
        finally:
            ended.set()
            keeper.join(_WITHDRAWAL_SECONDS)  # a dead server must not delay the news of its death


def _keep(claim: Claim, ended: threading.Event) -> None:
    """Change the claim every few seconds, to show that its writer lives, and withdraw it at the end."""
    for count in itertools.count(1):
        if ended.wait(PULSE_SECONDS):
            break
        with suppress(CubeServiceError):  # the write itself reports a failing server or a lost claim
            claim.confirm()
            claim.place.put(claim.key, str(count).encode())
    with suppress(CubeServiceError):  # then the unlocked file tells the next writer that the claim is void
        _remove(claim)
        claim.place.prune(WRITERS)
        claim.place.prune(OWN)


def _remove(claim: Claim) -> None:
    claim.place.delete(claim.key)
    with suppress(OSError):
        _lock_file(claim.token).unlink()


def _outlast_rivals(claim: Claim) -> None:
    """Return once no other claim stands. In a tie the earlier claim waits for the later to withdraw."""
    place, patience = claim.place, time.monotonic() + _TIE_SECONDS
    while rivals := sorted(set(place.children(WRITERS)) - {claim.token}):
        rival = Claim(place, rivals[0])
        if not _is_alive(rival):
            _remove(rival)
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
