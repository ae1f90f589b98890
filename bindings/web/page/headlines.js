// What a visitor got, in plain words.

import { count, findingsOf, has, percentChanged, unitOf } from "./reports.js";

/** @import { Report } from "./reports.js" */
/** @import { Applied } from "./settings.js" */

/** The first that a report has is its cause. */
const WHY_NOT_SMALLER = [
  ["special-layout", "it keeps data outside its pictures, and a rewrite could break it for its own programs"],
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
  return cause?.[1] ?? "its pixels are packed as tightly already as this page can pack them";
}

/**
 * The setting that may still help a file that did not shrink.
 * @param {Report} compressed
 * @param {Applied} settings
 */
export function whatElseToTry(compressed, settings) {
  if (has(compressed, "special-layout", "unreferenced-data")) return "";
  if (compressed.format === "tiff") return settings.smallest ? "" : "“Smallest TIFFs” above tries other kinds of compression.";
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
 * What a repair could not bring back, each in a few words.
 * @param {Report} checked
 * @param {Report} repaired
 */
export function losses(checked, repaired) {
  const rowsIn = (/** @type {string} */ code) =>
    findingsOf(repaired, code).reduce((sum, finding) => sum + (finding.rows ?? 0), 0);
  const [lostRows, doubtfulRows] = [rowsIn("rows-lost"), rowsIn("rows-doubtful")];
  const lostPictures = Math.max(checked.frames - repaired.frames, 0);
  const isLost = (/** @type {number} */ number, /** @type {string} */ noun) =>
    `${count(number, noun)} ${number === 1 ? "is" : "are"} lost`;
  const isCut = has(checked, "truncated", "bad-directory-pointer");
  const hasUncountedLoss = findingsOf(repaired, "rows-lost").some((finding) => !finding.rows);
  const all = [
    lostPictures > 0 && isLost(lostPictures, unitOf(repaired)),
    lostRows > 0 && isLost(lostRows, "row"),
    doubtfulRows > 0 && `${count(doubtfulRows, "row")} may be wrong`,
    (isCut || (hasUncountedLoss && !lostPictures)) &&
      `${unitOf(repaired)}s may be missing beyond the ${repaired.frames.toLocaleString("en")} that came back`,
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
