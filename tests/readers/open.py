"""Answers each path on standard input with a digest of what the named reader sees, or "-"."""

import hashlib
import sys
from collections.abc import Iterator

import tifffile  # type: ignore[import-untyped]
from osgeo import gdal  # type: ignore[import-untyped]
from PIL import Image, ImageSequence


def pillow_pages(path: str) -> Iterator[bytes]:
    with Image.open(path) as image:
        for page in ImageSequence.Iterator(image):
            yield page.mode.encode() + page.tobytes()


def gdal_pages(path: str) -> Iterator[bytes]:
    first = gdal.Open(path)
    yield first.ReadRaster()
    for name, _ in first.GetSubDatasets()[1:]:
        yield gdal.Open(name).ReadRaster()


def tifffile_pages(path: str) -> Iterator[bytes]:
    with tifffile.TiffFile(path) as file:
        for page in file.pages:
            yield page.asarray().tobytes()


def main() -> None:
    gdal.UseExceptions()
    # Otherwise it lists the whole folder for each file.
    gdal.SetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    pages = {"Pillow": pillow_pages, "GDAL": gdal_pages, "tifffile": tifffile_pages}[sys.argv[1]]
    for path in sys.stdin.read().splitlines():
        try:
            print(hashlib.md5(b"".join(pages(path))).hexdigest())
        except Exception:
            print("-")


if __name__ == "__main__":
    main()
