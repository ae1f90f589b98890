// The page as its visitors use it. `.ci/web` builds it and runs this.

import assert from "node:assert/strict";
import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { assertDownload, command, fixture, pageTest, pick, picturePair } from "./support.js";

/** A GIF that has the frames of a fixture so many times. */
function longGif(repeats) {
  const file = fixture("drift.gif");
  const framesStart = 13 + 768 + 19;
  const frames = Array(repeats).fill(file.subarray(framesStart, -1));
  return Buffer.concat([file.subarray(0, framesStart), ...frames, file.subarray(-1)]);
}

pageTest("a TIFF gets the command's bytes and figures, also with the switch", async (page) => {
  for (const stem of ["sample", "scan", "stack", "terrain"]) {
    const file = fixture(`${stem}.tif`);
    const card = await pick(page, `${stem}.tif`, file);
    const name = `${stem}_compressed.tif`;
    await assertDownload(card.getByRole("link"), name, command("compress - -o -", file));
    const { coefficient, quality } = JSON.parse(command("report - --json", file));
    const figures = await card.locator("dd").allTextContents();
    assert.deepEqual(figures.slice(2), [coefficient.toFixed(3), quality.toFixed(2)]);
    await card.getByRole("switch").check();
    await assertDownload(card.getByRole("link"), name, command("compress - -o - --codec smallest", file));
  }
});

pageTest("a GIF is rebuilt, plays beside its original, and fits a size", async (page) => {
  const file = fixture("drift.gif");
  await page.getByRole("button", { name: "sample GIF" }).click();
  const card = page.locator("article");
  await assertDownload(card.getByRole("link"), "drift_compressed.gif", command("compress - -o - -O", file));
  const [before, after] = await picturePair(card, "Before and after");
  assert.ok(before.y === after.y && before.x < after.x);
  for (const [size, cause] of [["200", "the smallest that can be had"], ["1,500k", "thousands or decimals"]]) {
    await card.getByLabel("Fit into").fill(size);
    await card.getByRole("button", { name: "Fit" }).click();
    await card.getByText(cause).waitFor();
    assert.equal(await card.getByRole("link").count(), 0);
  }
  await card.getByLabel("Fit into").fill("9,5 kB");
  await page.keyboard.press("Enter");
  await assertDownload(card.getByRole("link"), "drift_compressed.gif", command("compress - -o - --max-size 9500", file));
  assert.match(await card.getByRole("status").first().textContent(), /^Lossy.*PSNR/);
});

pageTest("a damaged file shows where, and is repaired as by the command", async (page) => {
  const tiff = command("compress - -o -", fixture("sample.tif")).fill(0xff, 9000, 9040);
  // It is too large to be read whole at once, which is where the command uses a temporary file.
  const late = Buffer.concat([Buffer.from("\r\n"), longGif(10)]);
  const cases = [
    ["cut.gif", fixture("sample.gif").subarray(0, 30_000), /frame 2, byte \d+/],
    ["hit.tif", tiff, /page 0, chunk 0, byte \d+/],
    ["late.gif", late, /stray bytes/],
    ["endless.gif", fixture("sample.gif").subarray(0, -1), /trailer/],
  ];
  for (const [name, file, place] of cases) {
    const card = await pick(page, name, file);
    const link = card.getByRole("link", { name: "_repaired" });
    await assertDownload(link, name.replace(".", "_repaired."), command("repair - -o -", file));
    assert.match(await card.textContent(), place);
    await card.getByRole("status").first().getByText(/damaged|has faults/).waitFor();
    assert.match(await card.getByRole("link").first().textContent(), /_repaired/);
  }
});

