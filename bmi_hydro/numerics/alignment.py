"""Arrays that start on a cache line.

A pack that straddles two lines costs two accesses, and two threads that share a line fight over it.
"""

from math import prod
from typing import Any

import numpy as np

LINE = 16
"""In floats: two lines, since processors fetch them in pairs."""


def aligned(shape: tuple[int, ...], values: Any = None) -> np.ndarray:
    """A new float array, filled with `values` if they are given."""
    spare = np.empty(prod(shape) + LINE)
    first = -(spare.ctypes.data // 8) % LINE
    array = spare[first : first + prod(shape)].reshape(shape)
    if values is not None:
        array[...] = values
    return array
