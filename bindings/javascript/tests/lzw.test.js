// Bare streams. The command and geotiff.js's plain decoder are the judges.

import assert from "node:assert/strict";
import { test } from "node:test";

import { getDecoder } from "geotiff";
import { decode, encode, LzwimgError } from "lzwimg/lzw";

import { run, runs } from "./support.js";

const DIALECTS = [
  ["tiff", {}, 256],
  ["pdf --no-early-change", { dialect: "pdf", earlyChange: false }, 256],
  ["gif", { dialect: "gif" }, 256],
  ["gif --min-code-size 2", { dialect: "gif", minCodeSize: 2 }, 4],
];

test("each dialect agrees with the command, in both directions", () => {
  for (const [flags, options, symbols] of DIALECTS) {
    for (const [length, longestRun] of [[1, 1], [77, 2], [90_001, 1], [90_002, 6], [300_000, 900]]) {
      const plain = runs(length, symbols, longestRun);
      assert.deepEqual(decode(run(`lzwimg stream encode --dialect ${flags}`, plain), length, options), plain);
      assert.ok(run(`lzwimg stream decode --dialect ${flags}`, encode(plain, options)).equals(plain));
    }
  }
});

test("the vector code agrees with a plain decoder at every length", async () => {
  const plainDecoder = await getDecoder(5, {});
  for (let length = 0; length < 9000; length += 1 + (length >> 4)) {
    const stream = encode(runs(length, 256, 2));
    assert.deepEqual(decode(stream, length), new Uint8Array(plainDecoder.decodeBlock(stream.buffer)));
  }
});

test("decode gives exactly the size, whatever follows", () => {
  const plain = runs(5000, 7, 30);
  const stream = encode(plain);
  assert.deepEqual(decode(stream, 1234), plain.subarray(0, 1234));
  assert.deepEqual(decode(stream.subarray(0, -1), 5000), plain);
  assert.deepEqual(decode(Uint8Array.of(0, ...stream, 255, 255).subarray(1), 5000), plain);
  assert.deepEqual(decode(encode(new Uint16Array([1, 2]).buffer), 4), Uint8Array.of(1, 0, 2, 0));
});

test("a fault has our code, and the module works on in the same memory", () => {
  const plain = runs(200_000, 256, 3);
  const stream = encode(plain);
  const rounds = (count) => {
    for (let round = 0; round < count; round += 1) {
      assert.throws(() => decode(stream.with(2, 255), plain.length), { name: "LzwimgError", code: "invalid-code" });
      assert.throws(() => decode(stream.subarray(0, 900), plain.length), { code: "too-few-pixels" });
      assert.throws(() => encode(plain, { dialect: "gif", minCodeSize: 3 }), LzwimgError);
      assert.equal(decode(encode(plain), plain.length).at(-1), plain.at(-1));
    }
  };
  const memory = async () => (await import("./node_modules/lzwimg/wasm/streams.js")).initSync().memory.buffer.byteLength;
  rounds(5);
  return memory().then(async (before) => {
    rounds(200);
    assert.equal(await memory(), before);
  });
});

test("wrong arguments are named", () => {
  const stream = encode(Uint8Array.of(1));
  for (const size of [undefined, -1, 0.5, 2 ** 32 + 1]) assert.throws(() => decode(stream, size), /size must be/);
  assert.throws(() => encode("text"), TypeError);
  assert.throws(() => encode(stream, "gif"), TypeError);
  assert.throws(() => encode(stream, { min_code_size: 4 }), /no option min_code_size/);
  assert.throws(() => encode(stream, { dialect: "png" }), RangeError);
  assert.throws(() => encode(stream, { minCodeSize: 4 }), /only the dialect 'gif'/);
});
