// The page around its cards: many files, cancelling, names, the keyboard and small screens.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFile, readdir, readFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

import { applySize, assertDownload, command, downloaded, fixture, goOffline, headline, longGif, onDisk, pageTest, pick, picturePair } from "./support.js";

function pickMany(page, files) {
  return page.getByLabel("Choose files").setInputFiles(files.map(([name, buffer]) => ({ name, mimeType: "image/tiff", buffer })));
}

pageTest("many files share the settings, a total and one ZIP with distinct names", async (page) => {
  const inputs = [["a.tif", "scan"], ["a.tif", "stack"], ["A.TIF", "terrain"], ["b.tif", "sample"], ["c.tif", "scan"]];
  const files = inputs.map(([name, stem]) => [name, fixture(`${stem}.tif`)]);
  await pickMany(page, [...files, ["text.tif", Buffer.from("text")]]);
  await page.getByRole("switch").check();
  const { name, bytes } = await downloaded(page, () => page.getByRole("button", { name: "ZIP" }).click());
  assert.equal(name, "lzwimg.zip");

  const zip = await onDisk(name, bytes);
  const names = execFileSync("unzip", ["-Z1", zip]).toString().trim().split("\n");
  assert.deepEqual(names, ["a_compressed.tif", "a_compressed (2).tif", "A_compressed (3).TIF", "b_compressed.tif", "c_compressed.tif", "lzwimg.txt"]);
  let saved = 0;
  for (const [index, [, file]] of files.entries()) {
    const expected = command("compress - -o - --codec smallest", file);
    assert.ok(expected.equals(execFileSync("unzip", ["-p", zip, names[index]])), names[index]);
    saved += file.length - expected.length;
  }
  const total = await page.getByLabel("All files", { exact: true }).textContent();
  assert.match(total, new RegExp(`5 files shrunk, saving ${saved.toLocaleString("en")} bytes .* 1 file not done`));
});

pageTest("the total counts each kind of card, and the ZIP lists all files under names that unzip takes", async (page) => {
  const sealed = command("compress - -o -", fixture("scan.tif"));
  const bitmap = command("convert - - --to bmp", fixture("scan.tif"));
  await pickMany(page, [
    [`${"я".repeat(200)}.tif`, fixture("scan.tif")],
    ["one.bmp", bitmap],
    ["nul.bmp", bitmap],
    ["sealed.tif", sealed],
    ["cut.gif", fixture("sample.gif").subarray(0, 30_000)],
    ["small.gif", command("compress - -o - -O", fixture("sample.gif"))],
    ["text.tif", Buffer.from("text")],
  ]);
  const { name, bytes } = await downloaded(page, () => page.getByRole("button", { name: "ZIP" }).click());
  const total = await page.getByLabel("All files", { exact: true }).textContent();
  assert.match(total, /1 file shrunk, saving .* 2 files converted, saving .* 1 file restored. 1 file damaged. 1 file unchanged. 1 file not done./);
  assert.match(total, /lost, or may be, in .*cut.gif/);
  assert.doesNotMatch(total, /small.gif|sealed.tif/);

  const zip = await onDisk(name, bytes);
  execFileSync("unzip", ["-q", zip], { cwd: dirname(zip), env: { ...process.env, LC_ALL: "C.UTF-8" } });
  assert.equal((await readdir(dirname(zip))).length, 7);
  const list = await readFile(join(dirname(zip), "lzwimg.txt"), "utf8");
  assert.match(list, /nul.bmp \(converted\)\n {2}In this ZIP as _nul.tif\n.*cut.gif \(damaged\).*rows are lost.*small.gif \(unchanged\)\n {2}Not in/s);
});

pageTest("a card says that it waits for its turn", async (page) => {
  await applySize(page, "300k");
  await pickMany(page, [1, 2, 3, 4].map((number) => [`${number}.gif`, longGif(50)]));
  await page.locator("article").first().getByText("Compressing").waitFor();
  assert.equal(await page.locator("article").last().getByRole("status").textContent(), "Waiting…");
});

pageTest(
  "when a fit ends, the focus goes from Cancel to the download, and the page does not scroll",
  async (page) => {
    await applySize(page, "100k");
    const card = await pick(page, "long.gif", longGif(12));
    await card.getByRole("button", { name: "Cancel" }).evaluate((button) => button.focus({ preventScroll: true }));
    const scrolled = () => page.evaluate(() => scrollY);
    const before = await scrolled();
    assert.match(await headline(card), /^It fits/);
    assert.match(await page.evaluate(() => document.activeElement.textContent), /^Download/);
    assert.equal(await scrolled(), before);
  },
  { viewport: { width: 800, height: 400 } },
);

pageTest("once loaded, it works without a network", async (page) => {
  goOffline();
  await applySize(page, "12k");
  await page.getByRole("button", { name: "sample GIF" }).click();
  await assertDownload(page.locator("article"), "drift_compressed.gif", command("compress - -o - --max-size 12k", fixture("drift.gif")));
  await picturePair(await pick(page, "a.tif", fixture("scan.tif")), "Heat map");
  assert.equal((await downloaded(page, () => page.getByRole("button", { name: "ZIP" }).click())).name, "lzwimg.zip");
});

