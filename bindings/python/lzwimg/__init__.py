"""Fast, lossless LZW re-encoding and verification of TIFF and GIF files.

    report = lzwimg.compress("scan.tif", "small.tif")
    smaller = lzwimg.compress(gif_bytes, max_size="8MB").data

The keywords are the flags of the `lzwimg` command, with underscores. `lzwimg compress --help`
explains each.
"""

from ._native import VERSION as __version__
from ._operations import compress, convert, decompress, estimate, repair, verify
from ._reports import Choice, Error, Finding, Part, Report
from ._streams import lzw_decode, lzw_encode
from ._tifffile import register_tifffile

__all__ = [
    "Choice",
    "Error",
    "Finding",
    "Part",
    "Report",
    "__version__",
    "compress",
    "convert",
    "decompress",
    "estimate",
    "lzw_decode",
    "lzw_encode",
    "register_tifffile",
    "repair",
    "verify",
]

# Tracebacks and pickles then have the public names.
for _class in Choice, Error, Finding, Part, Report:
    _class.__module__ = __name__
