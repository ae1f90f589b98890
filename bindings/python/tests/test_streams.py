"""Bare LZW, with imagecodecs as the judge."""

import array
import ctypes
import subprocess
import sys
import warnings

import imagecodecs
import numpy as np
import pytest

import lzwimg

PIXELS = np.random.default_rng(1).integers(0, 40, (300, 700), dtype="u2")


@pytest.mark.parametrize(
    "data",
    [
        *(b"", b"abababab", bytearray(b"abc"), array.array("d", [1.5, 2.5])),
        *(PIXELS, PIXELS.astype(">f4"), PIXELS.T, PIXELS[::2, 1:], PIXELS[:0], PIXELS[0, 0]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_any_buffer_is_encoded_in_the_order_of_tobytes(data):
    plain = memoryview(data).tobytes()
    stream = lzwimg.lzw_encode(data)
    assert stream == lzwimg.lzw_encode(plain, jobs=1) and imagecodecs.lzw_decode(stream) == plain
    assert lzwimg.lzw_decode(np.frombuffer(imagecodecs.lzw_encode(plain), "u1")) == plain


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("gif", {"dialect": "gif"}),
        ("gif --min-code-size 6", {"dialect": "gif", "min_code_size": 6}),
        ("pdf --no-early-change", {"dialect": "pdf", "early_change": False}),
    ],
)
def test_each_dialect_is_the_commands(flags, options, command):
    line = [command, "stream", "encode", "--dialect", *flags.split()]
    stream = subprocess.check_output(line, input=PIXELS[:200].tobytes())
    assert lzwimg.lzw_encode(PIXELS[:200], effort="default", **options) == stream
    assert lzwimg.lzw_decode(lzwimg.lzw_encode(PIXELS, **options), **options) == PIXELS.tobytes()


def test_more_effort_gives_a_smaller_stream():
    noise = np.random.default_rng(1).bytes(30_000)
    streams = [lzwimg.lzw_encode(noise, effort=effort) for effort in ("max", "default", "fast")]
    assert len(streams[0]) <= len(streams[1]) < len(streams[2])
    assert all(imagecodecs.lzw_decode(stream) == noise for stream in streams)


@pytest.mark.parametrize("length", [1, 70_000_000])
def test_max_size_is_exact(length):
    stream = lzwimg.lzw_encode(bytes(length))
    for most in length, None:
        assert lzwimg.lzw_decode(stream, max_size=most) == bytes(length)
    with pytest.raises(lzwimg.Error, match="limit-exceeded"):
        lzwimg.lzw_decode(stream, max_size=length - 1)


def test_bad_input_is_named():
    with pytest.raises(lzwimg.Error) as raised:
        lzwimg.lzw_decode(b"\x80\x18\x7f\xff\xff\xff\xff")
    assert (raised.value.code, raised.value.bit) == ("invalid-code", 18)
    with pytest.raises(lzwimg.Error, match="byte 9 at offset 0"):
        lzwimg.lzw_encode(b"\x09", "gif", min_code_size=2)
    with pytest.raises(ValueError, match="dialect"):
        lzwimg.lzw_encode(b"", "png")
    with pytest.raises(TypeError):
        lzwimg.lzw_encode("text")


@pytest.mark.parametrize("call", [lzwimg.lzw_encode, lzwimg.lzw_decode, lzwimg.verify])
def test_pointers_to_objects_are_not_data(call):
    for data in np.array([None]), np.zeros(2, "u1,O"), (ctypes.py_object * 1)(None):
        with pytest.raises(TypeError):
            call(data)


def test_a_fields_name_is_not_taken_for_its_type():
    assert lzwimg.lzw_encode(np.zeros(2, [("O", "u1")])) == lzwimg.lzw_encode(bytes(2))


SHORT_OF_MEMORY = """
import random, resource, lzwimg
noise, zeros = random.randbytes(60 << 20), bytes(60 << 20)
bomb = lzwimg.lzw_encode(bytes(300 << 20), jobs=1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (40 << 20),) * 2)
for call in (
    lambda: lzwimg.lzw_encode(noise, jobs=2),
    lambda: lzwimg.lzw_encode(memoryview(noise)),
    lambda: lzwimg.lzw_decode(bomb),
    lambda: lzwimg.lzw_encode(zeros, jobs=1),
):
    try:
        call()
        print("done")
    except MemoryError:
        print("refused")
"""


def test_only_what_does_not_fit_raises_memory_error():
    outcomes = subprocess.check_output([sys.executable, "-c", SHORT_OF_MEMORY], text=True)
    assert outcomes.split() == ["refused", "refused", "refused", "done"]


def test_a_cut_stream_never_passes_in_silence():
    stream = lzwimg.lzw_encode(PIXELS)
    with warnings.catch_warnings(action="error"):
        for length in range(1000, 1100):
            with pytest.raises((lzwimg.Error, RuntimeWarning)):
                lzwimg.lzw_decode(stream[:length])


def test_out_is_filled_whatever_follows():
    plain = bytes(range(200)) * 50
    stream = lzwimg.lzw_encode(plain)
    for size in 0, 2, 9000, len(plain):
        out = np.empty((size // 2, 1), ">u2")
        assert lzwimg.lzw_decode(stream + b"\xff\xff", out=out) is out
        assert out.tobytes() == lzwimg.lzw_decode(stream)[:size]
    shared = bytearray(stream.ljust(len(plain), b"\0"))
    assert lzwimg.lzw_decode(shared, out=shared) == plain


def test_an_out_that_cannot_be_filled_is_refused():
    stream = lzwimg.lzw_encode(bytes(100))
    with pytest.raises(lzwimg.Error, match=r"too-few-pixels.*only 100 of 101"):
        lzwimg.lzw_decode(stream, out=bytearray(101))
    for out in bytes(9), np.empty((6, 6), "u1").T, np.empty(3, object), 9:
        with pytest.raises(TypeError):
            lzwimg.lzw_decode(stream, out=out)
