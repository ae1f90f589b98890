"""Checks the table in docs/readers.md against the readers themselves, in both directions.

A reader that opens an input must see the same pixels in the output, or else lzwimg's report must
name a row of the table that says so. And each row must be true of some file for which it is named,
and false of none. With `--readers`, the named reader must see the same pixels in every output.
"""

import argparse
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import files
from files import Output
from layouts import layouts
from readers import HERE, READERS

# Reports give all their limits only if `--readers` names them.
ONLY_WHEN_NAMED = ("fabio", "tifffile", "tifffile without imagecodecs")
# No package provides the first, and no flag forces fax on the second.
UNCONFIRMED = ("old libtiff", "tifffile without imagecodecs refuses Group 4")
# The ImageJ that is tried is an old one.
NAMES_FOR_FLAG = {"ImageJ": "ImageJ before 1.53v"}
EXAMPLES = 20
# By reader: the layouts that it opens uncompressed, but with wrong pixels, so that nothing is lost.
MISREAD_ALREADY = {
    "ImageJ": [
        # It ignores the subsampling.
        r"ycbcr[24]x.*",
        # It has only the first page right.
        r"(bands3|rgb|lab|ycbcr1x1)-.8-planes-..-stack",
        # It takes four planes for whole pixels.
        r"rgba-u8-planes-..-tall",
    ],
    "Bio-Formats": [
        r".*-.24-pixels-.*",
        # It has only the first sample right.
        r"(?!grey-|inverted-).*-f16-pixels-.*",
        # It loses its place where a row ends inside a byte or a block of chroma.
        r"(?!grey-|inverted-|palette-).*-u(1|2|4|6|10|12|14)-pixels-..-strips",
        r"ycbcr[24]x.*-(strips|tall)",
        r"ycbcr1x1-u16-pixels-..-strips",
    ],
    # It ignores the subsampling.
    "Pillow": [r"ycbcr[24]x.*"],
    "fabio": [
        # It turns these into grey, or takes planes for whole pixels.
        r"(?!grey-|inverted-|palette-).*-(planes-.*|tiles)",
        r"ycbcr[24]x.*",
    ],
    # It shows a blank.
    "ffmpeg": [r".*-tiles"],
}


class Effect(IntEnum):
    """The worst one last."""

    READS = 0
    REFUSES = 1
    MISREADS = 2


VERBS = {"refuses": Effect.REFUSES, "shows wrong pixels for": Effect.MISREADS}


@dataclass(frozen=True)
class Row:
    reader: str
    effect: Effect
    verb: str
    what: str

    @property
    def clause(self) -> str:
        return f"{self.reader} {self.verb} {self.what}"

    def is_in(self, clause: str) -> bool:
        """In a report, the readers that fail on the same thing share a clause."""
        parts = re.fullmatch(r"(.+?) (?:refuses?|shows? wrong pixels for) (.+)", clause)
        readers, what = parts.groups() if parts else ("", "")
        return what == self.what and self.reader in re.split(", | and ", readers)


@dataclass(frozen=True)
class Opening:
    reader: str
    output: Output
    effect: Effect


def name_for_flag(reader: str) -> str:
    return NAMES_FOR_FLAG.get(reader, reader)


def table() -> list[Row]:
    manual = (HERE.parents[1] / "docs/readers.md").read_text()
    cells = re.findall(rf"^\| (.+) \| ({'|'.join(VERBS)}) \| (.+) \|$", manual, re.MULTILINE)
    return [Row(reader, VERBS[verb], verb, what) for reader, verb, what in cells]


def openings(reader: str, outputs: Sequence[Output]) -> list[Opening]:
    """What the reader makes of each output whose input it opened."""
    read, misread = READERS[reader], re.compile("|".join(MISREAD_ALREADY.get(reader, [])))
    outputs = [output for output in outputs if not misread.fullmatch(output.plain.stem)]
    inputs = sorted({path for output in outputs for path in (output.source, output.plain)})
    before = dict(zip(inputs, read(inputs), strict=True))
    alike = (output for output in outputs if before[output.source] == before[output.plain])
    opened = [output for output in alike if before[output.source] is not None]
    found = []
    for output, view in zip(opened, read([output.path for output in opened]), strict=True):
        fault = Effect.REFUSES if view is None else Effect.MISREADS
        found.append(
            Opening(reader, output, Effect.READS if view == before[output.plain] else fault)
        )
    return found


def named(rows: Sequence[Row], opening: Opening) -> list[Row]:
    clauses = opening.output.clauses
    # The ImageJ that is tried is an old one, so the rows for "ImageJ before 1.53v" hold for it too.
    own = [row for row in rows if row.reader in (opening.reader, name_for_flag(opening.reader))]
    return [row for row in own if any(map(row.is_in, clauses))]


def wrong_reports(rows: Sequence[Row], found: Sequence[Opening]) -> Iterator[str]:
    for opening in found:
        claims = named(rows, opening)
        claimed = max((row.effect for row in claims), default=Effect.READS)
        seen = f"{opening.reader} {opening.effect.name.lower()} {opening.output.name}"
        if opening.effect > claimed:
            yield f"no row says so: {seen}"
        elif claims and opening.effect == Effect.READS:
            yield f"false alarm: {seen}, against '{claims[0].clause}'"


def confirmations(rows: Sequence[Row], found: Sequence[Opening]) -> Counter[Row]:
    return Counter(
        row for opening in found for row in named(rows, opening) if row.effect == opening.effect
    )


def sweep(lzwimg: Path, only: str) -> list[Opening]:
    chosen = [layout for layout in layouts() if re.search(only, layout.name)]
    if not chosen:
        sys.exit(f"no layout's name matches {only}")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        outputs = list(files.outputs(lzwimg, chosen, Path(scratch)))
        print(f"{len(chosen)} layouts, {len(outputs)} outputs", flush=True)

        def try_reader(reader: str) -> list[Opening]:
            name = name_for_flag(reader)
            own = list(files.outputs_for_reader(lzwimg, name, Path(scratch)))
            if reader in ONLY_WHEN_NAMED:
                forced = files.outputs_against_reader(lzwimg, name, Path(scratch))
                return openings(reader, [*forced, *own])
            return openings(reader, outputs + own)

        return [opening for found in pool.map(try_reader, READERS) for opening in found]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lzwimg", type=Path, help="the command to check")
    parser.add_argument(
        "--only",
        default="",
        metavar="PATTERN",
        help="tries the layouts whose names match, such as rgb-u16-planes-be-stack, "
        "prints every fault, and lets rows go unconfirmed",
    )
    arguments = parser.parse_args()
    rows, found = table(), sweep(arguments.lzwimg.resolve(), arguments.only)
    opened, confirmed = Counter(opening.reader for opening in found), confirmations(rows, found)
    for reader in READERS:
        print(f"{opened[reader]:6} outputs tried in {reader}")
    for row in rows:
        print(f"{confirmed[row]:6} confirm: {row.clause}")
    faults = list(wrong_reports(rows, found))
    if not arguments.only:
        tried = [row for row in rows if not row.clause.startswith(UNCONFIRMED)]
        faults[:0] = [f"nothing confirms: {row.clause}" for row in tried if not confirmed[row]]
        faults[:0] = [f"{reader} opens no input" for reader in READERS if not opened[reader]]
    for fault in faults if arguments.only else faults[:EXAMPLES]:
        print(fault)
    print(f"{len(faults)} faults in {len(found)} openings")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
