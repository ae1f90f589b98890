// What a report holds, and its numbers in words.

/**
 * @typedef {object} Finding
 * @property {"note" | "warning" | "error"} severity
 * @property {string} code
 * @property {string} text Its place, then its message.
 * @property {number} [rows]
 * @property {number} [frame]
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
 * @property {number | null} quality
 * @property {number | null} max_error
 * @property {number | null} psnr
 * @property {number} pages_not_checked
 * @property {boolean | null} sealed
 * @property {boolean | null} undoable
 * @property {number} thumbnail_bytes
 * @property {number} most_bits_per_pixel
 */

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * @param {number} before
 * @param {number} after
 */
export function percentChanged(before, after) {
  const percent = Math.abs(100 * (1 - after / before));
  return percent > 0 && percent < 0.05 ? "under 0.1%" : `${percent.toFixed(1)}%`;
}

/** @param {Report} report */
export function unitOf(report) {
  return report.format === "gif" ? "frame" : "page";
}

/** @param {Report} report */
export function faultsOf(report) {
  return report.findings.filter((finding) => finding.severity !== "note");
}

/**
 * @param {Report} report
 * @param {...string} codes
 */
export function findingsOf(report, ...codes) {
  return report.findings.filter((finding) => codes.includes(finding.code));
}

/**
 * @param {Report} report
 * @param {...string} codes
 */
export function has(report, ...codes) {
  return findingsOf(report, ...codes).length > 0;
}
