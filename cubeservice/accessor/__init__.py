"""The `.thermo` accessor. Importing this registers it on Dataset and DataArray."""

import xarray as xr

from cubeservice import thermal
from cubeservice.accessor.figures import FigureMethods
from cubeservice.accessor.method import method
from cubeservice.accessor.toolbox import ToolboxMethods


@xr.register_dataset_accessor("thermo")
@xr.register_dataarray_accessor("thermo")
class ThermoAccessor(ToolboxMethods, FigureMethods):
    """Temperature and what follows from it. Dask in means Dask out, and the input is never changed."""

    def __init__(self, obj: xr.Dataset | xr.DataArray) -> None:
        self._obj = obj

    to_temperature = method(thermal.to_temperature)
    to_velocity = method(thermal.to_velocity)
    lithosphere_thickness = method(thermal.lithosphere_thickness)
    sensitivity = method(thermal.sensitivity)
    uncertainty = method(thermal.uncertainty)
    calibrate = method(thermal.calibrate)
    density = method(thermal.density)
    quality_factor = method(thermal.quality_factor)
