"""TIFF's LZW for numcodecs, which finds this codec by its id, `lzwimg_lzw`."""

from numcodecs.abc import Codec  # type: ignore[import-untyped]
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy  # type: ignore[import-untyped]

from ._keywords import Buffer
from ._streams import lzw_decode, lzw_encode


class Lzw(Codec):  # type: ignore[misc]
    """Its format is that of imagecodecs' `imagecodecs_lzw`, so each reads the other's chunks."""

    codec_id = "lzwimg_lzw"

    def encode(self, buf: Buffer) -> bytes:
        # numcodecs takes an array in the order of its memory, also where that is Fortran's.
        return lzw_encode(ensure_contiguous_ndarray(buf), jobs=1)

    def decode(self, buf: Buffer, out: Buffer | None = None) -> object:
        # Without a limit, every chunk that was written can be read.
        return ndarray_copy(lzw_decode(ensure_contiguous_ndarray(buf), max_size=None), out)
