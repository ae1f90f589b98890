"""Writes the originals, and has lzwimg re-encode each in every coding."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from layouts import STRIPS, Layout, tiff

Record = dict[str, Any]
# What lzwimg writes. To sweep another codec, add its flags here.
CODINGS = {
    "lzw": ["--force-lzw", "--predictor", "none"],
    "lzw+horizontal": ["--force-lzw", "--predictor", "horizontal"],
    "lzw+float": ["--force-lzw", "--predictor", "float"],
    "deflate": ["--codec", "deflate", "--predictor", "none"],
    "deflate+horizontal": ["--codec", "deflate", "--predictor", "horizontal"],
    "deflate+float": ["--codec", "deflate", "--predictor", "float"],
    "group4": ["--codec", "group4", "--predictor", "none"],
}
# What lzwimg only reads, by tiffcp's names. A limit that such an input has already goes unreported.
OLD_COMPRESSIONS = ("packbits", "zstd", "g4")


@dataclass(frozen=True)
class Output:
    name: str
    path: Path
    # What lzwimg was given, and the same pixels uncompressed.
    source: Path
    plain: Path
    # What the report says of the readers' limits.
    clauses: frozenset[str]


def outputs(lzwimg: Path, layouts: Sequence[Layout], scratch: Path) -> Iterator[Output]:
    plain = scratch / "none"
    plain.mkdir()
    for layout in layouts:
        (plain / f"{layout.name}.tif").write_bytes(tiff(layout))
    for coding in CODINGS:
        yield from compress(lzwimg, plain, coding)
    for compression in OLD_COMPRESSIONS:
        folder = scratch / compression
        folder.mkdir()
        for layout in layouts:
            if suits_tiffcp(layout, compression):
                name, order = f"{layout.name}.tif", "-B" if layout.big_endian else "-L"
                command = [
                    "tiffcp",
                    order,
                    "-c",
                    compression,
                    f"{plain / name}",
                    f"{folder / name}",
                ]
                subprocess.run(command, check=True, capture_output=True)
        if any(folder.iterdir()):
            yield from compress(lzwimg, folder, "lzw")


def suits_tiffcp(layout: Layout, compression: str) -> bool:
    if layout.arrangement != STRIPS or layout.model.subsampling != (1, 1):
        return False
    if compression == "g4":
        return layout.sample.bits == layout.model.samples == 1
    return layout.model.name in ("grey", "palette", "greyalpha", "rgb", "rgba", "ycbcr1x1")


def records(lzwimg: Path, sources: Path, folder: Path, flags: Sequence[str]) -> list[Record]:
    command = [f"{lzwimg}", "compress", "-r", f"{sources}", "--out-dir", f"{folder}", "--json"]
    done = subprocess.run([*command, *flags], capture_output=True, text=True)
    if done.returncode != 0:
        failed = [line for line in done.stdout.splitlines() if '"severity":"error"' in line]
        sys.exit("\n".join([f"lzwimg failed on {folder.name}:", done.stderr, *failed[:5]]))
    return [json.loads(line) for line in done.stdout.splitlines()]


def outputs_for_reader(lzwimg: Path, reader: str, scratch: Path) -> Iterator[Output]:
    """What `--readers` makes of the originals that `outputs` wrote. No limit may be left."""
    for codec in "smallest", "group4":
        folder = scratch / f"{codec}-for-{reader}"
        flags = ["--codec", codec, "--readers", reader]
        for record in records(lzwimg, scratch / "none", folder, flags):
            source = Path(record["input"])
            if record["status"] == "written" and (codec != "group4" or "-u1-" in source.name):
                name = f"{source.stem} {folder.name}"
                yield Output(name, folder / source.name, source, source, frozenset())


def outputs_against_reader(lzwimg: Path, reader: str, scratch: Path) -> Iterator[Output]:
    """Forced codings of the originals, whose reports name every limit of the reader."""
    for coding in "lzw", "lzw+horizontal", "lzw+float":
        yield from compress(lzwimg, scratch / "none", coding, "--readers", reader)


def compress(lzwimg: Path, sources: Path, coding: str, *flags: str) -> Iterator[Output]:
    folder = sources.with_name("-".join([sources.name, "to", coding, *flags]))
    for record in records(lzwimg, sources, folder, [*CODINGS[coding], *flags]):
        source, findings = Path(record["input"]), record["findings"]
        # The predictor is not defined for these samples, or this build does not decode the input.
        if any(finding["code"] in ("predictor-not-used", "carried-over") for finding in findings):
            continue
        # Group 4 is only for some layouts, and does not shrink them all.
        if coding == "group4" and ("-u1-" not in source.name or record["status"] != "written"):
            continue
        if record["status"] != "written":
            sys.exit(f"{source.name} was not re-encoded as {coding}: {findings}")
        messages = [finding["message"] for finding in findings if finding["code"] == "reader-limit"]
        yield Output(
            name=f"{source.stem} {folder.name}",
            path=folder / source.name,
            source=source,
            plain=sources.with_name("none") / source.name,
            clauses=frozenset(re.split(r"[.;] ", "; ".join(messages))),
        )
