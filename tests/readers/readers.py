"""Opens many files with one reader, in as few processes as it allows."""

import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOOLS = HERE.parents[1] / "target/readers"
FFMPEG_BATCH = 100
FORMAT_AND_SIZE = re.compile(r"(?!none).*, \d+x\d+")

# A digest of the pixels that a reader sees, or None if it refuses the file.
View = str | None


def ask(command: Sequence[str | Path], paths: Sequence[Path]) -> list[View]:
    questions = "".join(f"{path}\n" for path in paths)
    done = subprocess.run(command, input=questions, capture_output=True, text=True, timeout=3600)
    answers = done.stdout.splitlines()
    if done.returncode != 0 or len(answers) != len(paths):
        sys.exit(f"{command[-1]} stopped after {len(answers)} files:\n{done.stderr[-2000:]}")
    return [None if answer == "-" else answer for answer in answers]


def java(reader: str, *jars: str | Path) -> list[str]:
    class_path = ":".join(map(str, [TOOLS / "classes", *jars]))
    return [
        "java",
        "-Djava.awt.headless=true",
        "-XX:+UseSerialGC",
        "-cp",
        class_path,
        "Open",
        reader,
    ]


def ffmpeg(paths: Sequence[Path]) -> list[View]:
    starts = range(0, len(paths), FFMPEG_BATCH)
    return [view for start in starts for view in ffmpeg_batch(paths[start : start + FFMPEG_BATCH])]


def ffmpeg_batch(paths: Sequence[Path]) -> list[View]:
    """Each file is an input of its own, because a decoder remembers tags from frame to frame."""
    command = ["ffmpeg", "-nostdin", "-hide_banner", "-filter_threads", "1"]
    for path in paths:
        command += ["-threads", "1", "-f", "tiff_pipe", "-frame_size", str(path.stat().st_size)]
        command += ["-i", str(path)]
    # One input without a pixel format or a size would stop the others, so those are found first.
    listing = subprocess.run(command, capture_output=True, text=True).stderr
    streams = dict(re.findall(r"Stream #(\d+):0: Video: tiff, (.*)", listing))
    if len(streams) != len(paths):
        sys.exit(f"ffmpeg did not list every input:\n{listing[-2000:]}")
    known = [int(number) for number, line in streams.items() if FORMAT_AND_SIZE.match(line)]
    views: list[View] = [None] * len(paths)
    if not known:
        return views
    for number in known:
        command += ["-map", str(number)]
    command += ["-max_error_rate", "1", "-threads", "1", "-f", "framemd5", "-"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"ffmpeg failed:\n{done.stderr[-2000:]}")
    for stream, digest in re.findall(r"^(\d+),.* (\w{32})$", done.stdout, re.MULTILINE):
        views[known[int(stream)]] = digest
    return views


# By the names that the table uses.
READERS: dict[str, Callable[[Sequence[Path]], list[View]]] = {
    "ImageJ": partial(ask, java("ImageJ", "/usr/share/java/ij.jar")),
    "Bio-Formats": partial(ask, java("Bio-Formats", TOOLS / "bioformats/jars/*")),
    "Java ImageIO": partial(ask, java("Java ImageIO")),
    "geotiff.js": partial(ask, ["node", HERE / "open.mjs"]),
    "ffmpeg": ffmpeg,
    **{
        name: partial(ask, [sys.executable, "-B", HERE / "open.py", name])
        for name in ("Pillow", "GDAL", "fabio", "tifffile", "tifffile without imagecodecs")
    },
}
