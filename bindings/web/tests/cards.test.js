// Each kind of card, with its downloads held against the command. `.ci/web` builds the page and runs this.

import assert from "node:assert/strict";
import { truncate } from "node:fs/promises";

import { applySize, assertDownload, command, downloaded, fixture, headline, longGif, onDisk, pageTest, pick, picturePair } from "./support.js";

const compressed = (file, flags = "-O") => command(`compress - -o - ${flags}`, file);
const repaired = (file) => command("repair - -o -", file);

async function assertTone(card, tone) {
  assert.equal(await card.getByRole("status").getAttribute("class"), `status ${tone}`);
}

async function quietDownload(card) {
  return (await downloaded(card.page(), () => card.locator("a.quiet").click())).bytes;
}

pageTest("a TIFF gets the command's bytes and figures, and a thumbnail beside its heat map", async (page) => {
  for (const stem of ["sample", "scan", "stack", "terrain"]) {
    const file = fixture(`${stem}.tif`);
    const card = await pick(page, `${stem}.tif`, file);
    await assertDownload(card, `${stem}_compressed.tif`, compressed(file));
    assert.match(await headline(card), /^The download is [\d.]+% smaller/);
    const { coefficient, quality } = JSON.parse(command("report - --json", file));
    assert.deepEqual((await card.locator(".value").allTextContents()).slice(2), [coefficient.toFixed(3), quality.toFixed(2)]);
    assert.match(await card.locator("dl > div").last().textContent(), /^Lab.*no grade of the picture/);
    assert.doesNotMatch(await card.textContent(), /--\w/);
    const [thumbnail, map] = await picturePair(card, "Heat map");
    assert.ok(thumbnail.y === map.y && thumbnail.x < map.x);
  }
});

pageTest("a GIF is rebuilt, plays beside its original, and fits a size as people type it", async (page) => {
  const file = fixture("drift.gif");
  await page.getByRole("button", { name: "sample GIF" }).click();
  const card = page.locator("article");
  await assertDownload(card, "drift_compressed.gif", compressed(file));
  const [before, after] = await picturePair(card, "Before and after");
  assert.ok(before.y === after.y && before.x < after.x);
  for (const [text, bytes] of [["12 000", 12_000], ["9,5 КБ", 9500]]) {
    await applySize(page, text);
    await assertDownload(card, "drift_compressed.gif", compressed(file, `--max-size ${bytes}`));
    assert.match(await card.textContent(), /Lossy.*PSNR/);
  }
});

pageTest("a size that is not applied marks the result as stale, and an unclear one leaves it there", async (page) => {
  const file = fixture("drift.gif");
  const card = await pick(page, "a.gif", file);
  await headline(card);
  const isStale = () => card.getByText("Out of date").isVisible();
  assert.ok(!(await isStale()));
  await page.getByLabel("Fit each GIF into").fill("12k");
  assert.ok(await isStale());
  await applySize(page, "1,500k");
  await page.getByRole("alert").getByText("thousands or decimals").waitFor();
  await assertDownload(card, "a_compressed.gif", compressed(file));
  await page.getByLabel("Fit each GIF into").fill("");
  assert.deepEqual([await isStale(), await page.locator("#size-problem").textContent()], [false, ""]);
});

pageTest("a size that cannot be met offers the smallest file, marked as too large", async (page) => {
  const file = fixture("drift.gif");
  await applySize(page, "200");
  const card = await pick(page, "a.gif", file);
  assert.match(await headline(card), /^Too large.*you asked for 200/);
  const { name, bytes } = await downloaded(page, () => card.getByRole("link", { name: "(too large)" }).click());
  assert.equal(name, "a_compressed_too_large.gif");
  assert.equal(compressed(file, `--max-size ${bytes.length}`).length, bytes.length);
  assert.throws(() => compressed(file, `--max-size ${bytes.length - 1}`));
  command(`verify - --strict --appearance --max-error 64 --against ${await onDisk("a.gif", file)}`, bytes);
  await picturePair(card, "Before and after");
});

pageTest("a file that is mended in full gets one download, both small and valid", async (page) => {
  const endless = fixture("sample.gif").subarray(0, -1);
  const card = await pick(page, "endless.gif", endless);
  assert.match(await headline(card), /^Mended in full, and [\d.]+% smaller/);
  await assertTone(card, "success");
  assert.match(await card.textContent(), /If it had more than 4 frames, it was cut short/);
  assert.equal(await card.getByRole("link").count(), 1);
  await assertDownload(card, "endless_compressed.gif", compressed(endless));
  command("verify - --strict", compressed(endless));
});

pageTest("faults that compressing leaves are repaired, and the copy that keeps them is a quiet link", async (page) => {
  const trailing = Buffer.concat([fixture("sample.gif"), Buffer.from("more")]);
  const card = await pick(page, "a.gif", trailing);
  await assertDownload(card, "a_repaired.gif", compressed(repaired(trailing)));
  assert.match(await card.textContent(), /Repaired, and [\d.]+% smaller.*was left out/s);
  assert.ok(compressed(trailing).equals(await quietDownload(card)));

  // It is too large to be read whole at once, which is where the command uses a temporary file.
  const late = Buffer.concat([Buffer.from("\r\n"), longGif(10)]);
  await assertDownload(await pick(page, "late.gif", late), "late_repaired.gif", compressed(repaired(late)));
});

