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
    assert.match(await card.locator("details:not([open])", { hasText: "Lab figures" }).textContent(), /falls as compression improves/);
    assert.match(await card.textContent(), /does not show whether your file was damaged/);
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
    assert.match(await card.textContent(), /It fits.*Lossy.*PSNR/s);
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
  assert.ok(compressed(file, `--max-size ${bytes.length}`).length <= bytes.length);
  assert.throws(() => compressed(file, `--max-size ${bytes.length - 1}`));
  command(`verify - --strict --appearance --max-error 64 --against ${await onDisk("a.gif", file)}`, bytes);
  await picturePair(card, "Before and after");
});

pageTest("adding a file applies the size in the field, which is shown as it was read", async (page) => {
  const file = fixture("drift.gif");
  await page.getByLabel("Fit each GIF into").fill("500");
  await page.getByText("That is 500 bytes").waitFor();
  await page.getByLabel("Fit each GIF into").fill("9,372");
  const card = await pick(page, "a.gif", file);
  await assertDownload(card, "a_compressed.gif", compressed(file, "--max-size 9372"));
  assert.match(await headline(card), /^It fits.*you asked for 9,372/);
});

pageTest("damage is repaired, and the copy that keeps all data is a quiet link without loss", async (page) => {
  const file = Buffer.concat([fixture("sample.gif").subarray(0, -1), Buffer.from(`${"x".repeat(20)};`)]);
  await applySize(page, "15k");
  const card = await pick(page, "a.gif", file);
  await assertDownload(card, "a_repaired.gif", compressed(repaired(file), "--max-size 15k"));
  assert.match(await card.textContent(), /Repaired.*was left out/s);
  assert.ok(command("compress - -o -", file).equals(await quietDownload(card)));

  await applySize(page, "");
  // It is too large to be read whole at once, which is where the command uses a temporary file.
  const late = Buffer.concat([Buffer.from("\r\n"), longGif(10)]);
  await assertDownload(await pick(page, "late.gif", late), "late_repaired.gif", compressed(repaired(late)));
});

pageTest("metadata that is most of a GIF is told in the open, and a switch drops it", async (page) => {
  const comment = Buffer.from([0x21, 0xfe, ...Array(200).fill([255, ...Buffer.alloc(255, "x")]).flat(), 0, 0x3b]);
  const file = Buffer.concat([fixture("drift.gif").subarray(0, -1), comment]);
  const card = await pick(page, "a.gif", file);
  await assertDownload(card, "a_compressed.gif", compressed(file));
  assert.ok(await card.getByText("metadata take").isVisible());
  await card.getByRole("switch").check();
  await assertDownload(card, "a_compressed.gif", compressed(file, "-O --strip"));
  assert.ok(await card.getByRole("switch").isVisible());
});

pageTest("the headline of a repair counts the rows that are lost", async (page) => {
  const cases = [
    ["cut.gif", fixture("sample.gif").subarray(0, 30_000), /frame 3, byte \d+/],
    ["hit.tif", compressed(fixture("sample.tif")).fill(0xff, 9000, 9040), /page 1, byte \d+/],
  ];
  for (const [name, file, place] of cases) {
    const card = await pick(page, name, file);
    await assertDownload(card, name.replace(".", "_repaired."), compressed(repaired(file), "-O --no-seal"));
    const { findings } = JSON.parse(command(`repair - --json --overwrite -o ${await onDisk(name, "")}`, file));
    const rows = findings.filter(({ code }) => code === "rows-lost").reduce((sum, { rows }) => sum + rows, 0);
    assert.match(await headline(card), new RegExp(`^Repaired, but ${rows} rows are lost`));
    await assertTone(card, "caution");
    assert.match(await card.locator(".result").textContent(), place);
  }
});

pageTest("what may have lost something is shown with caution", async (page) => {
  const seal = compressed(fixture("scan.tif"));
  seal[seal.indexOf("lzwSEAL") + 30] ^= 1;
  const cases = [
    ["seal.tif", seal, /its seal is unreadable/],
    ["cut.tif", fixture("stack.tif").subarray(0, 30_000), /^Repaired, but 1 slice is lost/],
  ];
  for (const [name, file, doubt] of cases) {
    const card = await pick(page, name, file);
    assert.match(await headline(card), doubt);
    await assertTone(card, "caution");
  }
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
    ["a.tif", lerc, /another kind of compression(?!.*Smallest).*not decode LERC/s],
    ["a.gif", compressed(fixture("sample.gif")), /anew saves nothing.*A size above/s],
  ];
  for (const [name, file, cause] of cases) {
    const card = await pick(page, name, file);
    assert.match(await headline(card), /^Keep your file/);
    assert.match(await card.textContent(), cause);
    assert.equal(await card.getByRole("link").count(), 0);
  }
});

pageTest("a sealed TIFF offers its original", async (page) => {
  const [original, sealed] = [fixture("scan.tif"), compressed(fixture("scan.tif"))];
  const card = await pick(page, "a.tif", sealed);
  assert.match(await headline(card), /has not changed since it was sealed/);
  await assertDownload(card, "a_original.tif", original);
  assert.match(await card.textContent(), new RegExp(`Size of the original${original.length.toLocaleString("en")} bytes`));
  await page.getByRole("switch").check();
  await assertDownload(card, "a_original.tif", original);
  assert.ok(compressed(sealed, "--codec smallest").equals(await quietDownload(card)));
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

pageTest("a dropped folder is told to be one", async (page) => {
  await page.evaluate(() => {
    // No script can make a real folder's entry.
    const item = { getAsFile: () => new File([], "scans"), webkitGetAsEntry: () => ({ isDirectory: true }) };
    document.body.dispatchEvent(Object.assign(new Event("drop", { bubbles: true }), { dataTransfer: { items: [item] } }));
  });
  assert.match(await headline(page.locator("article")), /^This is a folder/);
});

pageTest("a foreign, empty or huge file gets a message, and the page goes on", async (page) => {
  await (await pick(page, "a.gif", Buffer.from("%PDF-1.7\n"))).getByText("this is PDF").first().waitFor();
  await (await pick(page, "b.tif", Buffer.alloc(0))).getByText("the file is empty").waitFor();
  const huge = await onDisk("huge.tif", "");
  await truncate(huge, 250_000_001);
  await page.getByLabel("Choose files").setInputFiles(huge);
  await page.getByText("the page's limit is 250 MB").waitFor();
  await page.getByRole("button", { name: "sample TIFF" }).click();
  await page.getByRole("link").waitFor();
  assert.equal(await page.getByRole("link").count(), 1);
});
