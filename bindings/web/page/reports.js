// A report in words and figures.

import { make } from "./dom.js";

/**
 * @typedef {object} Finding
 * @property {"note" | "warning" | "error"} severity
 * @property {string} code
 * @property {string} text Its place, then its message.
 * @property {boolean} is_mendable
 * @property {string | null} flag The command's way out.
 */

/**
 * The fields of the command's JSON record that the page reads. One that failed knows only its status
 * and findings, and only a preview has the last two fields.
 * @typedef {object} Report
 * @property {string} status
 * @property {Finding[]} findings
 * @property {string | null} format
 * @property {number | null} width
 * @property {number | null} height
 * @property {number} frames
 * @property {number} input_bytes
 * @property {number} output_bytes
 * @property {number} coefficient
 * @property {number | null} quality
 * @property {number | null} max_error
 * @property {number | null} psnr
 * @property {number} pages_not_checked
 * @property {number} thumbnail_bytes
 * @property {number} most_bits_per_pixel
 */

const SEVERITIES = { note: "Note", warning: "Warning", error: "Error" };
const MOST_OF_A_KIND = 3;

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {Report} report */
export function framesOrPages(report) {
  return count(report.frames, report.format === "gif" ? "frame" : "page");
}

/** @param {Report} report */
export function figures({ input_bytes, output_bytes, coefficient, quality }) {
  const percent = Math.abs(100 * (1 - output_bytes / input_bytes)).toFixed(1);
  const rows = [
    [output_bytes > input_bytes ? "Larger by" : "Saved", `${percent}%`],
    ["Size", `${input_bytes.toLocaleString("en")} → ${count(output_bytes, "byte")}`],
    ["Coefficient", coefficient.toFixed(3)],
    ["Quality", quality?.toFixed(2) ?? "–"],
  ];
  const figure = (/** @type {string[]} */ [name, value]) =>
    make("div", {}, make("dt", {}, name), make("dd", {}, value));
  return make("dl", { className: "figures" }, ...rows.map(figure));
}

/**
 * What was checked of a compressed file.
 * @param {Report} report
 */
export function verdict(report) {
  if (report.status === "unchanged") return "It is left as it is, so the download is the same file.";
  if (report.psnr !== null) {
    return `Lossy: no colour is off by more than ${report.max_error} of 255 levels, and the PSNR is ${report.psnr.toFixed(1)} dB.`;
  }
  if (report.format === "gif") return "Lossless, verified: it shows the same pixels at every moment.";
  return "Lossless, verified: the new file was read back and compared.";
}

/**
 * Many findings of one kind fold into the first few and a count.
 * @param {Finding[]} findings
 */
export function findingList(findings) {
  /** @type {Map<string, Finding[]>} */
  const kinds = new Map();
  for (const finding of findings) {
    const kind = kinds.get(finding.code) ?? [];
    kind.push(finding);
    kinds.set(finding.code, kind);
  }
  const items = [...kinds.values()].flatMap((kind) => {
    const rest = kind.length - MOST_OF_A_KIND;
    const more = rest > 0 ? [make("li", {}, `… and ${rest.toLocaleString("en")} more like it.`)] : [];
    return [...kind.slice(0, MOST_OF_A_KIND).map(findingItem), ...more];
  });
  return make("ul", { hidden: items.length === 0 }, ...items);
}

/** @param {Finding} finding */
function findingItem({ severity, text, flag }) {
  const item = make("li", { className: severity }, make("b", {}, `${SEVERITIES[severity]}: `), `${text}.`);
  if (flag) item.append(" The lzwimg command has ", make("code", {}, flag), " for that.");
  return item;
}
