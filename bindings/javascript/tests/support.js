// The project's files, its command, and pictures made by GDAL.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const { LZWIMG, LZWIMG_PROJECT } = process.env;

export function projectFile(name) {
  return readFileSync(join(LZWIMG_PROJECT, name));
}

export function fixture(name) {
  return projectFile(`fixtures/${name}`);
}

export function run(line, input) {
  const [program, ...words] = line.split(" ");
  return execFileSync(program === "lzwimg" ? LZWIMG : program, words, { input, stdio: "pipe", maxBuffer: Infinity });
}

/** Seeded bytes below `limit`, in runs of up to `longestRun`. */
export function runs(length, limit, longestRun) {
  let state = length + limit;
  const next = (below) => ((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 8) % below;
  const bytes = new Uint8Array(length);
  for (let start = 0, end; start < length; start = end) {
    end = start + 1 + next(longestRun);
    bytes.fill(next(limit), start, end);
  }
  return bytes;
}

/** Has GDAL write an LZW TIFF of 150 x 101 pixels, whose first 40 rows are zeros. */
export function gdalPicture(name, bands, flags) {
  writeFileSync(`${name}.raw`, runs(150 * 101 * bands, 256, 5).fill(0, 0, 150 * 40 * bands));
  writeFileSync(`${name}.hdr`, `ENVI\nsamples = 150\nlines = 101\nbands = ${bands}\ndata type = 1\ninterleave = bip\n`);
  run(`gdal_translate -q -co COMPRESS=LZW ${flags} ${name}.raw ${name}.tif`);
  return `${name}.tif`;
}
