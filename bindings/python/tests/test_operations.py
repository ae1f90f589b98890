"""The operations give the command's bytes and records."""

import json
import mmap
import os
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lzwimg
from lzwimg import _keywords


def without_gaps(value):
    """The command leaves out some of the fields that say nothing."""
    if isinstance(value, dict):
        return {name: without_gaps(item) for name, item in value.items() if item not in (None, [])}
    return [without_gaps(item) for item in value] if isinstance(value, list) else value


def assert_same(report, record):
    ours = json.loads(json.dumps(report.as_dict()))
    del ours["ok"]
    assert without_gaps(ours) == without_gaps(record)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("compress scan.tif -o out.tif", {}),
        ("compress scan.tif -o out.tif --codec smallest", {"codec": "smallest"}),
        ("compress terrain.tif -o out.tif --predictor float", {"predictor": "float", "jobs": 1}),
        ("compress sample.tif -o out.tif --min-saving 99.5", {"min_saving": 99.5}),
        ("compress sample.tif -o out.tif --min-saving 1MB", {"min_saving": "1 MB"}),
        ("compress terrain.tif -o out.tif --readers gdal,imagej", {"readers": ["GDAL", "ImageJ"]}),
        ("compress terrain.tif -o out.tif --readers gdal", {"readers": "gdal"}),
        ("compress stack.tif -o out.lzw --checksum", {"checksum": True, "careful": False}),
        ("compress drift.gif -o out.gif --max-size 12000", {"max_size": "12 kB"}),
        ("compress drift.gif -o out.gif --max-size 10000", {"max_size": 1e4}),
        ("compress drift.gif -o out.gif --max-error 0", {"max_error": 0, "max_size": None}),
        ("compress sample.gif -o out.gif --cross-check", {"cross_check": np.True_}),
        ("decompress scan.tif -o out.tif", {}),
        ("repair cut.gif -o out.gif", {}),
        ("convert sample.gif out.png --frame 2", {"frame": 2}),
        ("convert drift.gif out --to gif -O", {"to": "gif", "optimize_frames": True}),
    ],
)
def test_a_call_gives_what_the_command_gives(line, options, record_of, cut_gif):
    operation, source, output = [word for word in line.split() if word != "-o"][:3]
    record = record_of(line)
    theirs = Path(output).read_bytes()
    os.remove(output)
    report = getattr(lzwimg, operation)(source, Path(output), **options)
    assert_same(report, record)
    assert (Path(output).read_bytes(), report.data) == (theirs, None)


def test_reading_calls_give_the_commands_records(record_of, cut_gif):
    assert_same(lzwimg.verify(cut_gif), record_of("verify cut.gif"))
    forecast = lzwimg.estimate("stack.tif", detail=True, compare=True)
    assert_same(forecast, record_of("report stack.tif --detail --compare"))
    assert forecast.choices[0].output_bytes < forecast.output_bytes and forecast.data is None
    assert str(forecast).startswith("stack.tif: would be written, ")
    assert [part.index for part in forecast.parts] == [0, 1, 2, 3]


def test_the_keywords_are_the_flags_of_compress(command):
    text = subprocess.check_output([command, "compress", "-h"], text=True)
    flags = re.findall(r"^  (?:-., |    )--([a-z-]+)", text, re.MULTILINE)
    for_batches = ["recursive", "files-from", "null", "out-dir", "skip-existing", "output"]
    for_batches += ["copy-others", "exclude"]
    for_printing = ["quiet", "verbose", "json", "csv", "help"]
    expected = {flag.replace("-", "_") for flag in flags if flag not in for_batches + for_printing}
    assert _keywords.CompressKeywords.__optional_keys__ == expected


