"""Bare LZW streams."""

import sys

from . import _native
from ._keywords import Buffer, Dialect, Effort, bytes_of, check_number
from ._reports import error_of


def lzw_encode(
    data: Buffer,
    dialect: Dialect = "tiff",
    *,
    min_code_size: int = 8,
    early_change: bool = True,
    effort: Effort = "fast",
    jobs: int | None = None,
) -> bytes:
    """The LZW stream for bytes, a NumPy array or any other buffer.

    `min_code_size` is for "gif", whose stream has no sub-blocks, and `early_change` for "pdf".
    The `effort` "fast" is plain LZW; "default" and "max" also choose where to clear the table.
    Long data is shared between `jobs` threads, which does not change the stream.
    """
    check_number("min_code_size", min_code_size, 2, 8)
    check_number("jobs", jobs, 1)
    try:
        return _native.lzw_encode(
            bytes_of(data), dialect, min_code_size, early_change, effort, jobs
        )
    except _native.Failure as failure:
        raise error_of(failure.args[0]) from None


def lzw_decode(
    data: Buffer,
    dialect: Dialect = "tiff",
    max_size: int | None = 1 << 30,
    *,
    min_code_size: int = 8,
    early_change: bool = True,
) -> bytes:
    """The bytes of an LZW stream.

    A stream may expand more than 2,000 times, so one that holds more than `max_size` bytes raises
    `Error`, as a damaged one does. `None` lifts that limit. A stream that only lacks its end code
    may have been cut short, and gives a `RuntimeWarning`.
    """
    check_number("min_code_size", min_code_size, 1, 11)
    check_number("max_size", max_size, 0, 1 << 64)
    most = sys.maxsize if max_size is None else min(max_size, sys.maxsize)
    try:
        return _native.lzw_decode(bytes_of(data), dialect, min_code_size, early_change, most)
    except _native.Failure as failure:
        raise error_of(failure.args[0]) from None
