"""Reading text in any common encoding, and writing files that are whole or absent."""

import codecs
import gzip
import os
import re
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import file_digest, sha256
from itertools import chain
from pathlib import Path

from bmi_hydro.errors import DataError, suggest

MAX_TEXT_BYTES = 128 * 2**20
ZARR_INDEXES = ("zarr.json", ".zgroup")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def resolve_path(path: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A path from a config, which may be relative to the config's folder or have Windows separators."""
    literal = folder / Path(path).expanduser()
    return literal if os.path.lexists(literal) else folder / Path(os.fspath(path).replace("\\", "/")).expanduser()


def require_file(path: Path) -> Path:
    if path.is_dir():
        raise DataError(f"{path} is a folder. Name a file in it.")
    if not path.exists():
        neighbours = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggest(path.name, neighbours)
        raise DataError(f"The file {path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
    return path


def read_bytes(path: Path, count: int) -> bytes:
    """The first `count` bytes, unpacked if the file is gzipped."""
    try:
        with require_file(path).open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            return gzip.GzipFile(fileobj=file).read(count) if packed else file.read(min(count, path.stat().st_size))
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{path} cannot be read: {error}. Check its permissions, or copy it again.") from error


def _legacy_encodings(raw: bytes) -> Iterator[str]:
    """Western text has a special letter here and there; other scripts have runs of them."""
    if lines := re.findall(rb"[^\n]{0,200}[\x80-\xff]{4}[^\n]{0,200}", raw[:100_000]):
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(lines), cp_isolation=["cp1251", "gbk", "cp932", "cp949", "cp1253"]).best():
            yield best.encoding
    yield from ("cp1252", "latin-1")


def decode(raw: bytes, *, whole: bool = True) -> str:
    """Text with plain line ends. Bytes that are not Unicode are read in a Windows code page."""
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and raw[:400].count(0) > len(raw[:400]) // 3:
        encodings = ["utf-16-le" if raw[1:400:2].count(0) > raw[0:400:2].count(0) else "utf-16-be"]
    for encoding in chain(encodings, ["utf-8"], _legacy_encodings(raw)):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(raw, final=whole)
            break
        except UnicodeError:
            continue
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, gzipped or not."""
    raw = read_bytes(path, limit + 1)
    if len(raw) > limit:
        raise DataError(f"{path} holds more than the {limit / 2**20:g} MiB allowed. Put large data in NetCDF.")
    text = decode(raw)
    if "\0" in text:
        raise DataError(f"{path} is not a text file. Save it as CSV, xlsx or NetCDF.")
    return text


def file_hash(path: Path) -> str:
    """The index of a Zarr store stands for all of its files, and a shapefile for its attributes too."""
    if path.name in ZARR_INDEXES:
        members = sorted(file for file in path.parent.rglob("*") if file.is_file())
    elif path.suffix == ".shp":
        members = [file for file in map(path.with_suffix, (".shp", ".dbf", ".prj")) if file.is_file()]
    else:
        return _digest(path)
    return sha256(
        str([(file.relative_to(path.parent).as_posix(), _digest(file)) for file in members]).encode()
    ).hexdigest()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` when the block ends well, and vanishes if not."""
    partial = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        cause = error.strerror or error
        raise DataError(f"{path} could not be written: {cause}. Any earlier file there is untouched.") from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def spreadsheet_safe(text: object) -> str:
    """Text that a spreadsheet shows as it is, and does not run as a formula."""
    return f"'{text}" if str(text).lstrip().startswith(("=", "+", "-", "@")) else str(text)