def test_the_library_knows_every_keyword():
    values = {"effort": "fast", "codec": "lzw", "predictor": "none", "dialect": "gif"}
    values |= {"readers": "gdal"}
    values |= {"max_error": np.uint8(0), "max_size": "1M", "min_saving": "1%", "jobs": 1}
    needs = {"dialect": {"archive": True}, "convert": {"to": "gif", "frame": 0}}
    needs["verify"] = {"against": "sample.gif", "appearance": True}
    for operation in "compress", "convert", "estimate", "verify":
        for name in getattr(_keywords, f"{operation.title()}Keywords").__optional_keys__:
            given = {name: values.get(name, False)} | needs.get(name, {}) | needs.get(operation, {})
            assert getattr(lzwimg, operation)("sample.gif", **given).ok, name


def test_any_buffer_is_a_source_and_nothing_is_written():
    before = sorted(os.listdir())
    original = Path("sample.tif").read_bytes()
    expected = lzwimg.compress("sample.tif").data
    with open("sample.tif", "rb") as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    for source in original, bytearray(original), np.frombuffer(original, "u1"), mapped:
        report = lzwimg.compress(source)
        assert (report.data, report.input, report.output) == (expected, None, None)
    assert lzwimg.verify(expected, against=original).status == "valid"
    assert lzwimg.decompress(lzwimg.compress(original, archive=True).data).data == original
    assert (sorted(os.listdir()), Path("sample.tif").read_bytes()) == (before, original)


def test_a_source_is_replaced_only_in_place():
    original = Path("drift.gif").read_bytes()
    with pytest.raises(FileExistsError, match="in_place=True"):
        lzwimg.compress("drift.gif", "drift.gif", overwrite=True)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        lzwimg.compress("sample.gif", "drift.gif")
    with pytest.raises(ValueError, match="lossy"):
        lzwimg.compress("drift.gif", in_place=True, max_error=16)
    with pytest.raises(FileExistsError, match="That is the source: "):
        lzwimg.repair("drift.gif", "drift.gif")
    with pytest.raises(TypeError, match="True or False"):
        lzwimg.compress("drift.gif", in_place="no")
    assert Path("drift.gif").read_bytes() == original
    report = lzwimg.compress("drift.gif", in_place=True, optimize_frames=True)
    assert (report.output, report.output_bytes) == ("drift.gif", os.path.getsize("drift.gif"))
    assert lzwimg.verify("drift.gif", against=original, appearance=True).ok


def test_damage_is_an_error_with_a_place_but_a_report_from_verify(cut_gif):
    with pytest.raises(lzwimg.Error) as raised:
        lzwimg.compress(cut_gif, "out.gif")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.frame) == ("truncated", 2) and not os.path.exists("out.gif")
    assert str(error).startswith("[truncated] frame 2, byte ")
    report = lzwimg.verify(cut_gif)
    assert (report.status, report.ok, bool(report)) == ("invalid", False, False)
    no_trailer = Path("sample.gif").read_bytes()[:-1]
    assert lzwimg.verify(no_trailer).ok and not lzwimg.verify(no_trailer, strict=True).ok


