"""Many models on many catchments. The guide is docs/studies.md."""

from .study import compare

__all__ = ["compare"]
