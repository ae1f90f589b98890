// The built page in Chromium, behind a server of its own, and the command to hold it against.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

const { LZWIMG, LZWIMG_PAGE, CHROMIUM } = process.env;
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
// The page must also work below the top of a site.
const FOLDER = "/tools/lzwimg/";

const server = createServer(async (request, response) => {
  const name = request.url.slice(FOLDER.length) || "index.html";
  const content = await readFile(join(LZWIMG_PAGE, name)).catch(() => undefined);
  response.writeHead(content ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" });
  response.end(content);
});
let browser;

before(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const executablePath = CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  browser = await chromium.launch({ executablePath });
});

after(async () => {
  await browser?.close();
  server.close();
});

/** A test on a fresh page, which also fails on any error, dialog, upload or request to another host. */
export function pageTest(name, body, settings = {}) {
  test(name, async () => {
    const home = `http://127.0.0.1:${server.address().port}`;
    const context = await browser.newContext(settings);
    const page = await context.newPage();
    const faults = [];
    context.on("request", (request) => {
      const isOwn = new URL(request.url()).origin === home && request.method() === "GET";
      if (!isOwn) faults.push(request.url());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    await page.goto(home + FOLDER);
    await body(page);
    await context.close();
    assert.deepEqual(faults, []);
  });
}

export function fixture(name) {
  return readFileSync(new URL(`../../../fixtures/${name}`, import.meta.url));
}

/** What the command writes to standard output for this `input`. */
export function command(line, input) {
  return execFileSync(LZWIMG, line.split(" "), { input, stdio: "pipe", maxBuffer: Infinity });
}

/** Picks a file, and gives its card. */
export async function pick(page, name, buffer) {
  await page.getByLabel("Choose files").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
  return page.locator("article").first();
}

export async function assertDownload(link, name, bytes) {
  const [download] = await Promise.all([link.page().waitForEvent("download"), link.click()]);
  assert.equal(download.suggestedFilename(), name);
  assert.ok(bytes.equals(await readFile(await download.path())), `${name} has other bytes`);
}

/** Waits until both pictures are drawn, and gives their places. */
export async function picturePair(card, summary) {
  const pictures = card.locator("details", { hasText: summary }).locator("img");
  await pictures.nth(1).waitFor();
  await pictures.evaluateAll((all) => Promise.all(all.map((picture) => picture.decode())));
  return Promise.all((await pictures.all()).map((picture) => picture.boundingBox()));
}
