// The built page in the browser that LZWIMG_BROWSER names, behind a server of its own, and the command to hold it against.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium, firefox } from "playwright-core";

const { LZWIMG, LZWIMG_PAGE, LZWIMG_BROWSER } = process.env;
const IS_FIREFOX = LZWIMG_BROWSER === "firefox";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
// The page must also work below the top of a site.
const FOLDER = "/tools/lzwimg/";

let isOnline = true;
const server = createServer(async (request, response) => {
  if (!isOnline) return request.socket.destroy();
  const name = request.url.slice(FOLDER.length) || "index.html";
  const content = await readFile(join(LZWIMG_PAGE, name)).catch(() => undefined);
  const type = TYPES[extname(name)] ?? "application/octet-stream";
  // Without a cache, nothing hides a request that the page makes after it has loaded.
  response.writeHead(content ? 200 : 404, { "content-type": type, "cache-control": "no-store" });
  response.end(content);
});
let browser;
let scratch;

function program(name) {
  return execFileSync("sh", ["-c", `command -v ${name}`]).toString().trim();
}

before(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  scratch = await mkdtemp(join(tmpdir(), "lzwimg-"));
  const downloadsPath = join(scratch, "downloads");
  // Playwright drives an ordinary Firefox through WebDriver BiDi. Its later versions need a command that Firefox ESR lacks.
  browser = IS_FIREFOX
    ? await firefox.launch({ channel: "moz-firefox", executablePath: program("firefox-esr"), downloadsPath, firefoxUserPrefs: { "ui.systemUsesDarkTheme": 1 } })
    : await chromium.launch({ executablePath: program("chromium"), downloadsPath });
});

after(async () => {
  await browser?.close();
  server.close();
  await rm(scratch, { recursive: true });
});

/** The server answers nothing until the next test. */
export function goOffline() {
  isOnline = false;
}

/** A test on a fresh page, which also fails on any error, dialog, upload or request to another host. */
export function pageTest(name, body, settings = {}) {
  test(name, async () => {
    const home = `http://127.0.0.1:${server.address().port}`;
    isOnline = true;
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
    await page.locator("body[aria-busy=false]").waitFor();
    await body(page).finally(() => context.close());
    assert.deepEqual(faults, []);
  });
}

/** A GIF that has the frames of a fixture so many times. */
export function longGif(repeats) {
  const file = fixture("drift.gif");
  const framesStart = 13 + 768 + 19;
  const frames = Array(repeats).fill(file.subarray(framesStart, -1));
  return Buffer.concat([file.subarray(0, framesStart), ...frames, file.subarray(-1)]);
}

export function fixture(name) {
  return readFileSync(new URL(`../../../fixtures/${name}`, import.meta.url));
}

/** What the command writes to standard output for this `input`. */
export function command(line, input) {
  return execFileSync(LZWIMG, line.split(" "), { input, stdio: "pipe", maxBuffer: Infinity });
}

/** Writes a file that lasts until the tests end, and gives its path. */
export async function onDisk(name, bytes) {
  const path = join(await mkdtemp(join(scratch, "file-")), name);
  await writeFile(path, bytes);
  return path;
}

/** Picks a file, and gives its card while no other is picked. */
export async function pick(page, name, buffer) {
  const earlier = await page.locator("article").count();
  await page.getByLabel("Choose files").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
  await page.locator("article").nth(earlier).waitFor();
  return page.locator("article").first();
}

/** Waits until the card is no longer at work, and gives its status. */
export async function headline(card) {
  await card.and(card.page().locator("[aria-busy=false]")).waitFor({ timeout: 120_000 });
  return card.getByRole("status").textContent();
}

export async function applySize(page, text) {
  await page.getByLabel("Fit each GIF into").fill(text);
  await page.getByRole("button", { name: "Apply" }).click();
}

/** Playwright hears of no download from Firefox that a script has made, so its folder is watched. */
async function downloadInFirefox(start) {
  const folder = join(scratch, "downloads");
  await start();
  for (let tries = 0; tries < 300; tries += 1) {
    const names = await readdir(folder).catch(() => []);
    const isWhole = names.length === 1 && !names[0].endsWith(".part");
    const bytes = isWhole ? await readFile(join(folder, names[0])).catch(() => undefined) : undefined;
    if (bytes?.length) {
      await rm(join(folder, names[0]));
      return { name: names[0], bytes };
    }
    await sleep(100);
  }
  throw new Error("no download arrived");
}

/** The name and bytes of the file that the browser saves after `start`. */
export async function downloaded(page, start) {
  if (IS_FIREFOX) return downloadInFirefox(start);
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
}

/** The card has one button to download, which gives these bytes under this name. */
export async function assertDownload(card, name, bytes) {
  await headline(card);
  const download = await downloaded(card.page(), () => card.locator("a.button").click());
  assert.equal(download.name, name);
  assert.ok(bytes.equals(download.bytes), `${name} has other bytes`);
}

/** Waits until both pictures are drawn, and gives their places. */
export async function picturePair(card, summary) {
  const pictures = card.locator("details", { hasText: summary }).locator("img");
  await pictures.nth(1).waitFor();
  await pictures.evaluateAll((all) => Promise.all(all.map((picture) => picture.decode())));
  return Promise.all((await pictures.all()).map((picture) => picture.boundingBox()));
}
