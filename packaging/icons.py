"""Draws the one SVG icon in the formats that Windows and macOS want."""

import struct
import sys
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QImageReader

from environment import ICON

_ICO_SIZES_PX = (16, 24, 32, 48, 64, 256)
_ICNS_KINDS = {b"ic11": 32, b"ic12": 64, b"ic07": 128, b"ic08": 256, b"ic09": 512}


def write_for_this_system(folder: Path) -> str | None:
    """The file's path; None on Linux, which takes the SVG."""
    formats = {"win32": ("unbunch.ico", ico), "darwin": ("unbunch.icns", icns)}
    if sys.platform not in formats:
        return None
    name, draw = formats[sys.platform]
    (folder / name).write_bytes(draw())
    return str(folder / name)


def ico() -> bytes:
    """A table of contents, and then a PNG for each size."""
    table, pictures = struct.pack("<3H", 0, 1, len(_ICO_SIZES_PX)), b""
    start = len(table) + 16 * len(_ICO_SIZES_PX)
    for size_px in _ICO_SIZES_PX:
        picture, side = _png(size_px), size_px % 256
        table += struct.pack(
            "<4B2H2I", side, side, 0, 0, 1, 32, len(picture), start + len(pictures)
        )
        pictures += picture
    return table + pictures


def icns() -> bytes:
    """A chunk that holds a chunk for each size."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return kind + struct.pack(">I", 8 + len(content)) + content

    return chunk(b"icns", b"".join(chunk(kind, _png(px)) for kind, px in _ICNS_KINDS.items()))


def _png(size_px: int) -> bytes:
    reader, buffer = QImageReader(str(ICON)), QBuffer()
    reader.setScaledSize(QSize(size_px, size_px))
    if not reader.read().save(buffer, "PNG"):  # type: ignore[call-overload]
        raise SystemExit(f"{ICON} can't be drawn: {reader.errorString()}")
    return bytes(buffer.data().data())