pageTest("the status is true after cancelling, another setting, and starting again", async (page) => {
  await applySize(page, "1k");
  const card = await pick(page, "long.gif", longGif(100));
  const cancel = async () => {
    await card.getByText("Compressing").waitFor();
    await card.locator("progress[value]").waitFor();
    await card.getByRole("button", { name: "Cancel" }).click();
    assert.deepEqual([await headline(card), await card.getByRole("link").count()], ["Cancelled.", 0]);
  };
  await cancel();
  await page.getByRole("switch").check();
  assert.equal(await headline(card), "Cancelled.");
  await card.getByRole("button", { name: "Start again" }).click();
  await cancel();
  await applySize(page, "");
  await page.getByText("Leave it empty").waitFor();
  assert.equal(await headline(card), "Cancelled.");
  await card.getByRole("button", { name: "Start again" }).click();
  await card.getByText("Lossless").waitFor({ timeout: 120_000 });
  assert.match(await headline(card), /smaller/);
});

pageTest("a double click on Remove takes one card", async (page) => {
  await pickMany(page, [1, 2, 3, 4].map((number) => [`${number}.tif`, Buffer.from("text")]));
  await page.getByText("4 files not done").waitFor();
  await page.getByRole("button", { name: "Remove 2.tif" }).dblclick();
  assert.deepEqual(await page.locator("h2 bdi").allTextContents(), ["1.tif", "3.tif", "4.tif"]);
  await page.getByText("3 files not done").waitFor();
});

pageTest("a file that was moved or changed gets a plain message", async (page) => {
  for (const change of [(path) => rm(path), (path) => appendFile(path, "more")]) {
    const path = await onDisk("a.tif", fixture("scan.tif"));
    await page.getByLabel("Choose files").setInputFiles(path);
    const card = page.locator("article");
    await card.getByRole("link").waitFor();
    await change(path);
    await page.getByRole("switch").click();
    assert.match(await headline(card), /^This file was moved or changed/);
    await card.getByRole("button", { name: "Remove" }).click();
  }
});

pageTest("a download keeps the whole stem, and its extension tells the truth", async (page) => {
  const names = {
    "a.svs": "a_compressed.svs",
    "b.1.ome.btf": "b.1_compressed.ome.btf",
    "c.gif": "c_compressed.tif",
    d: "d_compressed.tif",
    "scan.2024.01": "scan.2024.01_compressed.tif",
    "e.tif.bak": "e.tif.bak_compressed.tif",
  };
  for (const [name, expected] of Object.entries(names)) {
    const card = await pick(page, name, fixture("scan.tif"));
    assert.equal(await card.getByRole("link").getAttribute("download"), expected);
  }
  const card = await pick(page, "v1.2", fixture("sample.gif"));
  assert.equal(await card.getByRole("link").getAttribute("download"), "v1.2_compressed.gif");
});

pageTest("a name stays text", async (page) => {
  const name = '"><img src=x onerror=alert(1)>.tif';
  const card = await pick(page, name, fixture("scan.tif"));
  await card.getByRole("link").waitFor();
  assert.equal(await card.locator("h2 bdi").textContent(), name);
  assert.equal(await page.locator("img:not([src^='blob:'])").count(), 0);
});

pageTest("the keyboard alone picks, switches and downloads", async (page) => {
  const press = async (keys) => {
    for (const key of keys.split(" ")) await page.keyboard.press(key);
  };
  const chooser = page.waitForEvent("filechooser");
  // The browser starts to report choosers a moment later, so it first gets another request to answer.
  await page.title();
  await press("Tab Enter");
  await (await chooser).setFiles({ name: "a.tif", mimeType: "image/tiff", buffer: fixture("scan.tif") });
  await page.getByRole("link").waitFor();
  await press("Tab Tab Tab Space");
  assert.ok(await page.getByRole("switch").isChecked());
  await page.getByRole("link").waitFor();
  assert.equal((await downloaded(page, () => press("Tab Tab Tab Tab Enter"))).name, "a_compressed.tif");
});

pageTest(
  "on a phone the two pictures stand one above the other, and it follows dark mode",
  async (page) => {
    const card = await pick(page, `${"long".repeat(40)}.gif`, fixture("drift.gif"));
    const [before, after] = await picturePair(card, "Before and after");
    assert.ok((await card.boundingBox()).y < 640, "the new card is on the screen");
    assert.ok(before.x === after.x && before.y < after.y && before.width > 230);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 320));
    assert.match(await card.evaluate((element) => getComputedStyle(element).color), /^rgb\(25\d, 25\d, 25\d\)$/);
  },
  { viewport: { width: 320, height: 640 }, colorScheme: "dark" },
);
