"""Our LZW inside tifffile, numcodecs and zarr. libtiff, through imagecodecs, is the judge."""

import subprocess
import sys
from pathlib import Path

import imagecodecs
import numcodecs
import numpy as np
import pytest
import tifffile
import zarr

import lzwimg

lzwimg.register_tifffile()


def picture(dtype, *shape):
    steps = np.random.default_rng(7).integers(-3, 9, shape)
    return (steps.cumsum(1) * 37).astype(np.dtype(dtype).newbyteorder("="))


LAYOUTS = [{"rowsperstrip": 16}, {"tile": (32, 48)}]
TYPES = ["u1", "i2", "u2", "u4", "f2", "f4", "f8"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", TYPES)
def test_tifffile_writes_what_libtiff_reads_and_reads_it_back(dtype, order, layout):
    for pixels in picture(dtype, 70, 101), picture(dtype, 70, 101, 3):
        photometric = "rgb" if pixels.ndim == 3 else "minisblack"
        options = {"byteorder": order, "photometric": photometric, **layout}
        tifffile.imwrite("a.tif", pixels, compression="lzw", predictor=True, **options)
        assert lzwimg.verify("a.tif").status == "valid"
        assert np.array_equal(imagecodecs.tiff_decode(Path("a.tif").read_bytes()), pixels)
        assert np.array_equal(tifffile.imread("a.tif"), pixels)


def test_planes_single_bits_and_other_compressions_are_right():
    planes = picture("u2", 3, 40, 50)
    for compression in "lzw", "zlib":
        options = {"photometric": "rgb", "planarconfig": "separate", "predictor": True}
        tifffile.imwrite("a.tif", planes, compression=compression, **options)
        assert np.array_equal(imagecodecs.tiff_decode(Path("a.tif").read_bytes()), planes)
        assert np.array_equal(tifffile.imread("a.tif"), planes)
    bits = lzwimg.compress("scan.tif", "bits.tif")
    assert bits.status == "written"
    assert np.array_equal(tifffile.imread("bits.tif"), tifffile.imread("scan.tif"))


@pytest.mark.parametrize("dtype", ["i8", "c8"])
def test_the_float_predictor_takes_what_imagecodecs_takes(dtype):
    pixels = picture(dtype, 9, 20, 1)
    theirs = imagecodecs.floatpred_encode(pixels.view("f8"), axis=-2).view(dtype)
    assert tifffile.TIFF.PREDICTORS[3](pixels, axis=-2).tobytes() == theirs.tobytes()
    assert np.array_equal(tifffile.TIFF.UNPREDICTORS[3](theirs, axis=-2), pixels)


def test_tifffile_needs_no_imagecodecs():
    lzwimg.compress("terrain.tif", "float.tif", predictor="float", force_lzw=True)
    script = """import sys; sys.modules["imagecodecs"] = None
import lzwimg, tifffile
lzwimg.register_tifffile()
pixels = tifffile.imread("float.tif")
tifffile.imwrite("again.tif", pixels, compression="lzw", predictor=True)"""
    subprocess.check_call([sys.executable, "-c", script])
    assert tifffile.imread("again.tif").tobytes() == tifffile.imread("terrain.tif").tobytes()


def test_a_damaged_strip_raises_our_error():
    tifffile.imwrite("a.tif", picture("u1", 70, 101), compression="lzw")
    with tifffile.TiffFile("a.tif") as file:
        start = file.pages[0].dataoffsets[0]
    damaged = bytearray(Path("a.tif").read_bytes())
    damaged[start + 4 : start + 8] = b"\xff" * 4
    Path("a.tif").write_bytes(damaged)
    with pytest.raises(lzwimg.Error, match="invalid-code"):
        tifffile.imread("a.tif")


def test_a_tifffile_without_the_hook_is_named(monkeypatch):
    monkeypatch.delattr(tifffile.TIFF.PREDICTORS, "_codecs")
    with pytest.raises(RuntimeError, match=f"tifffile {tifffile.__version__} lacks"):
        lzwimg.register_tifffile()


@pytest.mark.parametrize("order", "CF")
def test_zarr_finds_the_codec_by_its_id(order):
    pixels = picture("u2", 70, 101)
    codec = numcodecs.get_codec({"id": "lzwimg_lzw"})
    options = {"chunks": (32, 48), "compressors": codec, "zarr_format": 2, "order": order}
    zarr.create_array("a.zarr", shape=pixels.shape, dtype="u2", **options)[:] = pixels
    first = imagecodecs.lzw_decode(Path("a.zarr/0.0").read_bytes())
    assert first == pixels[:32, :48].tobytes(order)
    script = "import zarr; print(zarr.open('a.zarr')[:].sum())"
    assert int(subprocess.check_output([sys.executable, "-c", script])) == pixels.sum()