pageTest("the headline of a repair counts the rows that are lost", async (page) => {
  const cases = [
    ["cut.gif", fixture("sample.gif").subarray(0, 30_000), /frame 2, byte \d+/],
    ["hit.tif", compressed(fixture("sample.tif")).fill(0xff, 9000, 9040), /page 0, chunk 0, byte \d+/],
  ];
  for (const [name, file, place] of cases) {
    const card = await pick(page, name, file);
    await assertDownload(card, name.replace(".", "_repaired."), compressed(repaired(file), "-O --no-seal"));
    const { findings } = JSON.parse(command(`repair - --json --overwrite -o ${await onDisk(name, "")}`, file));
    const rows = findings.filter(({ code }) => code === "rows-lost").reduce((sum, { rows }) => sum + rows, 0);
    assert.match(await headline(card), new RegExp(`^Repaired, but ${rows} rows are lost`));
    await assertTone(card, "caution");
    assert.match(await card.textContent(), place);
  }
});

pageTest("what may have lost something is never called mended in full", async (page) => {
  const seal = compressed(fixture("scan.tif"));
  seal[seal.indexOf("lzwSEAL") + 30] ^= 1;
  const surplus = compressed(fixture("scan.tif"), "--no-seal");
  surplus.writeUInt16LE(400, surplus.indexOf(Buffer.from([1, 1, 4, 0, 1, 0, 0, 0])) + 8);
  surplus.writeUInt16LE(400, surplus.indexOf(Buffer.from([0x16, 1, 3, 0, 1, 0, 0, 0])) + 8);
  const cases = [
    ["seal.tif", seal, /nothing proves its pixels/],
    ["surplus.tif", surplus, /pixels beyond its stated size are left out/],
  ];
  for (const [name, file, doubt] of cases) {
    const card = await pick(page, name, file);
    assert.match(await headline(card), doubt);
    await assertTone(card, "caution");
  }
});

pageTest("a stream without its end code is mended without a second copy of it", async (page) => {
  const endless = compressed(fixture("stack.tif"), "--no-seal");
  const countPlace = endless.indexOf(Buffer.from([0x17, 1, 4, 0, 1, 0, 0, 0])) + 8;
  endless.writeUInt32LE(endless.readUInt32LE(countPlace) - 1, countPlace);
  const card = await pick(page, "a.tif", endless);
  await assertDownload(card, "a_repaired.tif", repaired(endless));
  assert.match(await headline(card), /^Mended in full/);
});

pageTest("a cut TIFF without its directory gets the cause in plain words", async (page) => {
  const file = fixture("sample.tif").subarray(0, 50_000);
  file.writeUInt32LE(230_000, 4);
  const card = await pick(page, "cut.tif", file);
  assert.match(await headline(card), /cannot be repaired.*how to read its pixels.*cut short/);
  assert.equal(await card.getByRole("link").count(), 0);
});

pageTest("a file that does not shrink says why, and is not offered", async (page) => {
  const lerc = fixture("scan.tif");
  const compressionTag = lerc.indexOf(Buffer.from([3, 1, 3, 0, 1, 0, 0, 0]));
  const LERC = 34887;
  lerc.writeUInt16LE(LERC, compressionTag + 8);
  const cases = [
    ["a.tif", lerc, /another kind of compression.*1 page could not be checked/s],
    ["a.gif", compressed(fixture("sample.gif")), /anew saves nothing.*A size above/s],
  ];
  for (const [name, file, cause] of cases) {
    const card = await pick(page, name, file);
    assert.match(await headline(card), /^Keep your file/);
    assert.match(await card.textContent(), cause);
    assert.equal(await card.getByRole("link").count(), 0);
  }
});

pageTest("a sealed TIFF is intact, and offers its original", async (page) => {
  const [original, sealed] = [fixture("scan.tif"), compressed(fixture("scan.tif"))];
  const card = await pick(page, "a.tif", sealed);
  assert.match(await headline(card), /is intact/);
  await assertDownload(card, "a_original.tif", original);
  await page.getByRole("switch").check();
  await assertDownload(card, "a_compressed.tif", compressed(sealed, "--codec smallest"));
  assert.match(await card.textContent(), /is intact/);
  assert.ok(original.equals(await quietDownload(card)));
});

pageTest("a dropped picture becomes a TIFF", async (page) => {
  for (const format of ["png", "bmp"]) {
    const file = command(`convert - - --to ${format}`, fixture("sample.tif"));
    await page.evaluate(([base64, name]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (symbol) => symbol.charCodeAt(0))], name));
      // Firefox gives a made-up DragEvent a copy of the transfer without its files.
      document.body.dispatchEvent(Object.assign(new Event("drop", { bubbles: true }), { dataTransfer }));
    }, [file.toString("base64"), `photo.${format}`]);
    const card = page.locator("article").first();
    await assertDownload(card, "photo.tif", command("convert - - --to tif", file));
    await picturePair(card, "Bits per pixel");
  }
  const address = await page.evaluate(() => document.createElement("canvas").toDataURL("image/jpeg"));
  const jpeg = Buffer.from(address.split(",")[1], "base64");
  const card = await pick(page, "blank.jpg", jpeg);
  await assertDownload(card, "blank.tif", command("convert - - --to tif", jpeg));
  assert.match(await headline(card), /its pixels as decoded/);
});

pageTest("a foreign, empty or huge file gets a message, and the page goes on", async (page) => {
  await (await pick(page, "a.gif", Buffer.from("%PDF-1.7\n"))).getByText("this is PDF").waitFor();
  await (await pick(page, "b.tif", Buffer.alloc(0))).getByText("the file is empty").waitFor();
  const huge = await onDisk("huge.tif", "");
  await truncate(huge, 250_000_001);
  await page.getByLabel("Choose files").setInputFiles(huge);
  await page.getByText("the page's limit is 250 MB").waitFor();
  await page.getByRole("button", { name: "sample TIFF" }).click();
  await page.getByRole("link").waitFor();
  assert.equal(await page.getByRole("link").count(), 1);
});
