"""Bare LZW streams."""

import sys
from typing import TypeVar, overload

from . import _native
from ._keywords import Buffer, Dialect, Effort, bytes_of, check_number, view_of
from ._reports import error_of

_Out = TypeVar("_Out", bound=Buffer)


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


@overload
def lzw_decode(
    data: Buffer,
    dialect: Dialect = "tiff",
    max_size: int | None = 1 << 30,
    *,
    min_code_size: int = 8,
    early_change: bool = True,
    out: None = None,
) -> bytes: ...
@overload
def lzw_decode(
    data: Buffer,
    dialect: Dialect = "tiff",
    max_size: int | None = 1 << 30,
    *,
    min_code_size: int = 8,
    early_change: bool = True,
    out: _Out,
) -> _Out: ...
def lzw_decode(
    data: Buffer,
    dialect: Dialect = "tiff",
    max_size: int | None = 1 << 30,
    *,
    min_code_size: int = 8,
    early_change: bool = True,
    out: Buffer | None = None,
) -> Buffer:
    """The bytes of an LZW stream.

    A stream may expand more than 2,000 times, so one that holds more than `max_size` bytes raises
    `Error`, as a damaged one does. `None` lifts that limit. A stream that only lacks its end code
    may have been cut short, and gives a `RuntimeWarning`.

    With `out`, it fills that buffer and returns it. Whatever follows in the stream is ignored,
    and so is `max_size`. A stream that is too short raises `Error`.
    """
    check_number("min_code_size", min_code_size, 1, 11)
    check_number("max_size", max_size, 0, 1 << 64)
    most = sys.maxsize if max_size is None else min(max_size, sys.maxsize)
    try:
        if out is None:
            return _native.lzw_decode(bytes_of(data), dialect, min_code_size, early_change, most)
        _native.lzw_fill(bytes_of(data), dialect, min_code_size, early_change, _bytes_in(out))
        return out
    except _native.Failure as failure:
        raise error_of(failure.args[0]) from None


def _bytes_in(out: Buffer) -> memoryview:
    view = view_of(out)
    # Python refuses to cast a view that is not contiguous, but also one that has no elements.
    return view.cast("B") if view.nbytes else memoryview(bytearray())
