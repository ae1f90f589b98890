// What is done with a file, by what it turns out to be.

import { make } from "./dom.js";
import { address, beforeAndAfter, heatMap } from "./pictures.js";
import { count, figures, findingList, framesOrPages, verdict } from "./reports.js";

/** @import { Card } from "./card.js" */
/** @import { Report } from "./reports.js" */

// A worker has the file, its pixels and the result in memory, of which it gets at most 4 GB.
const MOST_BYTES = 250e6;
export const LIMIT = `${MOST_BYTES / 1e6} MB`;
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
  if (report.status !== "invalid") return compress(card, report, signal);
  card.add(findingList(faults));
  if (isMendable) return repair(card, signal);
  card.fail(report.format ? "This file cannot be read." : "This page takes TIFF, GIF, PNG, BMP and JPEG files.");
}

/**
 * @param {Card} card
 * @param {Report} checked
 * @param {AbortSignal} signal
 */
async function compress(card, checked, signal) {
  card.offerSettings(checked.format);
  const { report, buffer } = await card.step("Compressing", { operation: "compress", ...card.settings }, signal);
  const warnings = checked.findings.filter((finding) => finding.severity === "warning");
  const mended = warnings.length > 0 && (await card.step("Repairing", { operation: "repair" }, signal));
  if (report.status === "failed") {
    card.fail("No file was made.");
    card.add(findingList(report.findings));
  } else {
    card.say(verdict(report));
    card.add(figures(report), findingList(report.findings), download(card, "_compressed", buffer, report, signal));
    if (report.format === "gif") card.add(beforeAndAfter(card.file, new Blob([buffer]), signal));
  }
  card.add(heatMap(card.file, signal));
  if (!mended) return;
  card.add(make("p", {}, "The original has faults, and some programs may refuse it:"), findingList(warnings));
  if (mended.report.status !== "written") return;
  card.add(losses(mended.report), download(card, "_repaired", mended.buffer, mended.report, signal));
}

/**
 * @param {Card} card
 * @param {AbortSignal} signal
 */
async function repair(card, signal) {
  const { report, buffer } = await card.step("This file is damaged. Repairing", { operation: "repair" }, signal);
  if (report.status === "failed") {
    card.fail("This file is damaged, and cannot be repaired.");
    return card.add(findingList(report.findings));
  }
  card.fail("This file is damaged.");
  const unseen = report.pages_not_checked ? `, of which ${count(report.pages_not_checked, "page")} went unchecked` : "";
  const repaired = new Blob([buffer]);
  card.add(
    make("p", {}, `A repaired copy has ${framesOrPages(report)}${unseen}.`),
    losses(report),
    download(card, "_repaired", buffer, report, signal),
  );
  if (report.format === "gif") card.add(beforeAndAfter(card.file, repaired, signal));
  card.add(heatMap(repaired, signal));
}

/**
 * What a repair could not bring back. The faults that it mended have been listed already.
 * @param {Report} report
 */
function losses(report) {
  return findingList(report.findings.filter((finding) => finding.code !== "repaired"));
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
  const own = card.file.name.match(isGif ? /\.gif$/i : /(\.ome)?\.tiff?$/i);
  const stem = own ? card.file.name.slice(0, own.index) : card.file.name.replace(/(?<=.)\.[^.]*$/, "");
  const name = stem + suffix + (own?.[0] ?? (isGif ? ".gif" : ".tif"));
  const href = address(buffer, isGif ? "image/gif" : "image/tiff", signal);
  const link = make("a", { className: "button primary", download: name, href }, "Download ", make("bdi", {}, name));
  return make("p", {}, link);
}
