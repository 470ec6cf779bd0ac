"""Variables that are computed from others when they are read, so that a large file stays on disk."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

Formula = Callable[..., np.ndarray]
"""Takes the indices of some steps, and each source's values at them with time first. It has to be picklable."""


class _Computed(BackendArray):
    def __init__(self, formula: Formula, sources: Sequence[xr.Variable], looks_back: int) -> None:
        self.formula, self.sources, self.looks_back = formula, sources, looks_back
        self.shape, self.dtype = sources[0].shape, np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._values)

    def _values(self, key: tuple[int | slice, ...]) -> np.ndarray:
        axis = self.sources[0].dims.index("time")
        wanted = np.atleast_1d(np.arange(self.shape[axis])[key[axis]])
        steps = np.arange(max(wanted[0] - self.looks_back, 0), wanted[-1] + 1) if wanted.size else np.arange(1)
        window = [part if isinstance(part, slice) else slice(part, part + 1 or None) for part in key]
        window[axis] = slice(int(steps[0]), int(steps[-1]) + 1)
        blocks = [np.moveaxis(source[tuple(window)].values, axis, 0) for source in self.sources]
        values = np.moveaxis(self.formula(steps, *blocks)[wanted - steps[0]].astype(float, copy=False), 0, axis)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]


def computed(formula: Formula, *sources: xr.Variable, looks_back: int = 0) -> xr.Variable:
    """With the attributes of the first source. The formula also gets `looks_back` steps before those it is for."""
    first = sources[0]
    values = indexing.LazilyIndexedArray(_Computed(formula, [s.transpose(*first.dims) for s in sources], looks_back))
    ours = {
        key: first.encoding[key]
        for key in ("doubt", "caution", "unit_confirmed", "also_called")
        if key in first.encoding
    }
    return xr.Variable(first.dims, values, dict(first.attrs), ours)
