"""Our LZW and predictors inside tifffile. NumPy is imported late, since only tifffile needs it."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._keywords import Buffer, bytes_of
from ._reports import error_of
from ._streams import lzw_decode, lzw_encode

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LZW = 5
_HORIZONTAL = 2
_FLOAT = 3


class Layout(NamedTuple):
    """A predictor, with the layout of the rows that it runs over."""

    predictor: int
    sample_bytes: int
    samples_per_pixel: int
    row_bytes: int
    big_endian: bool


def register_tifffile() -> None:
    """Makes tifffile read and write LZW, and both predictors, with lzwimg.

    Call it once in each process, before a file is opened. It uses tables that are private to
    tifffile, and raises `RuntimeError` for a version that lacks them.
    """
    import tifffile

    try:
        constants: Any = tifffile.TIFF
        tables = [
            getattr(constants, name)._codecs
            for name in ("DECOMPRESSORS", "COMPRESSORS", "UNPREDICTORS", "PREDICTORS")
        ]
    except AttributeError:
        raise RuntimeError(
            f"tifffile {tifffile.__version__} lacks the private tables of codecs that lzwimg uses; "
            "the versions from 2024.8.30 to 2026.3.3 have them"
        ) from None
    decoders, encoders, unpredictors, predictors = tables
    decoders[_LZW] = _decode
    encoders[_LZW] = _encode
    for predictor in _HORIZONTAL, _FLOAT:
        unpredictors[predictor] = partial(_undo_predictor, predictor)
        predictors[predictor] = partial(_apply_predictor, predictor)


def _decode(data: Buffer, out: int | None = None) -> Buffer:
    """tifffile gives as `out` the most bytes that it expects, and checks how many it gets."""
    import numpy

    if out is None:
        return lzw_decode(data)
    pixels = numpy.empty(out, "u1").data
    try:
        return pixels[: _native.decode_chunk(bytes_of(data), pixels)]
    except _native.Failure as failure:
        raise error_of(failure.args[0]) from None


def _encode(data: Buffer) -> bytes:
    """tifffile shares the strips between threads of its own."""
    return lzw_encode(data, jobs=1)


def _layout(predictor: int, rows: NDArray[Any], axis: int) -> Layout:
    """A row runs along `axis`, and the later axes are a pixel's samples."""
    if rows.dtype.kind not in "iufc":
        raise ValueError(f"predictor {predictor} is not one for samples of type {rows.dtype}")
    width, *samples = rows.shape[axis:]
    size, count = rows.itemsize, math.prod(samples)
    return Layout(predictor, size, count, width * count * size, rows.dtype.str[0] == ">")


def _apply_predictor(predictor: int, data: NDArray[Any], axis: int = -1) -> NDArray[Any]:
    import numpy

    differences = _native.apply_predictor(data.tobytes(), _layout(predictor, data, axis))
    return numpy.frombuffer(differences, data.dtype).reshape(data.shape)


def _undo_predictor(
    predictor: int, data: NDArray[Any], axis: int = -1, out: NDArray[Any] | None = None
) -> NDArray[Any]:
    """tifffile takes the result that is returned. With `out`, it allows `data` to be changed."""
    may_change = out is data and data.flags.writeable and data.flags.c_contiguous
    rows = data if may_change else data.copy(order="C")
    _native.undo_predictor(rows.reshape(-1).view("u1").data, _layout(predictor, data, axis))
    return rows