@pytest.mark.parametrize(
    ("call", "kind", "path"),
    [
        (lambda: lzwimg.compress("gone.tif"), FileNotFoundError, "gone.tif"),
        (lambda: lzwimg.verify("scan.tif", against="gone.tif"), FileNotFoundError, "gone.tif"),
        (lambda: lzwimg.estimate("."), IsADirectoryError, "."),
        (lambda: lzwimg.compress("scan.tif", "."), IsADirectoryError, "."),
        (lambda: lzwimg.compress("scan.tif", "gone/a.tif"), FileNotFoundError, "gone/a.tif"),
    ],
)
def test_the_systems_failures_are_the_usual_exceptions(call, kind, path):
    with pytest.raises(kind) as raised:
        call()
    assert raised.value.filename == path


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: lzwimg.compress("scan.tif", level=9), TypeError, "keyword argument 'level'"),
        (lambda: lzwimg.repair("scan.tif", in_place=True), TypeError, "'in_place'"),
        (lambda: lzwimg.compress(np.zeros((9, 9))), TypeError, "not an array of pixels"),
        (lambda: lzwimg.compress("scan.tif", in_place=True, archive=True), ValueError, "own"),
        (lambda: lzwimg.compress("scan.tif", ""), ValueError, "no name"),
        (lambda: lzwimg.compress(7), TypeError, "a path or bytes"),
        (lambda: lzwimg.compress("scan.tif", jobs="2"), TypeError, "jobs"),
        (lambda: lzwimg.compress("scan.tif", jobs=0), ValueError, "jobs"),
        (lambda: lzwimg.compress("scan.tif", codec="zip"), ValueError, "'codec'.*deflate"),
        (lambda: lzwimg.compress("drift.gif", max_error=256), ValueError, "'max_error'"),
        (lambda: lzwimg.compress("scan.tif", readers=["gimp"]), ValueError, "gdal, libtiff"),
        (lambda: lzwimg.compress("drift.gif", max_size="1,500k"), ValueError, "thousands"),
        (lambda: lzwimg.compress(b"", force_lzw=True, codec="deflate"), ValueError, "force_lzw"),
        (lambda: lzwimg.compress(b"", in_place=True), ValueError, "a path"),
        (lambda: lzwimg.compress(b"", overwrite="no"), TypeError, "overwrite must be True"),
        (lambda: lzwimg.compress(b"", max_error=True), ValueError, "'max_error'"),
        (lambda: lzwimg.compress(b"", dialect="gif"), ValueError, "dialect needs archive"),
        (lambda: lzwimg.verify(b"", max_error=1), ValueError, "max_error needs appearance"),
        (lambda: lzwimg.convert(b"", to="png", max_error=1), ValueError, "for GIF output"),
        (lambda: lzwimg.convert("scan.tif"), ValueError, "tif, gif, png"),
        (lambda: lzwimg.compress(b"plain text"), lzwimg.Error, "unknown-format"),
        (lambda: lzwimg.compress("drift.gif", max_size=200), lzwimg.Error, "too-large"),
    ],
)
def test_a_slip_is_named(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_a_report_pickles_and_prints_its_name_as_text():
    name = os.fsdecode(b"\x1b[31m\xff.tif")
    os.rename("scan.tif", name)
    report = lzwimg.compress(name)
    assert pickle.loads(pickle.dumps(report)) == report and report.input == name
    first, note = str(report).splitlines()
    assert first.startswith(r"\x1b[31m\udcff.tif: written, 64,186 -> ") and "quality" in first
    assert note.startswith("  note [reader-limit] ") and len(repr(report)) < 200


def test_a_sealed_file_is_undone_and_no_seal_writes_none():
    original = Path("sample.tif").read_bytes()
    sealed, bare = lzwimg.compress(original), lzwimg.compress(original, no_seal=True)
    assert sealed.sealed and sealed.undoable and bare.sealed is bare.undoable is False
    assert "sealed, can be undone" in str(lzwimg.verify(sealed.data))
    assert "not sealed, so cannot be undone" in str(bare)
    assert "sealed, but cannot be undone" in str(lzwimg.compress(bare.data, codec="deflate"))
    assert lzwimg.decompress(sealed.data).data == original


def test_a_file_that_a_manifest_lists_is_replaced_only_with_overwrite():
    Path("MD5SUMS").write_text(f"{'0' * 32}  scan.tif\n")
    held = lzwimg.compress("scan.tif", in_place=True)
    assert (held.status, held.findings[0].code) == ("unchanged", "held-by-neighbour")
    assert lzwimg.compress("scan.tif", in_place=True, overwrite=True).status == "written"


def test_rm_leaves_only_the_output() -> None:
    original = Path("stack.tif").read_bytes()
    with pytest.raises(ValueError, match="rm needs a path"):
        lzwimg.compress("stack.tif", archive=True, rm=True)
    lzwimg.compress("stack.tif", "cold.lzw", rm=True)
    assert not Path("stack.tif").exists()
    lzwimg.decompress("cold.lzw", "stack.tif", rm=True)
    assert Path("stack.tif").read_bytes() == original and not Path("cold.lzw").exists()
