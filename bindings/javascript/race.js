// The package beside geotiff.js and the fastest other WebAssembly decoder: race.js TIFF...
// It runs in a project that has the packages of tests/package.json. tiffcp cuts each image into tiles.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";

import { decompress } from "@developmentseed/lzw-tiff-decoder";
import * as geotiff from "geotiff";
import { register } from "lzwimg/geotiff";
import { decode } from "lzwimg/lzw";

const ROUNDS = 15;
const theirDecoder = await geotiff.getDecoder(5, { tileWidth: 256, tileHeight: 256, predictor: 1, bitsPerSample: 8, planarConfiguration: 1 });

/** @param {Uint8Array} file */
async function imageOf(file) {
  return (await geotiff.fromArrayBuffer(new Uint8Array(file).buffer)).getImage();
}

/**
 * Each rival's best time. They take turns, so that a busy moment of the machine hits all.
 * @param {(() => Promise<unknown>)[]} rivals
 */
async function bestTimes(rivals) {
  const best = rivals.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const [index, rival] of rivals.entries()) {
      const start = performance.now();
      await rival();
      best[index] = Math.min(best[index], performance.now() - start);
    }
  }
  return best;
}

/** @param {string} path */
async function race(path) {
  const isFloat = (await imageOf(readFileSync(path))).getSampleFormat() === 3;
  execFileSync("tiffcp", [..."-L -t -w 256 -l 256 -c".split(" "), isFloat ? "lzw:3" : "lzw:2", path, "tiles.tif"], { stdio: "ignore" });
  const file = readFileSync("tiles.tif");
  const image = await imageOf(file);
  const size = 256 * 256 * image.getBytesPerPixel();
  const offsets = await image.fileDirectory.loadValue("TileOffsets") ?? [];
  const counts = await image.fileDirectory.loadValue("TileByteCounts") ?? [];
  const tiles = Array.from(offsets, (offset, index) => new Uint8Array(file.subarray(offset, offset + counts[index])));
  const read = async () => (await imageOf(file)).readRasters({ interleave: true });
  const [ours, assembly, script, ourRead, theirRead] = await bestTimes([
    async () => tiles.map((tile) => decode(tile, size)),
    () => Promise.all(tiles.map((tile) => decompress(tile, size))),
    async () => tiles.map((tile) => theirDecoder.decodeBlock(tile.buffer)),
    () => {
      register(geotiff);
      return read();
    },
    () => {
      geotiff.addDecoder(5, async () => /** @type {typeof geotiff.BaseDecoder} */ (theirDecoder.constructor));
      return read();
    },
  ]);
  const ratios = { "lzw-tiff-decoder": assembly / ours, "geotiff.js's decoder": script / ours, "its readRasters": theirRead / ourRead };
  console.log(basename(path).padEnd(24), Object.entries(ratios).map(([name, ratio]) => `${ratio.toFixed(1)} times ${name}`).join(", "));
}

for (const path of process.argv.slice(2)) await race(path);
