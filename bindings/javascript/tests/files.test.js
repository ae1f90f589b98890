// The operations on whole files, which give the command's bytes, and the manual's examples.

import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import imagemin from "imagemin";
import { compress, convert, decompress, estimate, repair, verify } from "lzwimg";
import imageminLzwimg from "lzwimg/imagemin";

import { fixture, projectFile, run } from "./support.js";

const [tiff, gif] = [fixture("sample.tif"), fixture("drift.gif")];

test("compress gives the command's bytes and record", async () => {
  for (const [file, options, flags] of [
    [tiff, { checksum: true }, "--checksum"],
    [fixture("terrain.tif"), { codec: "smallest", readers: ["gdal", "pillow"], noSeal: true }, "--codec smallest --readers gdal,pillow --no-seal"],
    [tiff, { archive: true, dialect: "gif" }, "--archive --dialect gif"],
    [gif, { maxSize: "12k", maxError: undefined }, "--max-size 12k"],
  ]) {
    const { data, ok, findings, ...record } = await compress(file, options);
    assert.ok(ok && run(`lzwimg compress - -o - -q ${flags}`, file).equals(data));
    const wanted = JSON.parse(run(`lzwimg compress - -o out --overwrite --json ${flags}`, file));
    assert.deepEqual({ ...record, findings: findings.length }, { ...wanted, input: null, output: null, findings: wanted.findings.length });
  }
});

test("the other operations", async () => {
  const { data } = await compress(tiff);
  assert.ok(tiff.equals((await decompress(data.buffer)).data));
  assert.equal((await verify(data, { against: tiff })).status, "valid");
  assert.equal((await verify(data, { against: fixture("scan.tif") })).ok, false);
  const forecast = await estimate(tiff, { detail: true });
  assert.deepEqual([forecast.output_bytes, forecast.parts.length, forecast.data], [data.length, 1, null]);
  assert.ok((await estimate(fixture("scan.tif"), { compare: true })).choices.length > 0);
  assert.ok(run("lzwimg convert - - --to png -q", tiff).equals((await convert(tiff, { to: "png" })).data));
  assert.ok(run("lzwimg repair - -o - -q", gif.subarray(0, -1)).equals((await repair(gif.subarray(0, -1))).data));
});

test("damage and wrong options are told apart", async () => {
  await assert.rejects(compress(gif.subarray(0, 9000)), { name: "LzwimgError", code: "truncated" });
  assert.equal((await verify(gif.subarray(0, 9000))).status, "invalid");
  await assert.rejects(compress("photo.tif"), TypeError);
  await assert.rejects(compress(gif, { max_size: 9 }), /no option max_size/);
  await assert.rejects(compress(gif, { optimizeFrames: "no" }), { name: "TypeError", message: "optimizeFrames must be true or false" });
  await assert.rejects(compress(gif, { archive: true, maxError: 3 }), /archive does not go with maxError/);
  await assert.rejects(compress(gif, { maxSize: NaN }), RangeError);
  await assert.rejects(verify(gif, { strict: "no" }), TypeError);
  await assert.rejects(convert(gif), /'to' must be/);
});

test("imagemin shrinks a GIF, and passes other files through", async () => {
  const through = (file) => imagemin.buffer(file, { plugins: [imageminLzwimg()] });
  assert.ok(run("lzwimg compress - -o - -q -O", gif).equals(await through(gif)));
  for (const other of [Buffer.from("<svg/>"), run("lzwimg convert - - --to png -q", tiff)]) assert.ok(other.equals(await through(other)));
});

test("the manual's examples run", async () => {
  mkdirSync("fixtures", { recursive: true });
  for (const name of ["sample.tif", "drift.gif"]) writeFileSync(`fixtures/${name}`, fixture(name));
  writeFileSync("map.tif", (await compress(tiff)).data);
  for (const [page, said] of [["guides/programs", /^230850 -> 72243 bytes\ntrue\n$/], ["javascript", /^320\n[^]*72243\nunknown-format\n1\n$/]]) {
    // An example for the browser starts with its file's name, and browser.test.js has its like.
    const blocks = projectFile(`docs/${page}.md`).toString().split("```js\n").slice(1).filter((block) => !block.startsWith("//"));
    assert.match(blocks.map((block) => run("node --input-type=module", block.split("```")[0])).join(""), said);
  }
});
