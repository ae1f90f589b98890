// Files that bend their specification and lose nothing. The page does to them what `compress` does, and no more.

import assert from "node:assert/strict";

import { assertDownload, command, fixture, headline, pageTest, pick } from "./support.js";

const SIDE = 64;
const PIXELS = Buffer.alloc(SIDE * SIDE, 1);
const [ASCII, SHORT, LONG] = [2, 3, 4];

/** Codes of 9 bits, which is the width after each of the clear codes that `literals` puts in. */
function packed(codes, isMsbFirst) {
  const bits = codes.flatMap((code) => Array.from({ length: 9 }, (_, bit) => (code >> (isMsbFirst ? 8 - bit : bit)) & 1));
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  bits.forEach((bit, place) => (bytes[place >> 3] |= bit << (isMsbFirst ? 7 - (place % 8) : place % 8)));
  return bytes;
}

const literals = [...PIXELS].flatMap((pixel, place) => (place % 200 ? [pixel] : [256, pixel]));

/** A page with one `strip`. Each of the `more` entries is a tag, a type, a count and a value. */
function tiff({ strip = PIXELS, compression = 1, bits = 8, count = strip.length, more = [], padding = strip.length % 2 } = {}) {
  const entries = [
    [256, SHORT, 1, SIDE], [257, SHORT, 1, SIDE], [258, SHORT, 1, bits], [259, SHORT, 1, compression], [262, SHORT, 1, 1],
    [273, LONG, 1, 8], [279, LONG, 1, count], ...more,
  ].sort(([one], [other]) => one - other);
  const directory = Buffer.alloc(2 + 12 * entries.length + 4);
  directory.writeUInt16LE(entries.length);
  entries.forEach(([tag, type, values, value], index) => {
    directory.writeUInt32LE(tag + type * 0x10000, 2 + 12 * index);
    directory.writeUInt32LE(values, 6 + 12 * index);
    directory.writeUInt32LE(value, 10 + 12 * index);
  });
  const header = Buffer.from("II*\0....");
  header.writeUInt32LE(8 + strip.length + padding, 4);
  return Buffer.concat([header, strip, Buffer.alloc(padding), directory]);
}

function gif({ codes = [...literals, 257], version = "89a", screen = SIDE, background = 0, between = [], after = [0x3b] } = {}) {
  const stream = packed(codes, false);
  const blocks = [];
  for (let start = 0; start < stream.length; start += 255) {
    const block = stream.subarray(start, start + 255);
    blocks.push(block.length, ...block);
  }
  const head = [...Buffer.from(`GIF${version}`), screen, 0, screen, 0, 0x80, background, 0, 0, 0, 0, 200, 100, 50];
  return Buffer.from([...head, ...between, 0x2c, 0, 0, 0, 0, SIDE, 0, SIDE, 0, 0, 8, ...blocks, 0, ...after]);
}

/** A frame without pixels, whose code size does not matter. */
const EMPTY_FRAME = [0x2c, 0, 0, 0, 0, 0, 0, 0, 0, 0, 12, 0];

/** A zstd frame of one block that repeats a byte. Its header sets a reserved bit. */
const ODD_ZSTD = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x08, 0x38, 0x03, 0x80, 0x00, 1]);

/** Each row is the code for 64 white pixels and that for none, with no line end. */
const ENDLESS_FAX = Buffer.from(BigInt(`0b${"1101100110101".repeat(SIDE)}`).toString(16), "hex");

const QUIRKS = [
  ["tag-order", tiff({ more: [[270, ASCII, 2, 0x41], [270, ASCII, 2, 0x42]] })],
  ["odd-offset", tiff({ padding: 1 })],
  ["tag-outside-file", tiff({ more: [[305, ASCII, 40, 1e6]] })],
  ["bad-byte-counts", tiff({ count: 1e6 })],
  ["missing-eoi", tiff({ strip: packed(literals, true), compression: 5 })],
  ["no-initial-clear", tiff({ strip: packed([...literals.slice(1), 257], true), compression: 5 })],
  ["old-style-lzw", tiff({ strip: packed([...literals, 257], false), compression: 5 })],
  ["bad-chunk-data", tiff({ strip: ODD_ZSTD, compression: 50000 })],
  ["missing-line-ends", tiff({ strip: ENDLESS_FAX, compression: 3, bits: 1 })],
  ["missing-eoi", gif({ codes: literals })],
  ["no-initial-clear", gif({ codes: [...literals.slice(1), 257] })],
  ["missing-trailer", gif({ after: [] })],
  ["trailing-data", gif({ after: [0x3b, 1, 2, 3] })],
  ["unknown-block", gif({ between: [0, 0, 0] })],
  ["bad-block", gif({ version: "88a" })],
  ["bad-code-size", gif({ between: EMPTY_FRAME })],
  ["index-outside-palette", gif({ background: 9 })],
  ["frame-outside-screen", gif({ screen: SIDE - 4 })],
];

pageTest("a file with a quirk gets the bytes of compress, and its sealed copy gives the original back", async (page) => {
  let restored = 0;
  for (const [code, file] of QUIRKS) {
    const { format, findings } = JSON.parse(command("verify - --json", file));
    const faults = findings.filter(({ fault }) => fault);
    assert.ok(faults.some((found) => found.code === code) && faults.every(({ fault }) => fault === "quirk"), JSON.stringify([code, faults]));
    const extension = format === "gif" ? "gif" : "tif";
    const card = await pick(page, `a.${extension}`, file);
    const completed = code === "missing-trailer" ? command("repair - -o -", file) : file;
    assert.ok(completed.subarray(0, file.length).equals(file));
    const expected = command("compress - -o - -O", completed);
    assert.doesNotMatch(await headline(card), /Repaired/, code);
    if (expected.equals(file)) assert.equal(await card.getByRole("link").count(), 0, code);
    else await assertDownload(card, `a_compressed.${extension}`, expected);
    if (JSON.parse(command("verify - --json", expected)).undoable) {
      await assertDownload(await pick(page, "b.tif", expected), "b_original.tif", file);
      restored += 1;
    }
  }
  assert.ok(restored >= 3, `only ${restored} were sealed`);
});

pageTest("a GIF that stops between two frames is not called whole", async (page) => {
  const file = fixture("drift.gif");
  const cut = file.subarray(0, file.indexOf(Buffer.from([0, 0x21, 0xf9, 4]), 10_000) + 1);
  const card = await pick(page, "cut.gif", cut);
  assert.match(await headline(card), /may be cut short: it stops after \d frames/);
  assert.equal(await card.getByRole("status").getAttribute("class"), "status caution");
  await assertDownload(card, "cut_compressed.gif", command("compress - -o - -O", cut));
});