pageTest("a dropped picture becomes a TIFF, and shows its heat map", async (page) => {
  for (const format of ["png", "bmp"]) {
    const file = command(`convert - - --to ${format}`, fixture("sample.tif"));
    await page.evaluate(([bytes, name]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, [[...file], `photo.${format}`]);
    const card = page.locator("article").first();
    await assertDownload(card.getByRole("link"), "photo.tif", command("convert - - --to tif", file));
    await card.getByText("Heat map").click();
    await picturePair(card, "Bits per pixel");
  }
  const jpeg = await page.screenshot({ type: "jpeg" });
  const card = await pick(page, "screen.jpg", jpeg);
  await assertDownload(card.getByRole("link"), "screen.tif", command("convert - - --to tif", jpeg));
  await card.getByText("its pixels as decoded").waitFor();
});

pageTest("a foreign, empty or huge file gets a message, and the page goes on", async (page) => {
  await (await pick(page, "a.gif", Buffer.from("%PDF-1.7\n"))).getByText("this is PDF").waitFor();
  await (await pick(page, "b.tif", Buffer.alloc(0))).getByText("the file is empty").waitFor();
  const folder = await mkdtemp(join(tmpdir(), "lzwimg-"));
  const huge = await open(join(folder, "huge.tif"), "w");
  await huge.truncate(250_000_001);
  await huge.close();
  await page.getByLabel("Choose files").setInputFiles(join(folder, "huge.tif"));
  await page.getByText("the page's limit is 250 MB").waitFor();
  await rm(folder, { recursive: true });
  await page.getByRole("button", { name: "sample TIFF" }).click();
  await page.getByRole("link").waitFor();
  assert.equal(await page.getByRole("link").count(), 1);
});

pageTest("long work shows progress, and can be cancelled and started again", async (page) => {
  const card = await pick(page, "long.gif", longGif(300));
  await card.getByLabel("Fit into").fill("2M");
  await page.keyboard.press("Enter");
  await card.getByText("Compressing").waitFor();
  await card.locator("progress[value]").waitFor();
  await card.getByRole("button", { name: "Cancel" }).click();
  await card.getByText("Cancelled").waitFor();
  assert.equal(await card.getByRole("link").count(), 0);
  await card.getByLabel("Fit into").fill("");
  await card.getByRole("button", { name: "Start again" }).click();
  await card.getByText("Lossless").waitFor({ timeout: 120_000 });
});

pageTest("more files than workers are all done", async (page) => {
  const file = (number) => ({ name: `${number}.tif`, mimeType: "image/tiff", buffer: fixture("scan.tif") });
  await page.getByLabel("Choose files").setInputFiles([...Array(9).keys()].map(file));
  await page.getByRole("link").nth(8).waitFor();
  await page.getByRole("button", { name: "Remove 4.tif" }).click();
  assert.equal((await page.locator("h2 bdi").allTextContents()).join("").replaceAll(".tif", ""), "01235678");
});

pageTest("a download keeps its extension, unless that names another format", async (page) => {
  const names = { "a.svs": "a_compressed.svs", "b.1.ome.btf": "b.1_compressed.ome.btf", "c.gif": "c_compressed.tif", d: "d_compressed.tif" };
  for (const [name, expected] of Object.entries(names)) {
    const card = await pick(page, name, fixture("scan.tif"));
    assert.equal(await card.getByRole("link").getAttribute("download"), expected);
  }
});

pageTest("pixels that are not decoded are never called checked", async (page) => {
  const file = fixture("scan.tif");
  const compressionTag = file.indexOf(Buffer.from([3, 1, 3, 0, 1, 0, 0, 0]));
  const LERC = 34887;
  file.writeUInt16LE(LERC, compressionTag + 8);
  await (await pick(page, "a.tif", file)).getByText("left as it is, so the download is the same file. 1 page could not be checked").waitFor();
});

pageTest("a name stays text", async (page) => {
  const name = '"><img src=x onerror=alert(1)>.tif';
  const card = await pick(page, name, fixture("scan.tif"));
  await card.getByRole("link").waitFor();
  assert.equal(await card.locator("h2 bdi").textContent(), name);
  assert.equal(await page.locator("img").count(), 0);
});

pageTest("the keyboard alone picks, switches and downloads", async (page) => {
  const press = async (keys) => {
    for (const key of keys.split(" ")) await page.keyboard.press(key);
  };
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press("Tab Enter")]);
  await chooser.setFiles({ name: "a.tif", mimeType: "image/tiff", buffer: fixture("scan.tif") });
  await page.getByRole("link").waitFor();
  await press("Tab Tab Tab Tab Space");
  assert.ok(await page.getByRole("switch").isChecked());
  await page.getByRole("link").waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), press("Tab Enter")]);
  assert.equal(download.suggestedFilename(), "a_compressed.tif");
});

pageTest(
  "it fits a phone, and follows dark mode",
  async (page) => {
    const card = await pick(page, `${"long".repeat(40)}.gif`, fixture("drift.gif"));
    await picturePair(card, "Before and after");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    assert.equal(await card.evaluate((element) => getComputedStyle(element).color), "rgb(255, 255, 255)");
  },
  { viewport: { width: 320, height: 640 }, colorScheme: "dark" },
);
