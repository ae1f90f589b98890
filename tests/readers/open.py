"""Answers each path on standard input with a digest of what the named reader sees, or "-"."""

import hashlib
import sys
from collections.abc import Iterator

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


def fabio_pages(path: str) -> Iterator[bytes]:
    """The values count, since fabio may give the right ones in a wider type."""
    import fabio  # type: ignore[import-untyped]

    with fabio.open(path) as image:
        for frame in [image, *map(image.getframe, range(1, image.nframes))]:
            yield frame.data.astype("f8").tobytes()


def bare_tifffile_pages(path: str) -> Iterator[bytes]:
    # This makes the import of imagecodecs fail, as if it were not installed.
    sys.modules["imagecodecs"] = None  # type: ignore[assignment]
    return tifffile_pages(path)


def tifffile_pages(path: str) -> Iterator[bytes]:
    import tifffile

    with tifffile.TiffFile(path) as file:
        for page in file.pages:
            yield page.asarray().tobytes()


def main() -> None:
    gdal.UseExceptions()
    # Otherwise it lists the whole folder for each file.
    gdal.SetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    pages = {
        "Pillow": pillow_pages,
        "GDAL": gdal_pages,
        "fabio": fabio_pages,
        "tifffile": tifffile_pages,
        "tifffile without imagecodecs": bare_tifffile_pages,
    }[sys.argv[1]]
    for path in sys.stdin.read().splitlines():
        try:
            print(hashlib.md5(b"".join(pages(path))).hexdigest())
        except Exception:
            print("-")


if __name__ == "__main__":
    main()
