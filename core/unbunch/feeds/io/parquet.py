"""A Parquet file as CSV text, a batch of rows at a time.

The reader is arro3, which is much smaller than pyarrow.
"""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import Lock
from typing import IO, TYPE_CHECKING

from unbunch.errors import InputError
from unbunch.feeds.io import limits
from unbunch.feeds.io.streams import Chunks, Stream, file_stream, reading

if TYPE_CHECKING:
    from arro3.core import Array, RecordBatch

MARK = b"PAR1"

_BATCH_ROWS = 8192
_STANDARD_ERROR = 2
_MUTING = Lock()


def parquet_stream(path: Path) -> Stream:
    """Nested columns get names such as `position.latitude`. Lists are left out."""

    def chunks() -> Chunks:
        with reading(path), _unpacked(path) as file:
            size_bytes, text_bytes = file.seek(0, os.SEEK_END), 0
            file.seek(-len(MARK), os.SEEK_END)
            if file.read() != MARK:
                raise InputError(f"{path}: the Parquet file is cut off")
            for text in _texts(file, path):
                text_bytes += len(text)
                limits.check_size(f"{path}, unpacked", text_bytes, limits.UNPACKED_BYTES)
                # The reader does not tell how many rows are left.
                yield text, text_bytes / (text_bytes + 4 * size_bytes)

    return Stream(str(path), chunks)


@contextmanager
def _unpacked(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        is_plain = file.read(len(MARK)) == MARK
        yield file if is_plain else io.BytesIO(file_stream(path).whole(limits.INNER_ZIP_BYTES))


def _texts(file: IO[bytes], origin: Path) -> Iterator[bytes]:
    from arro3.io import read_parquet

    with _decoding(origin):
        batches = read_parquet(file, batch_size=_BATCH_ROWS)
    # One at a time: under `read_all`, a damaged page would end the whole process.
    for number in count():
        with _decoding(origin):
            if (batch := next(batches, None)) is None:
                return
            text = _as_csv(batch, has_header=number == 0)
        yield text


@contextmanager
def _decoding(origin: Path) -> Iterator[None]:
    try:
        with _muted():
            yield
    except BaseException as error:
        # Rust's panics are no `Exception`, and their class can't be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = str(error)[:120]
        raise InputError(f"{origin}: the Parquet file is damaged ({cause})") from error


@contextmanager
def _muted() -> Iterator[None]:
    """A panic prints pages of its own to standard error, before it can be caught."""
    with _MUTING, ExitStack() as stack:
        with suppress(OSError):  # a program with no console has no standard error
            original = os.dup(_STANDARD_ERROR)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, _STANDARD_ERROR)
            os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), _STANDARD_ERROR)
        yield


def _as_csv(batch: "RecordBatch", has_header: bool) -> bytes:
    from arro3.core import RecordBatch
    from arro3.io import write_csv

    columns = zip(batch.column_names, batch.columns, strict=True)
    flat = {name: leaf for column in columns for name, leaf in _leaves(*column)}
    text = io.BytesIO()
    write_csv(RecordBatch.from_pydict({**flat}), text, header=has_header)
    return text.getvalue()


def _leaves(name: str, column: "Array") -> Iterator[tuple[str, "Array"]]:
    from arro3.core import Array, DataType, struct_field

    kind = column.type
    if DataType.is_struct(kind):
        for place, field in enumerate(kind.fields):
            yield from _leaves(f"{name}.{field.name}", struct_field(column, [place]))
    elif DataType.is_binary(kind) or DataType.is_large_binary(kind):
        # Hive and Impala store text so. It would be written in hexadecimal.
        texts = [(cell or b"").decode(errors="ignore") for cell in column.to_pylist()]
        yield name, Array([text * text.isprintable() for text in texts], DataType.string())
    elif DataType.is_duration(kind):
        spans = column.to_pylist()
        texts = ["" if span is None else str(span.total_seconds()) for span in spans]
        yield name, Array(texts, DataType.string())
    elif not DataType.is_nested(kind):
        yield name, column
