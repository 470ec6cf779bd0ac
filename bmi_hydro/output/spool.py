"""Where a run keeps its records until they are complete.

Raw files that only grow survive a kill at any moment, which an open NetCDF file does not. A
checkpoint is the chain's state plus how much of them counts.
"""

import glob
import json
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path

import numpy as np

from bmi_hydro.coupling import Chain, Probe
from bmi_hydro.coupling.state_file import read_state
from bmi_hydro.errors import ConfigError, DataError, warn
from bmi_hydro.io import replacing, write_text

FORMAT_VERSION = 1


class Spool:
    def __init__(self, folder: Path, chain: Chain, probes: Sequence[Probe], fingerprint: str) -> None:
        self.folder, self.chain, self.probes, self.fingerprint = folder, chain, probes, fingerprint
        self.index = folder / "checkpoint.json"

    def _file(self, number: int) -> Path:
        return self.folder / f"records-{number}.f8"

    def count(self, number: int) -> int:
        return (self.chain.time - self.chain.span.start) // self.probes[number].every

    def append(self, number: int, records: np.ndarray) -> None:
        with self._file(number).open("ab") as file:
            file.write(np.ascontiguousarray(records).data)

    def read(self, number: int, first: int = 0, count: int | None = None) -> np.ndarray:
        shape = self.probes[number].shape
        count = self.count(number) - first if count is None else count
        return np.fromfile(self._file(number), count=count * prod(shape), offset=8 * first * prod(shape)).reshape(
            -1, *shape
        )

    def clear(self) -> None:
        if self.index.exists():
            warn("Starting afresh; --resume would have continued an earlier run.")
            self.index.unlink()
        for file in self.folder.iterdir():
            if file.name != "lock":
                file.unlink()

    def checkpoint(self) -> None:
        for number in range(len(self.probes)):
            with self._file(number).open("ab") as file:
                os.fsync(file.fileno())
        state = self.folder / f"state{self.chain.time:+}.nc"
        (snapshot := self.chain.capture()).save(state)
        with replacing(state.with_suffix(".npz")) as partial, partial.open("wb") as totals:
            np.savez(totals, **snapshot.totals or {})  # type: ignore[arg-type]
        content = {"version": FORMAT_VERSION, "fingerprint": self.fingerprint, "state": state.name}
        write_text(self.index, json.dumps(content))
        for older in set(self.folder.glob("state*")) - {state, state.with_suffix(".npz")}:
            older.unlink()

    def resume(self) -> bool:
        """Put the chain where the last checkpoint was, if there is one."""
        if not self.index.exists():
            return False
        afresh = "Run without --resume to start afresh."
        try:
            content = json.loads(self.index.read_text())
            if (content["version"], content["fingerprint"]) != (FORMAT_VERSION, self.fingerprint):
                raise ConfigError(f"The config or an input file has changed since the checkpoint. {afresh}")
            saved = self.folder / Path(content["state"]).name
            state = read_state(saved)
            with np.load(saved.with_suffix(".npz"), allow_pickle=False) as sums:
                totals = dict(sums)
        except (json.JSONDecodeError, KeyError, FileNotFoundError, zipfile.BadZipFile) as error:
            raise DataError(f"The checkpoint in {self.folder} is damaged. {afresh}") from error
        self.chain.restore(replace(state, totals=totals))
        for number, probe in enumerate(self.probes):
            size = 8 * self.count(number) * prod(probe.shape)
            if self._file(number).stat().st_size < size:
                raise DataError(f"The records in {self.folder} are shorter than its checkpoint says. {afresh}")
            os.truncate(self._file(number), size)
        return True


@contextmanager
def _locked(folder: Path, output: Path) -> Iterator[None]:
    """The system drops this lock when its process dies, so a killed run never blocks the next."""
    with (folder / "lock").open("w") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ConfigError(f"Another run is writing {output}. Wait for it, or choose another path.") from None
            except OSError:
                pass  # a network file system without locks
        yield


@contextmanager
def spooling(output: Path, chain: Chain, probes: Sequence[Probe], fingerprint: str) -> Iterator[Spool]:
    """A spool beside `output`. It outlives the block only if that fails after a checkpoint."""
    spool = Spool(output.with_name(f".{output.name}.resume"), chain, probes, fingerprint)
    try:
        spool.folder.mkdir(parents=True, exist_ok=True)
        with _locked(spool.folder, output):
            for left_by_a_kill in output.parent.glob(f".{glob.escape(output.name)}.*.partial"):
                left_by_a_kill.unlink()
            try:
                yield spool
                spool.index.unlink(missing_ok=True)
            finally:
                if not spool.index.exists():
                    shutil.rmtree(spool.folder, ignore_errors=True)
    except OSError as error:
        again = " Then continue with --resume." if os.path.lexists(spool.index) else ""
        raise DataError(
            f"{output} could not be written: {error.strerror or error}. Any earlier file there is untouched. "
            f"Free some space, or choose another path.{again}"
        ) from error
