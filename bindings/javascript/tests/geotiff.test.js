// geotiff.js with our decoder. libtiff is the judge.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import * as geotiff from "geotiff";
import { register } from "lzwimg/geotiff";

import { fixture, gdalPicture, run } from "./support.js";

register(geotiff);

const imageOf = async (bytes) => (await geotiff.fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage();
const pixelsOf = async (bytes) => Buffer.from((await (await imageOf(bytes)).readRasters({ interleave: true })).buffer);

/** GDAL reads with libtiff, and also knows sparse tiles. */
async function assertReadsAsLibtiff(name) {
  run(`gdal_translate -q ${name} plain.tif`);
  assert.ok((await pixelsOf(readFileSync(name))).equals(await pixelsOf(readFileSync("plain.tif"))));
}

const LAYOUTS = {
  "a short last strip": [3, "-co BLOCKYSIZE=16 -co INTERLEAVE=PIXEL"],
  planes: [2, "-co BLOCKYSIZE=32 -co INTERLEAVE=BAND"],
  "sparse tiles of five samples": [5, "-co TILED=YES -co BLOCKXSIZE=48 -co BLOCKYSIZE=32 -co SPARSE_OK=YES -co INTERLEAVE=PIXEL"],
};
const SAMPLES = [["Byte", 2], ["Int16", 2], ["UInt32", 2], ["Float32", 3], ["Float64", 2], ["Float64", 3], ["UInt16", 1]];

for (const [layout, [bands, flags]] of Object.entries(LAYOUTS)) {
  for (const [type, predictor] of SAMPLES) {
    test(`${layout}: ${type} with predictor ${predictor}, in both byte orders`, async () => {
      const scale = type === "Byte" ? "" : "-scale 0 255 0 31111 ";
      for (const order of ["LITTLE", "BIG"]) {
        await assertReadsAsLibtiff(gdalPicture("layout", bands, `${scale}-ot ${type} -co PREDICTOR=${predictor} -co ENDIANNESS=${order} ${flags}`));
      }
    });
  }
}

test("samples of a few bits, and reversed bits", async () => {
  for (const bits of [1, 4]) await assertReadsAsLibtiff(gdalPicture("few", 1, `-scale 0 255 0 ${2 ** bits - 1} -co NBITS=${bits} -co BLOCKYSIZE=16`));
  run(`tiffcp -f lsb2msb -c lzw:2 -r -1 ${gdalPicture("few", 1, "-ot Byte")} reversed.tif`);
  await assertReadsAsLibtiff("reversed.tif");
});

test("a damaged strip throws our error, and the next file is read", async () => {
  const file = run("lzwimg compress - -o - -q", fixture("sample.tif"));
  const start = await (await imageOf(file)).fileDirectory.loadValueIndexed("StripOffsets", 0);
  await assert.rejects(pixelsOf(Buffer.from(file).fill(255, start + 4, start + 8)), { code: "invalid-code" });
  assert.ok((await pixelsOf(file)).equals(await pixelsOf(fixture("sample.tif"))));
});

test("a sparse tile has the no-data value in both byte orders", async () => {
  for (const order of ["LITTLE", "BIG"]) {
    const flags = `-ot Int16 -scale 0 255 -9999 0 -a_nodata -9999 -co ENDIANNESS=${order} ${LAYOUTS["sparse tiles of five samples"][1]}`;
    const name = gdalPicture("sparse", 2, flags);
    assert.equal(await (await imageOf(readFileSync(name))).fileDirectory.loadValueIndexed("TileByteCounts", 0), 0);
    await assertReadsAsLibtiff(name);
  }
});

test("only the last strip may be short, however it ends", async () => {
  const file = readFileSync(gdalPicture("short", 1, "-co BLOCKYSIZE=48"));
  const directory = (await imageOf(file)).fileDirectory;
  const [offsets, counts] = await Promise.all(["StripOffsets", "StripByteCounts"].map((tag) => directory.loadValue(tag)));
  const shortened = Buffer.from(file);
  file.copy(shortened, offsets[1], offsets[2], offsets[2] + counts[2]);
  await assert.rejects(pixelsOf(shortened), { code: "too-few-pixels" });

  const decoder = await geotiff.getDecoder(5, { tileWidth: 150, tileHeight: 48, leastRows: 5, bitsPerSample: 8, predictor: 1 });
  const cutInItsFiller = new Uint8Array(file.subarray(offsets[1], offsets[1] + counts[1] / 2));
  const rows = Buffer.from(await decoder.decode(cutInItsFiller.buffer), 0, 5 * 150);
  assert.ok(rows.equals((await pixelsOf(file)).subarray(48 * 150, 53 * 150)));
});

test("a pool of geotiff.js's own workers does not get our LZW", async (context) => {
  const pool = new geotiff.Pool(1);
  context.after(() => pool.destroy());
  const file = readFileSync(gdalPicture("pooled", 1, "-ot UInt16 -scale 0 255 0 31111 -co PREDICTOR=2 -co ENDIANNESS=BIG"));
  assert.ok((await pixelsOf(file)).equals(Buffer.from((await (await imageOf(file)).readRasters({ pool }))[0].buffer)));
});

test("something else than geotiff.js 3 is refused", () => {
  assert.throws(() => register(geotiff.default), /whole module of geotiff.js 3/);
});
