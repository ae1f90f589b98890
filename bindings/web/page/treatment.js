// What is done with a file, by what it turns out to be.

import { make } from "./dom.js";
import { address, beforeAndAfter, heatMap } from "./pictures.js";
import { count, figures, findingList, framesOrPages, verdict } from "./reports.js";

/** @import { Card } from "./card.js" */
/** @import { Report } from "./reports.js" */

// A worker has the file, its pixels and the result in memory, of which it gets at most 4 GB.
const MOST_BYTES = 250e6;
export const LIMIT = `${MOST_BYTES / 1e6} MB`;
const OTHER_THAN_TIFF = /\.(gif|png|bmp|jpe?g|p[abgnp]m|webp|pdf|lzw)$/i;
const PICTURES = ["png", "bmp", "jpeg", "pnm"];

/**
 * @param {Card} card
 * @param {AbortSignal} signal
 */
export async function treat(card, signal) {
  if (card.file.size > MOST_BYTES) {
    return card.fail(`This file is too large: the page's limit is ${LIMIT}. The lzwimg command has none.`);
  }
  const { report } = await card.step("Checking", { operation: "verify" }, signal);
  const faults = report.findings.filter((finding) => finding.severity !== "note");
  const isMendable = faults.some((finding) => finding.is_mendable);
  card.describe(report);
  if (PICTURES.includes(report.format ?? "")) return convert(card, signal);
  if (report.format === "lzw") return card.fail("This is a .lzw archive. The lzwimg command restores its file.");
  if (faults.length === 0) return card.say(await compress(card, report, signal));
  card.add(findingList(faults));
  const repaired = isMendable ? await repair(card, signal) : undefined;
  if (report.status === "warnings" && report.frames > 0) {
    const words = make("p", {});
    card.add(make("h3", {}, "The original compressed, with its faults"), words);
    words.textContent = await compress(card, report, signal);
    return card.fail("This file has faults, and some programs may refuse it.");
  }
  if (repaired && report.format === "gif") card.add(beforeAndAfter(card.file, repaired, signal));
  if (repaired) card.add(heatMap(repaired, signal));
  if (isMendable) return card.fail("This file is damaged.");
  card.fail(report.format ? "This file cannot be read." : "This page takes TIFF, GIF, PNG, BMP and JPEG files.");
}

/**
 * Gives the verdict on the result.
 * @param {Card} card
 * @param {Report} checked
 * @param {AbortSignal} signal
 */
async function compress(card, checked, signal) {
  card.offerSettings(checked.format);
  const { report, buffer } = await card.step("Compressing", { operation: "compress", ...card.settings }, signal);
  if (report.status === "failed") {
    card.add(findingList(report.findings), heatMap(card.file, signal));
    return "No file was made.";
  }
  const unseen = checked.findings.filter((finding) => finding.code === "not-checked");
  card.add(figures(report), findingList([...unseen, ...report.findings]), download(card, "_compressed", buffer, report, signal));
  if (report.format === "gif") card.add(beforeAndAfter(card.file, new Blob([buffer]), signal));
  card.add(heatMap(card.file, signal));
  const doubt = checked.pages_not_checked ? ` ${count(checked.pages_not_checked, "page")} could not be checked for damage.` : "";
  return verdict(report) + doubt;
}

/**
 * Gives the repaired copy, if there is one.
 * @param {Card} card
 * @param {AbortSignal} signal
 */
async function repair(card, signal) {
  const { report, buffer } = await card.step("Repairing", { operation: "repair" }, signal);
  if (report.status === "failed") {
    card.add(make("h3", {}, "It cannot be repaired"), findingList(report.findings));
    return undefined;
  }
  const unseen = report.pages_not_checked ? `, of which ${count(report.pages_not_checked, "page")} went unchecked` : "";
  card.add(
    make("h3", {}, `A repaired copy has ${framesOrPages(report)}${unseen}`),
    // The faults that it mended have been listed already.
    findingList(report.findings.filter((finding) => finding.code !== "repaired")),
    download(card, "_repaired", buffer, report, signal),
  );
  return new Blob([buffer]);
}

/**
 * @param {Card} card
 * @param {AbortSignal} signal
 */
async function convert(card, signal) {
  const { report, buffer } = await card.step("Converting", { operation: "convert" }, signal);
  if (report.status === "failed") {
    card.fail("This picture cannot be converted.");
    return card.add(findingList(report.findings));
  }
  const isRounded = report.findings.some((finding) => finding.code === "rounded");
  const pixels = isRounded ? "its samples rounded" : report.format === "jpeg" ? "its pixels as decoded" : "no pixel changed";
  card.describe(report);
  card.say(`Converted to an LZW TIFF, with ${pixels}.`);
  card.add(figures(report), findingList(report.findings), download(card, "", buffer, report, signal));
  card.add(heatMap(new Blob([buffer]), signal));
}

/**
 * The name is the command's, except that its extension always tells the truth.
 * @param {Card} card
 * @param {"_compressed" | "_repaired" | ""} suffix
 * @param {ArrayBuffer} buffer
 * @param {Report} report
 * @param {AbortSignal} signal
 */
function download(card, suffix, buffer, report, signal) {
  const isGif = report.format === "gif";
  const [, stem, own = ""] = card.file.name.match(/^(.+?)((?:\.ome)?\.[^.]*)?$/is) ?? [];
  // Slides and instruments have many extensions of their own for TIFF.
  const isTrue = isGif ? /\.gif$/i.test(own) : suffix && own && !OTHER_THAN_TIFF.test(own);
  const name = stem + suffix + (isTrue ? own : isGif ? ".gif" : ".tif");
  const href = address(buffer, isGif ? "image/gif" : "image/tiff", signal);
  const link = make("a", { className: "button primary", download: name, href }, "Download ", make("bdi", {}, name));
  return make("p", {}, link);
}
