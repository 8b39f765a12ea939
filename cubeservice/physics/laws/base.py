"""What every conversion law provides."""

import json
import math
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cubeservice.errors import ParameterError, StoreError
from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.earth import prem_pressure

# Every conversion is confined to these. Below 410 km olivine gives way to other minerals.
COLDEST, HOTTEST = ZERO_CELSIUS, ZERO_CELSIUS + 2000
SHALLOWEST, DEEPEST = -10 * KM, 410 * KM
HIGHEST_PRESSURE = 30e9

USUAL_FREQUENCIES = {"S": 0.02, "P": 1.0}  # Hz: surface waves and body waves (Goes et al. 2000)

LAW_FORMAT = 1


@dataclass(frozen=True)
class Calibration:
    """What a law was fitted to. `rms` (K) is the misfit, left-out if that was measured."""

    wave: str
    frequency: float | None
    rms: float
    description: str = ""

    def __post_init__(self) -> None:
        numbers = (self.rms, 1.0 if self.frequency is None else self.frequency)
        if not all(isinstance(x, int | float) and 0 <= x < 1e6 for x in numbers) or self.frequency == 0:
            raise ParameterError("A calibration needs a positive frequency, or none, and an rms in kelvin.")


@dataclass(frozen=True, kw_only=True)
class Law(ABC):
    """Seismic velocity as a function of temperature, in SI units.

    To write a law, subclass this as a frozen dataclass and give it `velocity`, which must fall as
    temperature rises. Its fields are its options. Everything else has a default.
    """

    calibration: Calibration | None = None

    name: ClassVar[str] = "custom"
    references: ClassVar[tuple[str, ...]] = ()
    waves: ClassVar[tuple[str, ...]] = ("S", "P")
    # A law fitted to tomography keeps the period of that fit, whatever period a model refers to.
    fitted_to_tomography: ClassVar[bool] = False
    depends_on_frequency: ClassVar[bool] = True
    caveat: ClassVar[str] = ""

    @abstractmethod
    def velocity(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        """Velocity (m/s) at a temperature (K), pressure (Pa), depth (m) and frequency (Hz)."""

    def own_frequency(self, wave: str) -> float | None:
        """The frequency (Hz) to use when nothing gives one; None if it is not one number."""
        return USUAL_FREQUENCIES[wave]

    def own_pressure(self, depth: Values) -> Array:
        """The pressure (Pa) to use at a depth (m) when none is given."""
        return prem_pressure(depth)

    def extrapolated(self, pressure: Values, depth: Values) -> Any:
        """Where the law is beyond its calibration."""
        return False

    def rock_density(self, temperature: Values, pressure: Values, depth: Values) -> Array:
        """Density in kg/m3."""
        raise ParameterError(
            f'The law "{self.name}" says nothing of density. Use another, such as "goes2000".'
        )

    def quality(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        """The quality factor Q."""
        raise ParameterError(f'The law "{self.name}" says nothing of Q. Use another, such as "goes2000".')

    def free_parameters(self) -> dict[str, tuple[float, float]]:
        """The fields that a calibration may fit, each with its value and a plausible size of change."""
        return {}

    def fitted_by_default(self) -> tuple[str, ...]:
        """The free parameters that a calibration fits unless told otherwise: the first three."""
        return tuple(self.free_parameters())[:3]

    def to_dict(self) -> dict[str, Any]:
        """The law in the types of JSON, which `law=` takes in its place."""
        record: dict[str, Any] = {"name": self.name, "format": LAW_FORMAT}
        for field in fields(self):
            value = getattr(self, field.name)
            record[field.name] = dict(vars(value)) if hasattr(value, "__dataclass_fields__") else value
        return record

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the law as a JSON file, whose path `law=` and `--law` take."""
        text = json.dumps(self.to_dict(), indent=2, default=lambda number: number.tolist())
        try:
            Path(path).write_text(text + "\n", encoding="utf-8")
        except OSError as error:
            raise StoreError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error

    def _require_numbers(self, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if not (isinstance(value, int | float | np.number) and math.isfinite(value)):
                raise ParameterError(
                    f'The option {name} of "{self.name}" must be a number, not {value!r:.80}.'
                )
