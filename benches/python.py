"""Our LZW beside imagecodecs', bare and inside tifffile: python.py [TIFF...]"""

import io
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import imagecodecs
import tifffile

import lzwimg

ROUNDS = 15


def best_times(data: bytes, *rivals: Callable[[bytes], object]) -> list[float]:
    """The rivals take turns, so that a busy moment of the machine hits both."""

    def seconds(rival: Callable[[bytes], object]) -> float:
        start = time.perf_counter()
        rival(data)
        return time.perf_counter() - start

    rounds = [[seconds(rival) for rival in rivals] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def on_one_thread(data: bytes) -> bytes:
    return lzwimg.lzw_encode(data, jobs=1)


def tifffile_times(path: Path) -> dict[str, float]:
    """The best times to write and read the image in tiles, on one thread."""
    pixels = tifffile.imread(path)

    def write() -> bytes:
        file = io.BytesIO()
        tifffile.imwrite(
            file, pixels, compression="lzw", predictor=True, tile=(256, 256), maxworkers=1
        )
        return file.getvalue()

    tiled = write()
    jobs = {"imwrite": write, "imread": lambda: tifffile.imread(io.BytesIO(tiled), maxworkers=1)}
    return {job: min(timeit.repeat(work, number=1, repeat=ROUNDS)) for job, work in jobs.items()}


def race_in_tifffile(paths: list[Path]) -> None:
    """Registering cannot be undone, so here the rivals cannot take turns."""
    before = [tifffile_times(path) for path in paths]
    lzwimg.register_tifffile()
    for path, theirs in zip(paths, before, strict=True):
        for job, ours in tifffile_times(path).items():
            print(f"{path.name:24}{job:26}{theirs[job] / ours:5.1f} times imagecodecs")


def main() -> None:
    sample = Path(__file__).parents[1] / "fixtures/sample.tif"
    paths = [Path(name) for name in sys.argv[1:]] or [sample]
    for path in paths:
        pixels = imagecodecs.tiff_decode(path.read_bytes()).tobytes()
        stream = bytes(imagecodecs.lzw_encode(pixels))
        assert lzwimg.lzw_decode(stream) == pixels
        assert imagecodecs.lzw_decode(lzwimg.lzw_encode(pixels)) == pixels
        jobs = {
            "encode": best_times(pixels, lzwimg.lzw_encode, imagecodecs.lzw_encode),
            "encode, jobs=1": best_times(pixels, on_one_thread, imagecodecs.lzw_encode),
            "decode": best_times(stream, lzwimg.lzw_decode, imagecodecs.lzw_decode),
        }
        size = len(lzwimg.lzw_encode(pixels)) / len(stream)
        print(f"{path.name:24}{size:.3f} of imagecodecs' size")
        for job, (ours, theirs) in jobs.items():
            speed = len(pixels) / ours / 1e6
            print(f"{path.name:24}{job:15}{speed:5.0f} MB/s,{theirs / ours:5.1f} times imagecodecs")
    race_in_tifffile(paths)


if __name__ == "__main__":
    main()
