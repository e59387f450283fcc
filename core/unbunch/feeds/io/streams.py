"""Bytes out of plain, gzip, xz and zip files, a chunk at a time and within the limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast

from unbunch.errors import InputError, list_choices
from unbunch.feeds.io import limits

CHUNK_BYTES = 1 << 20
ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_XZ_MARK = b"\xfd7zXZ\x00"
_DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)

Chunks = Generator[tuple[bytes, float], None, None]
"""Pieces of a file, each with the share of the file that has been read."""


class Stream(NamedTuple):
    """Something that can be read from its start any number of times."""

    origin: str
    """What to call the stream in an error."""
    chunks: Callable[[], Chunks]

    def head(self) -> bytes:
        """The first chunk of bytes, for telling the format."""
        with closing(self.chunks()) as chunks:
            return next(chunks, (b"", 0))[0]

    def whole(self, limit_bytes: int) -> bytes:
        """Every byte. Raises `InputError` as soon as they pass a limit."""
        content = bytearray()
        with closing(self.chunks()) as chunks:
            for chunk, _ in chunks:
                content += chunk
                limits.check_size(self.origin, len(content), limit_bytes)
        return bytes(content)


def file_stream(path: Path) -> Stream:
    """A file, unpacked if it is gzip, xz or a zip of one file."""

    def chunks() -> Chunks:
        with reading(path), path.open("rb") as file:
            yield from _unpacked(file, str(path))

    return Stream(str(path), chunks)


def bytes_stream(content: bytes, origin: str) -> Stream:
    """A stream of bytes in memory, unpacked as a file would be."""
    return Stream(origin, lambda: _unpacked(io.BytesIO(content), origin))


def is_packed(content: bytes) -> bool:
    """Whether bytes begin as a gzip, xz or zip file does."""
    return content.startswith((_GZIP_MARK, _XZ_MARK, ZIP_MARK))


def zip_entries(archive: zipfile.ZipFile, origin: str) -> list[zipfile.ZipInfo]:
    """The files in a zip, less those that macOS adds."""
    if len(archive.infolist()) > limits.ZIP_ENTRIES:
        raise InputError(f"{origin}: holds more than the limit of {limits.ZIP_ENTRIES:,} files")
    return [
        entry
        for entry in archive.infolist()
        if not entry.is_dir()
        and "__MACOSX" not in entry.filename
        and not PurePosixPath(entry.filename).name.startswith(".")
    ]


def entry_chunks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, origin: str) -> Chunks:
    """One file of a zip. `zipfile` never gives more than the size that the entry declares."""
    limits.check_packing(origin, entry.compress_size, entry.file_size)
    if entry.flag_bits & 1:
        raise InputError(f"{origin}: the zip has a password; unpack it first")
    with archive.open(entry) as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk, file.tell() / entry.file_size


@contextmanager
def reading(origin: object) -> Iterator[None]:
    """Turn whatever goes wrong in opening and unpacking into one clear error."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{origin}: the file is cut off or damaged ({error})") from error
    except NotImplementedError as error:
        raise InputError(f"{origin}: can't be unpacked ({error}); unpack it first") from error
    except OSError as error:
        raise InputError(f"{origin}: can't be read: {error.strerror or error}") from error


def _unpacked(file: IO[bytes], origin: str) -> Chunks:
    size_bytes = file.seek(0, io.SEEK_END)
    limits.check_size(origin, size_bytes, limits.FILE_BYTES)
    file.seek(0)
    mark = file.read(len(_XZ_MARK))
    file.seek(0)
    with reading(origin), ExitStack() as stack:
        if mark.startswith(ZIP_MARK):
            archive = stack.enter_context(zipfile.ZipFile(file))
            yield from entry_chunks(archive, _only_entry(archive, origin), origin)
            return
        plain = file
        if is_packed(mark):
            unpack = gzip.open if mark.startswith(_GZIP_MARK) else lzma.open
            plain = stack.enter_context(cast(IO[bytes], unpack(file)))
        while chunk := plain.read(CHUNK_BYTES):
            limits.check_packing(origin, file.tell(), plain.tell())
            yield chunk, file.tell() / size_bytes


def _only_entry(archive: zipfile.ZipFile, origin: str) -> zipfile.ZipInfo:
    entries = zip_entries(archive, origin)
    names = [PurePosixPath(entry.filename).name for entry in entries]
    if "stop_times.txt" in names:
        raise InputError(
            f"{origin}: this is a GTFS timetable, not a recording; "
            "give it as --gtfs, beside recorded positions or a feed's URL"
        )
    if "[Content_Types].xml" in names:
        raise InputError(f"{origin}: this is a document, not a table")
    if len(entries) != 1:
        raise InputError(
            f"{origin}: a zip of several files ({list_choices(names)}); unpack it first"
        )
    return entries[0]
