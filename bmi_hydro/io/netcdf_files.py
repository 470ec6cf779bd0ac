"""Open NetCDF files. The library is not safe in threads, nor when it has one file open twice."""

import mmap
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import netCDF4
from xarray.backends import FileManager

COPIED_BYTES = 2**22
MOST_OPEN = 128


class _Lock:
    """Re-entrant, and still the one lock of its process after pickling."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def acquire(self, blocking: bool = True) -> bool:
        return self._lock.acquire(blocking)

    def release(self) -> None:
        self._lock.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "NETCDF_LOCK"


NETCDF_LOCK = _Lock()
"""To be held around every call into the NetCDF library, `to_netcdf` included."""


def _image_of(path: Path) -> bytes | mmap.mmap | None:
    """HDF5 shares one file among all who open its path, and crashes on its text once one of them has closed it.

    A file that is opened from its bytes is shared with nobody. Classic files do not go through HDF5.
    """
    with path.open("rb") as file:
        if file.read(3) == b"CDF":
            return None
        if os.fstat(file.fileno()).st_size <= COPIED_BYTES:
            file.seek(0)
            return file.read()
        with suppress(OSError, ValueError):  # the address space may be limited
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return None


def _close(dataset: netCDF4.Dataset) -> None:
    with NETCDF_LOCK:
        dataset.close()


class _OpenFile:
    """Closes when its last user lets go of it."""

    def __init__(self, path: Path) -> None:
        self.image = _image_of(path)
        self.dataset = netCDF4.Dataset(path) if self.image is None else netCDF4.Dataset("image", memory=self.image)
        self.close = weakref.finalize(self, _close, self.dataset)

    def for_reading(self) -> netCDF4.Dataset:
        if isinstance(self.image, mmap.mmap):
            if self.image.size() < len(self.image):
                raise OSError("it was changed while it was in use")
            if hasattr(mmap, "MADV_DONTNEED"):  # what was read before need not stay in memory
                self.image.madvise(mmap.MADV_DONTNEED)
        return self.dataset


_open_files: "weakref.WeakValueDictionary[tuple[Path, int, int, int], _OpenFile]" = weakref.WeakValueDictionary()


def _shared(path: Path) -> _OpenFile:
    status = path.stat()
    key = path, status.st_ino, status.st_size, status.st_mtime_ns
    if (file := _open_files.get(key)) is None:
        for oldest, other in list(_open_files.items())[: -MOST_OPEN + 1]:
            other.close()
            del _open_files[oldest]
        file = _open_files[key] = _OpenFile(path)
    return file


class Lease(FileManager):
    """One user's hold on a file, which is opened again if it is needed after `close` or in another process."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._file: _OpenFile | None = None

    def acquire(self, needs_lock: bool = True) -> netCDF4.Dataset:
        with NETCDF_LOCK:
            if self._file is None or not self._file.close.alive:
                self._file = _shared(self.path)
            return self._file.for_reading()

    @contextmanager
    def acquire_context(self, needs_lock: bool = True) -> Iterator[netCDF4.Dataset]:
        with NETCDF_LOCK:
            yield self.acquire()

    def close(self, needs_lock: bool = True) -> None:
        with NETCDF_LOCK:
            self._file = None

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return Lease, (self.path,)


@contextmanager
def netcdf_dataset(path: Path) -> Iterator[netCDF4.Dataset]:
    """A file for reading with the library itself. The lock is held for the whole block."""
    with NETCDF_LOCK:
        file = _OpenFile(path)
        try:
            yield file.dataset
        finally:
            file.close()
