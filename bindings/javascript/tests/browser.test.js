// The package in Chromium, under Vite's server and in its build.

import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { test } from "node:test";

import { fromFile } from "geotiff";
import { chromium } from "playwright-core";
import { build, createServer, preview } from "vite";

import { gdalPicture, run } from "./support.js";

const address = { host: "127.0.0.1", port: 0 };
const settings = { root: "site", logLevel: "error", worker: { format: "es" }, server: address, preview: address };
const SERVERS = {
  "Vite's server": async () => (await createServer(settings)).listen(),
  "Vite's build": () => build(settings).then(() => preview(settings)),
};

// geotiff.js itself has no predictor for these samples, so only our decoder can read the first file.
const source = gdalPicture("source", 2, "-ot Float64 -scale 0 255 0 9.9");
mkdirSync("site/public", { recursive: true });
run(`gdal_translate -q -of COG -co BLOCKSIZE=64 -co COMPRESS=LZW -co PREDICTOR=STANDARD ${source} site/public/lzw.tif`);
run(`gdal_translate -q -of COG -co BLOCKSIZE=64 -co COMPRESS=DEFLATE ${source} site/public/deflate.tif`);
const pixels = [...(await (await (await fromFile(source)).getImage()).readRasters({ interleave: true }))];

for (const [name, serve] of Object.entries(SERVERS)) {
  test(`${name}: a Pool reads cloud-optimized files, and the other modules run`, { timeout: 300_000 }, async (context) => {
    const server = await serve();
    context.after(() => server.close());
    const browser = await chromium.launch({ executablePath: run("which chromium").toString().trim() });
    context.after(() => browser.close());
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    await page.waitForFunction(() => globalThis.pixelsOf);
    for (const file of ["lzw.tif", "deflate.tif"]) assert.deepEqual(await page.evaluate((url) => globalThis.pixelsOf(url), file), pixels);
    assert.deepEqual(await page.evaluate(() => globalThis.roundTrip([7, 7, 7, 1])), [7, 7, 7, 1]);
    assert.equal(await page.evaluate(() => globalThis.statusOf("lzw.tif")), "valid");
  });
}
