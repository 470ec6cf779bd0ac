"""The disk cache of compiled kernels.

numba's own notices edits only in a kernel's file, and its shared index is unsafe when two
processes compile at once. This one keeps a file per build, named after all that went into it.
"""

import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .checks import CHECKED

CODE_GENERATORS = (
    "bundle",
    "checks",
    "compiler",
    "elementary",
    "memory",
    "packs",
    "primitives",
    "tiles",
    "work_arrays",
)


@cache
def _toolchain() -> str:
    sources = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in CODE_GENERATORS)
    return f"{sha256(sources).hexdigest()} {numba.__version__} {sys.version} {CHECKED} {numba.config.BOUNDSCHECK}"


def _names(code: CodeType) -> list[str]:
    nested = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [*code.co_names, *nested]


def _is_library(function: FunctionType) -> bool:
    return str(function.__module__).partition(".")[0] in ("numpy", "numba")


def _describe(value: Any, seen: set[int], names: list[str]) -> Any:
    """All that numba freezes into machine code when a kernel refers to `value`."""
    value = getattr(value, "py_func", value) if not isinstance(value, ModuleType) else value
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _describe(value.co_consts, seen, [])
    if isinstance(value, (tuple, list)):
        return getattr(value, "_fields", ()), [_describe(item, seen, names) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, (int, float, str, np.generic)):
        return repr(value)
    if isinstance(value, ModuleType):
        members = [vars(value).get(name) for name in names]
        return [_describe(item, seen, []) for item in members if not isinstance(item, ModuleType)]
    if isinstance(value, FunctionType) and id(value) not in seen and not _is_library(value):
        seen.add(id(value))
        used = _names(value.__code__)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        referred = [value.__globals__.get(name) for name in used]
        return _describe([value.__code__, value.__defaults__, cells, referred], seen, used)
    return getattr(value, "__name__", None), getattr(value, "_fields", None)


class _Builds:
    def __init__(self, folder: str, stem: str) -> None:
        self.folder, self.stem = Path(folder), stem

    def load(self, key: str) -> Any:
        try:
            return pickle.loads((self.folder / f"{self.stem}.{key}.nbc").read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: str, build: Any) -> None:
        partial = self.folder / f"{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(dumps(build))
            partial.replace(self.folder / f"{self.stem}.{key}.nbc")
        except OSError:  # a full disk costs a recompilation, not the run
            with suppress(OSError):
                partial.unlink()


class KernelCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Builds(self._cache_path, f"{function.__module__}.{function.__name__}")

    def _index_key(self, signature: Any, codegen: Any) -> str:
        parts = str(signature), codegen.magic_tuple(), _toolchain(), _describe(self._py_func, set(), [])
        return sha256(repr(parts).encode()).hexdigest()[:32]
