"""Basin set-up: from a raster and gauges to the tables that components read. The guide is docs/basin-setup.md."""

from .delineation import Basin, delineate

__all__ = ["Basin", "delineate"]
