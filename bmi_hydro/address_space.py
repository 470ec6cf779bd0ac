"""Keeps the package usable under `ulimit -v`, which batch schedulers set."""

import os
import sys


def spare_address_space() -> None:
    """If pyarrow is installed, pandas loads it, and its allocator reserves a gigabyte that it never uses."""
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
