"""Reading users' text files, writing without loss, and where Unbunch keeps its own."""

import codecs
import errno
import io
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import platformdirs

from unbunch.errors import InputError

MEGABYTE = 1_000_000
LONGEST_LINE = MEGABYTE

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE_JSON_OPENING = re.compile(rb"\xff\xfe(\0\0)?|(\0\0)?\xfe\xff|[{\s]\0|\0[{\s]")
_SNIFFED_BYTES = 4096
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f\xa0‘’“”«»…–—]{4}")
# Windows' access denied, sharing violation and lock violation.
_IN_USE_CODES = (5, 32, 33)
_RETRY_WAITS_S = (0.02, 0.05, 0.1, 0.3, 0.5)
_IN_USE = "it is open in another program, or read-only. Close it there and try again"
_LONGEST_STEM = 60
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def user_folder(kind: Literal["data", "cache", "log"]) -> Path:
    """The folder for the user's own files of one kind. `UNBUNCH_HOME` moves all three."""
    if home := os.environ.get("UNBUNCH_HOME"):
        return Path(home) / kind
    folders = platformdirs.PlatformDirs("unbunch", appauthor=False)
    return Path(getattr(folders, f"user_{kind}_dir"))


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """Read a whole file, refusing one that is missing, empty or past the limit."""
    try:
        with path.open("rb") as file:
            too_big = os.fstat(file.fileno()).st_size > limit_bytes
            content = b"" if too_big else file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from error
    if too_big or len(content) > limit_bytes:
        raise InputError(f"{path}: larger than the limit of {limit_bytes / MEGABYTE:,.0f} MB")
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    return content


def detect_encoding(content: bytes) -> str:
    """Name the encoding of text, or of its beginning, as editors and spreadsheets save it."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SNIFFED_BYTES]
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        # Text in another encoding hardly ever makes valid accents by chance.
        text = content.decode("utf-8", errors="replace")
        stray_count = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) < 2 * stray_count:
            return _legacy_encoding(content)
    return "utf-8"


def _legacy_encoding(content: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # A few accents in ASCII fit many code pages; Windows' Western one is by far the likeliest.
    western = content.decode("cp1252", errors="replace")
    if not (_FOREIGN_WORD.search(western) or "\ufffd" in western):
        return "cp1252"
    # Lines of plain ASCII would drown the few that tell.
    telling = b"\n".join(line for line in content.splitlines() if not line.isascii())
    guess = from_bytes(telling).best()
    return guess.encoding if guess else "cp1252"


def decode(content: bytes) -> str:
    """Turn a text file's bytes into text with plain line feeds."""
    text = content.decode(detect_encoding(content), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a")


def read_lines(stream: Any) -> Iterator[str]:
    """Trimmed lines in any encoding, without waiting for more input than each one needs.

    A line that is too long is cut to one character over `LONGEST_LINE`.
    """
    buffered = _peekable(stream)
    return _lines(io.TextIOWrapper(buffered, detect_encoding(buffered.peek()), errors="replace"))


def read_json_lines(stream: Any) -> Iterator[str]:
    """As `read_lines`, for a program that counts on one answer for each line feed that it sends.

    No garbled line changes how the others are read: it is UTF-8 unless it plainly opens as UTF-16
    or UTF-32. Bytes that are not UTF-8 come as lone surrogates.
    """
    buffered = _peekable(stream)
    if opening := _WIDE_JSON_OPENING.match(buffered.peek()):
        return _lines(io.TextIOWrapper(buffered, detect_encoding(opening[0]), "replace", "\n"))
    return _lines(io.TextIOWrapper(buffered, "utf-8", "surrogateescape", "\n"))


def _peekable(stream: Any) -> Any:
    return stream if hasattr(stream, "peek") else io.BufferedReader(stream)


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    try:
        while line := text.readline(LONGEST_LINE + 1):
            yield line if len(line) > LONGEST_LINE else line.strip("\ufeff\x1a \t\r\n")
            while len(line) > LONGEST_LINE and not line.endswith("\n"):
                line = text.readline(LONGEST_LINE + 1)
    finally:
        if not text.closed:
            text.detach()


def write_file(path: Path, content: str | bytes, is_private: bool = False) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    opener = partial(os.open, mode=0o600 if is_private else 0o666)
    # A sibling inherits the folder's permissions, where one from `tempfile` is its owner's alone.
    draft = path.parent / f".unbunch-{os.urandom(8).hex()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb", opener=opener) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        replace_file(draft, path)
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_file(draft: Path, path: Path) -> None:
    """Rename a finished draft. Windows refuses while either is open, as in a virus scanner."""
    for wait_s in (0, *_RETRY_WAITS_S):
        time.sleep(wait_s)
        try:
            draft.replace(path)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE_CODES or path.is_dir():
                raise
        else:
            return
    raise PermissionError(errno.EACCES, _IN_USE, str(path))


def file_stem(title: str) -> str:
    """Anyone's text as the start of a file's name on any system, such as `route-66-east`."""
    stem = "-".join(re.findall(r"\w+", title.lower()))[:_LONGEST_STEM].rstrip("-") or "untitled"
    return f"{stem}-1" if _WINDOWS_DEVICE.fullmatch(stem) else stem
