"""Running the command line in this process."""

import shlex
from dataclasses import dataclass

from cubeservice.cli import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str


class Runner:
    """`run("list prem")` must succeed; `run.failing("info nothing")` must fail plainly."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, line):
        outcome = self._run(line)
        assert outcome.code == 0, outcome.err
        return outcome

    def failing(self, line):
        outcome = self._run(line)
        assert outcome.code != 0 and not outcome.out
        assert outcome.err.startswith("Error: ") and len(outcome.err.splitlines()) <= 2, outcome.err
        assert "not foreseen" not in outcome.err
        return outcome.err

    def _run(self, line):
        self.capsys.readouterr()
        return Outcome(main(shlex.split(line)), *self.capsys.readouterr())
