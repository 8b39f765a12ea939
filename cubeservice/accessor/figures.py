"""The slices and figures of `.thermo`."""

from typing import TYPE_CHECKING, Any

from cubeservice.thermal import slices

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FigureMethods:
    """Profiles, sections and plots."""

    _obj: Any

    def profile(self, latitude: float, longitude: float) -> Any:
        """Every variable under one place: bilinear, with the nearest node's flags. Lazy if the cube is."""
        return slices.profile(self._obj, latitude, longitude)

    def section(self, start: slices.Place, end: slices.Place, *, samples: int | None = None) -> Any:
        """Every variable along the great circle between two (latitude, longitude), on `distance` in km."""
        return slices.section(self._obj, start, end, samples=samples)

    def plot(self, variable: str | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw a map, a section or a geotherm, whichever the dimensions call for, and return its axes.

        Options: `depth`, `period`, `cmap`, `vmin`, `vmax`, `colorbar`, `title` and `label`.
        """
        from cubeservice import plot

        return plot.draw(self._obj, variable, ax=ax, **options)
