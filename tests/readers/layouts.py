"""Every layout of pixels that the sweep tries, and an uncompressed TIFF of each."""

import itertools
import math
import random
import struct
from collections.abc import Iterator
from dataclasses import dataclass

UNSIGNED, SIGNED, FLOAT, UNDEFINED, COMPLEX_SIGNED, COMPLEX_FLOAT = range(1, 7)
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR, LAB = 0, 1, 2, 3, 5, 6, 8
SPARE, PREMULTIPLIED, ALPHA = range(3)
SHORT, LONG = 3, 4

# By tag: the field type and the values.
Tags = dict[int, tuple[int, list[int]]]


@dataclass(frozen=True)
class Sample:
    name: str
    format: int
    bits: int


@dataclass(frozen=True)
class Model:
    name: str
    photometric: int
    colours: int
    extras: tuple[int, ...] = ()
    subsampling: tuple[int, int] = (1, 1)

    @property
    def samples(self) -> int:
        return self.colours + len(self.extras)


@dataclass(frozen=True)
class Arrangement:
    name: str
    width: int
    height: int
    pages: int
    chunk_rows: int
    tiled: bool = False


SAMPLES = [
    *(Sample(f"u{bits}", UNSIGNED, bits) for bits in (1, 2, 4, 6, 8, 10, 12, 14, 16, 24, 32, 64)),
    *(Sample(f"i{bits}", SIGNED, bits) for bits in (8, 16, 32, 64)),
    *(Sample(f"f{bits}", FLOAT, bits) for bits in (16, 24, 32, 64)),
    Sample("undefined16", UNDEFINED, 16),
    Sample("ci32", COMPLEX_SIGNED, 32),
    Sample("cf64", COMPLEX_FLOAT, 64),
]
MODELS = [
    Model("grey", BLACK_IS_ZERO, 1),
    Model("inverted", WHITE_IS_ZERO, 1),
    Model("palette", PALETTE, 1),
    Model("greyalpha", BLACK_IS_ZERO, 1, (ALPHA,)),
    *(Model(f"bands{count}", BLACK_IS_ZERO, 1, (SPARE,) * (count - 1)) for count in (3, 4, 5)),
    Model("rgb", RGB, 3),
    Model("rgba", RGB, 3, (ALPHA,)),
    Model("premultiplied", RGB, 3, (PREMULTIPLIED,)),
    Model("rgbspare", RGB, 3, (SPARE,)),
    Model("cmyk", CMYK, 4),
    Model("cmykalpha", CMYK, 4, (ALPHA,)),
    Model("lab", LAB, 3),
    *(
        Model(f"ycbcr{across}x{down}", YCBCR, 3, (), (across, down))
        for across, down in ((1, 1), (2, 1), (2, 2), (4, 4))
    ),
]
# Odd sides leave bits over in a row, a short last strip, and half a block of chroma.
STRIPS = Arrangement("strips", 37, 45, pages=1, chunk_rows=16)
STACK = Arrangement("stack", 48, 40, pages=3, chunk_rows=40)
TILES = Arrangement("tiles", 40, 48, pages=2, chunk_rows=32, tiled=True)


@dataclass(frozen=True)
class Layout:
    sample: Sample
    model: Model
    planar: bool
    big_endian: bool
    arrangement: Arrangement

    @property
    def name(self) -> str:
        planar = "planes" if self.planar else "pixels"
        order = "be" if self.big_endian else "le"
        return f"{self.model.name}-{self.sample.name}-{planar}-{order}-{self.arrangement.name}"

    def is_defined(self) -> bool:
        is_subsampled = self.model.subsampling != (1, 1)
        if self.planar and (self.model.samples == 1 or is_subsampled):
            return False
        if self.model.photometric == PALETTE:
            return self.sample.format == UNSIGNED and self.sample.bits <= 16
        if self.model.photometric in (YCBCR, LAB):
            return self.sample.format == UNSIGNED and self.sample.bits in (8, 16)
        return True

    def line_bits(self, width: int) -> int:
        """A line is a row, or the rows that share their chroma samples."""
        across, down = self.model.subsampling
        samples = 1 if self.planar else self.model.samples + across * down - 1
        return math.ceil(width / across) * samples * self.sample.bits


def layouts() -> Iterator[Layout]:
    both = (False, True)
    for parts in itertools.product(SAMPLES, MODELS, both, both, (STRIPS, STACK, TILES)):
        if (layout := Layout(*parts)).is_defined():
            yield layout
    # Only above a mebibyte does `compress` write several strips. That is slow, so few are tried.
    samples = [sample for sample in SAMPLES if sample.name in ("u1", "u8", "u12", "u16", "f32")]
    models = [model for model in MODELS if model.name in ("grey", "rgb", "rgba", "ycbcr2x2")]
    for sample, model, planar in itertools.product(samples, models, both):
        layout = Layout(sample, model, planar, False, STRIPS)
        if layout.is_defined() and (model.samples == 1 or sample.bits in (8, 16)):
            lines = (9 << 20) // layout.line_bits(1000)
            tall = Arrangement("tall", 1000, lines * model.subsampling[1] + 1, 1, 16)
            yield Layout(sample, model, planar, False, tall)


