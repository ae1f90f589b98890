"""Bare LZW streams."""

import sys

from . import _buffers, _native
from ._keywords import Buffer, Dialect
from ._reports import error_of


def lzw_encode(
    data: Buffer, dialect: Dialect = "tiff", *, min_code_size: int = 8, early_change: bool = True
) -> bytes:
    """The LZW stream for bytes, a NumPy array or any other buffer.

    `min_code_size` is for "gif", whose stream has no sub-blocks, and `early_change` for "pdf".
    """
    try:
        return _native.lzw_encode(_buffers.pieces(data), dialect, min_code_size, early_change)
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
    `Error`, as a damaged one does. `None` lifts that limit.
    """
    if max_size is not None and max_size < 0:
        raise ValueError("max_size is negative")
    most = sys.maxsize if max_size is None else min(max_size, sys.maxsize)
    try:
        return _native.lzw_decode(_buffers.whole(data), dialect, min_code_size, early_change, most)
    except _native.Failure as failure:
        raise error_of(failure.args[0]) from None
