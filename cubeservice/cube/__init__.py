"""The cube specification: names, units, attributes, flags, validation and regridding."""
