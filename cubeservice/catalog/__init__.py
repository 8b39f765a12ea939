"""Named cubes: intake drivers, search, and the user's workspace."""

from cubeservice.catalog.catalog import Catalog, open_catalog

__all__ = ["Catalog", "open_catalog"]
