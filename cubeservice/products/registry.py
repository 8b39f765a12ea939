"""What a derived product and its parameters are, and how text becomes their values."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from cubeservice.errors import ParameterError, choose, suggestion

OpenSource = Callable[[str], xr.Dataset]

MOST_NUMBERS = 10_000
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One argument of a product, as the catalog, the command line and the service offer it.

    `default` is for display: a parameter that is not given is not passed. `or_cube` also admits the
    name of a cube, and `or_json` a mapping or its JSON text. `laws` lists the laws that have this
    option, and is empty for a parameter that applies to all. "numbers" are written "50,100,150" or
    "0:200:10" (start, stop and step, the stop included).
    """

    name: str
    kind: Literal["number", "integer", "boolean", "choice", "numbers"]
    help: str
    default: Any = None
    unit: str = ""
    choices: tuple[str, ...] = ()
    minimum: float = -math.inf
    maximum: float = math.inf
    required: bool = False
    or_cube: bool = False
    or_json: bool = False
    laws: tuple[str, ...] = ()

    def parse(self, value: Any, *, files: bool = False) -> Any:
        """`value` in its proper type. The name of a cube stays text; `files` lets JSON come from a file."""
        if isinstance(value, xr.Dataset | xr.DataArray) and self.or_cube:
            return value
        if self.or_json and (custom := self._custom(value, files)) is not None:
            return custom
        if self.names_cube(value):
            return value
        if self.kind == "choice":
            return choose(self.name, value, self.choices)
        if self.kind == "boolean":
            return _BOOLEANS[choose(self.name, str(value), _BOOLEANS)]
        return self._numbers(value) if self.kind == "numbers" else self._number(value)

    def names_cube(self, value: Any) -> bool:
        """Whether `value` is text that can only be the name of a cube."""
        if not (self.or_cube and isinstance(value, str)):
            return False
        if self.kind == "choice":
            return value.strip().lower() not in [choice.lower() for choice in self.choices]
        try:
            float(value)
        except ValueError:
            return True
        return False

    def open(self, name: str, open_source: OpenSource | None) -> xr.Dataset:
        """The cube that this parameter names, or an error that says what else it could have been."""
        wanted = f"one of {', '.join(self.choices)}" if self.choices else "a number"
        problem = f"{self.name}={name!r:.200} is neither {wanted} nor a cube."
        problem += suggestion(name, self.choices)
        if self.or_json:
            problem += " Values of your own go in a JSON object."
        if open_source is None:
            raise ParameterError(problem)
        try:
            return open_source(name)
        except (KeyError, FileNotFoundError) as error:
            raise ParameterError(problem if self.choices else f"{problem} {error}") from error

    def _custom(self, value: Any, files: bool) -> Any:
        if hasattr(value, "to_dict"):
            return value.to_dict()
        if isinstance(value, Mapping):
            return dict(value)
        text = str(value).strip()
        try:
            if files and text.lower().endswith(".json"):
                return dict(json.loads(Path(text).read_bytes()))
            return json.loads(text) if text.startswith("{") else None
        except (OSError, ValueError, TypeError, RecursionError) as error:
            raise ParameterError(f"{self.name} cannot be read as a JSON object: {error}.") from error

    def _number(self, value: Any) -> float | int:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        whole = self.kind == "integer"
        if not (math.isfinite(number) and self.minimum <= number <= self.maximum) or (whole and number % 1):
            wanted = "a whole number" if whole else "a number"
            wanted += f" from {self.minimum:g}" if math.isfinite(self.minimum) else ""
            wanted += f" up to {self.maximum:g}" if math.isfinite(self.maximum) else ""
            raise ParameterError(
                f"{self.name} must be {wanted} {self.unit}".strip() + f", not {value!r:.80}."
            )
        return int(number) if whole else number

    def _numbers(self, value: Any) -> list[float]:
        if isinstance(value, str) and value.count(":") == 2:
            first, last, stride = value.split(":")
            start, stop = self._number(first), self._number(last)
            step = Parameter(f"The step of {self.name}", "number", "", minimum=1e-6)._number(stride)
            count = min((stop - start) / step + 1 + 1e-9, MOST_NUMBERS + 1)
            items: list[Any] = [min(start + step * index, stop) for index in range(int(max(count, 0)))]
        else:
            items = value.split(",") if isinstance(value, str) else np.ravel(value).tolist()
        if not 0 < len(items) <= MOST_NUMBERS:
            raise ParameterError(
                f'{self.name} takes 1 to {MOST_NUMBERS} numbers, as "50,100,150" or "start:stop:step".'
            )
        return [self._number(item) for item in items]


@dataclass(frozen=True)
class Product:
    """A cube that can be derived from another: `function(cube, **parameters)`, lazily.

    The source must hold one of the variables in `needs`. `variable` is the result's main variable.
    `reach` says what one output value depends on, and so how a source may be sliced before deriving:
    its own "sample", the "column" at its place, or the whole "cube".
    """

    name: str
    title: str
    function: Callable[..., xr.Dataset]
    needs: tuple[str, ...]
    variable: str
    parameters: tuple[Parameter, ...] = ()
    reach: Literal["sample", "column", "cube"] = "sample"

    def applies_to(self, variables: Any) -> bool:
        """Whether a cube with these variable names can be the source."""
        return any(name in variables for name in self.needs)

    def parse(self, given: Mapping[str, Any], *, files: bool = False) -> dict[str, Any]:
        """Parameters in their proper types, fit to be stored as JSON or YAML. None means not given."""
        known = {parameter.name: parameter for parameter in self.parameters}
        for name in given.keys() - known.keys():
            raise ParameterError(
                f'{self.name} has no parameter "{name}".{suggestion(name, known)} '
                f"It has: {', '.join(known) or 'none'}."
            )
        parsed = {}
        for name, value in given.items():
            if value is not None:
                parsed[name] = known[name].parse(value, files=files)
            elif "none" in known[name].choices:  # as in Python, where anelasticity=None switches it off
                parsed[name] = "none"
        return parsed

    def compute(
        self, cube: xr.Dataset, given: Mapping[str, Any], open_source: OpenSource | None = None
    ) -> xr.Dataset:
        """The derived cube. `open_source` opens a cube that a parameter names; nothing else is opened."""
        arguments = self.parse(given)
        for parameter in self.parameters:
            value: Any = arguments.get(parameter.name)
            if value is None and parameter.required:
                raise ParameterError(f"{self.name} needs {parameter.name}: {parameter.help}")
            if parameter.names_cube(value):
                arguments[parameter.name] = parameter.open(value, open_source)
        return self.function(cube, **arguments)
