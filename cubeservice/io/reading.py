"""What formats and rules share while one file is read."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cubeservice.errors import AmbiguousFileError, FormatError
from cubeservice.io.hints import Hints
from cubeservice.io.sources import Source


@dataclass
class Reading:
    """One file on its way to a cube: its hints, and what has been assumed so far."""

    source: Source
    hints: Hints = field(default_factory=Hints)
    assumptions: list[str] = field(default_factory=list)
    #: The format has returned a finished cube, so nothing is guessed from the data.
    certain: bool = False
    #: The line of the file that each row of a table came from.
    lines: pd.Index | None = None
    #: The depth of each row, if comments between the rows state it.
    block_depths: np.ndarray | None = None
    #: The names of the files that are opened together with this one, its own included.
    siblings: tuple[str, ...] = ()
    #: The names in the mappings of the hints that have found their variable.
    matched: set[str] = field(default_factory=set)

    def assume(self, sentence: str) -> None:
        """Record something that the file does not state."""
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def damaged(self, cause: str) -> FormatError:
        """The error for a file that cannot be right as it stands."""
        return FormatError(f"{self.source.label}: {cause}")

    def ambiguous(self, cause: str) -> AmbiguousFileError:
        """The error for a file that needs a hint."""
        return AmbiguousFileError(f"{self.source.label}: {cause}")

    def place(self, row: int) -> str:
        """Where a row stands, in words."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"


def quoted(text: object, length: int = 60) -> str:
    """Text from a file, short and free of control characters, for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:length])
    return f'"{shown}{"..." if len(str(text)) > length else ""}"'
