// What a report holds, and how the page puts that in words.

/** @import { Applied } from "./settings.js" */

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

/** The first that a report has is its cause. */
const WHY_NOT_SMALLER = [
  ["special-layout", "it is a special kind of file, which a rewrite could break"],
  ["unreferenced-data", "it holds data that belongs to no pixel, and a rewrite could lose that"],
  ["carried-over", "its pixels have another kind of compression, which is kept as it is"],
  ["reader-limit", "some programs that open it now could not open it compressed"],
];

/**
 * @param {number} before
 * @param {number} after
 */
export function sizeChange(before, after) {
  if (before === after) return "the same size";
  return `${percentChanged(before, after)} ${after < before ? "smaller" : "larger"}`;
}

/** @param {Report} compressed */
export function whyNotSmaller(compressed) {
  const cause = WHY_NOT_SMALLER.find(([code]) => has(compressed, code));
  return cause?.[1] ?? "compressing its pixels anew saves nothing";
}

/**
 * The setting that may still help a file that did not shrink.
 * @param {Report} compressed
 * @param {Applied} settings
 */
export function whatElseToTry(compressed, settings) {
  if (has(compressed, "special-layout", "unreferenced-data", "reader-limit", "too-large")) return "";
  if (compressed.format === "tiff") return settings.smallest ? "" : "“Smallest TIFFs” above tries other kinds of compression, which may help.";
  return settings.maxSize ? "" : "A size above can make it smaller, at some loss of detail.";
}

/**
 * What was checked of a compressed file.
 * @param {Report} compressed
 */
export function fidelity({ psnr, max_error, format }) {
  if (psnr !== null) {
    return `Lossy: no colour is off by more than ${max_error} of 255 levels, and the PSNR is ${psnr.toFixed(1)} dB.`;
  }
  if (format === "gif") return "Lossless, verified: it shows the same pixels at every moment.";
  return "Lossless, verified: the new file was read back and compared.";
}

/** @param {Report} checked */
export function uncheckedPages({ pages_not_checked }) {
  return pages_not_checked ? `${count(pages_not_checked, "page")} could not be checked for damage.` : "";
}

/**
 * Nothing tells a GIF that lacks only its trailer from one that is cut between two frames.
 * @param {Report} checked
 */
export function doubtOfEnd(checked) {
  if (!has(checked, "missing-trailer")) return "";
  return `It lacked its end mark. If it had more than ${count(checked.frames, "frame")}, it was cut short and the others are gone.`;
}

/**
 * What a `mended` file lacks, or may lack, each in a few words.
 * @param {Report} checked
 * @param {Report} mended
 */
export function losses(checked, mended) {
  const rowsIn = (/** @type {string} */ code) =>
    findingsOf(mended, code).reduce((sum, finding) => sum + (finding.rows ?? 0), 0);
  const [lostRows, doubtfulRows] = [rowsIn("rows-lost"), rowsIn("rows-doubtful")];
  const lostPictures = Math.max(checked.frames - mended.frames, 0);
  const isLost = (/** @type {number} */ number, /** @type {string} */ noun) =>
    `${count(number, noun)} ${number === 1 ? "is" : "are"} lost`;
  const hasUncountedLoss = !lostPictures && findingsOf(mended, "rows-lost").some((finding) => !finding.rows);
  const isCutShort = has(checked, "truncated", "bad-directory-pointer");
  const beyond = `beyond the ${mended.frames.toLocaleString("en")} that came back`;
  const all = [
    lostPictures > 0 && isLost(lostPictures, unitOf(mended)),
    lostRows > 0 && isLost(lostRows, "row"),
    doubtfulRows > 0 && `${count(doubtfulRows, "row")} may be wrong`,
    hasUncountedLoss ? `${unitOf(mended)}s are lost ${beyond}` : isCutShort && `${unitOf(mended)}s may be missing ${beyond}`,
    has(checked, "bad-seal") && "its seal is unreadable, so nothing proves its pixels",
    has(checked, "extra-pixels") && "pixels beyond its stated size are left out",
  ];
  return all.filter((loss) => loss !== false);
}

/**
 * @param {Report} checked
 * @param {Report} refusal
 */
export function whyNotRepaired(checked, refusal) {
  if (has(refusal, "limit-exceeded")) return "This file is beyond the limits of this page.";
  if (!has(refusal, "truncated", "bad-directory-pointer", "no-image")) return "This file is damaged, and cannot be repaired.";
  if (checked.format === "gif") return "This GIF cannot be repaired: no picture is left in it.";
  return "This TIFF cannot be repaired: the part that says how to read its pixels is missing or damaged. "
    + "Most programs write that part last, so a file that is cut short loses it. Look for a whole copy.";
}
