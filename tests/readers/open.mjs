// Answers each path on standard input with a digest of what geotiff.js sees, or "-".
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { stdin, stdout } from "node:process";
import { createInterface } from "node:readline";
import { fromArrayBuffer } from "geotiff";

/**
 * @param {string} path
 * @returns {Promise<string>}
 */
async function digest(path) {
  const tiff = await fromArrayBuffer(Uint8Array.from(readFileSync(path)).buffer);
  const hash = createHash("md5");
  for (let page = 0; page < (await tiff.getImageCount()); page++) {
    const image = await tiff.getImage(page);
    for (const band of await image.readRasters()) {
      hash.update(band);
    }
  }
  return hash.digest("hex");
}

for await (const path of createInterface({ input: stdin })) {
  stdout.write(`${await digest(path).catch(() => "-")}\n`);
}