def random_line(layout: Layout, width: int, chance: random.Random) -> bytes:
    """Samples from the whole range of their type, and zeros up to the next byte."""
    bits = layout.line_bits(width)
    line = (chance.getrandbits(bits) << -bits % 8).to_bytes(math.ceil(bits / 8), "big")
    if layout.sample.bits == 1:
        # Runs, which fax can shrink.
        return bytes(255 * (byte & 1) for byte in line[:-1]) + line[-1:]
    if layout.sample.format in (FLOAT, COMPLEX_FLOAT):
        # A zero in the exponent rules out NaN, whose bits a reader need not keep.
        return bytes(byte & ~4 for byte in line)
    return line


def chunks(layout: Layout, chance: random.Random) -> Iterator[bytes]:
    """One page's strips or tiles. A few lines recur, so that every codec shrinks them."""
    arrangement, rows = layout.arrangement, layout.arrangement.chunk_rows
    if arrangement.tiled:
        width = rows
        heights = (
            [rows] * math.ceil(arrangement.width / rows) * math.ceil(arrangement.height / rows)
        )
    else:
        width = arrangement.width
        heights = [
            min(rows, arrangement.height - top) for top in range(0, arrangement.height, rows)
        ]
    for _ in range(layout.model.samples if layout.planar else 1):
        lines = [random_line(layout, width, chance) for _ in range(3)]
        for height in heights:
            yield b"".join(chance.choices(lines, k=math.ceil(height / layout.model.subsampling[1])))


def page_tags(layout: Layout, offsets: list[int], counts: list[int]) -> Tags:
    sample, model, arrangement = layout.sample, layout.model, layout.arrangement
    tags: Tags = {
        256: (LONG, [arrangement.width]),
        257: (LONG, [arrangement.height]),
        258: (SHORT, [sample.bits] * model.samples),
        259: (SHORT, [1]),
        262: (SHORT, [model.photometric]),
        277: (SHORT, [model.samples]),
        284: (SHORT, [2 if layout.planar else 1]),
    }
    # Most writers leave the default out, and only then does fabio read colour.
    if sample.format != UNSIGNED:
        tags[339] = (SHORT, [sample.format] * model.samples)
    rows = (LONG, [arrangement.chunk_rows])
    if arrangement.tiled:
        tags |= {322: rows, 323: rows, 324: (LONG, offsets), 325: (LONG, counts)}
    else:
        tags |= {278: rows, 273: (LONG, offsets), 279: (LONG, counts)}
    if model.extras:
        tags[338] = (SHORT, list(model.extras))
    if model.photometric == PALETTE:
        tags[320] = (SHORT, [index * 40503 % 65536 for index in range(3 << sample.bits)])
    if model.photometric == YCBCR:
        tags[530] = (SHORT, list(model.subsampling))
    return tags


def append_directory(file: bytearray, order: str, tags: Tags) -> int:
    """Returns its offset. The values follow it, or geotiff.js would open few big-endian files."""
    file += bytes(len(file) % 2)
    offset, entries, overflow = len(file), b"", b""
    overflow_offset = offset + 2 + 12 * len(tags) + 4
    for tag, (kind, values) in sorted(tags.items()):
        value = struct.pack(f"{order}{len(values)}{'H' if kind == SHORT else 'I'}", *values)
        field = (
            value if len(value) <= 4 else struct.pack(f"{order}I", overflow_offset + len(overflow))
        )
        if len(value) > 4:
            overflow += value
        entries += struct.pack(f"{order}HHI4s", tag, kind, len(values), field)
    file += struct.pack(f"{order}H", len(tags)) + entries + bytes(4) + overflow
    return offset


def tiff(layout: Layout) -> bytes:
    """All pixels come first and without gaps, as ImageJ expects of an uncompressed stack."""
    order = ">" if layout.big_endian else "<"
    file = bytearray(b"MM\0*\0\0\0\0" if layout.big_endian else b"II*\0\0\0\0\0")
    chance = random.Random(layout.name)
    directories = []
    for _ in range(layout.arrangement.pages):
        offsets, counts = [], []
        for chunk in chunks(layout, chance):
            offsets.append(len(file))
            counts.append(len(chunk))
            file += chunk
        directories.append(page_tags(layout, offsets, counts))
    pointer = 4
    for tags in directories:
        offset = append_directory(file, order, tags)
        struct.pack_into(f"{order}I", file, pointer, offset)
        pointer = offset + 2 + 12 * len(tags)
    return bytes(file)
