// What the library tells of a file, and the words that several parts of the page share.

/**
 * Pages and frames count from 0 here.
 * @typedef {object} Finding
 * @property {"note" | "warning" | "error"} severity
 * @property {string} code
 * @property {string} message
 * @property {number} [page]
 * @property {number} [frame]
 * @property {number} [offset]
 * @property {number} [row]
 */

/**
 * The fields of the command's JSON record that the page reads.
 * @typedef {object} Report
 * @property {string | null} format
 * @property {number | null} width
 * @property {number | null} height
 * @property {number} frames
 * @property {number | null} quality
 * @property {number | null} max_error
 * @property {number | null} psnr
 * @property {boolean | null} sealed
 */

/**
 * @typedef {"Shrunk" | "Converted" | "Restored" | "Repaired" | "Completed" | "Unchanged" | "Failed"} Fate
 * @typedef {"pictures" | "uncounted pictures" | "perhaps pictures" | "rows" | "doubtful rows" | "detail" | "other data" | "metadata"} LossKind
 * @typedef {{ kind: LossKind, count: number }} Loss
 * @typedef {{ size: number, report: Report }} Made
 */

/**
 * What the library has made of a file. src/frontend/treatment.rs explains the fields.
 * @typedef {object} Treatment
 * @property {Fate} fate
 * @property {Report} checked
 * @property {Made | null} result
 * @property {Made | null} smallerCopy
 * @property {Loss[]} losses
 * @property {boolean} isDamaged
 * @property {boolean} mayStrip
 * @property {Finding[]} findings Those that the visitor has to see.
 * @property {Finding[]} notes The others.
 */

/** @typedef {{ thumbnailBytes: number, mostBitsPerPixel: number } | { cause: string }} Preview */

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

/** @param {string[]} phrases */
export function listed(phrases) {
  return new Intl.ListFormat("en").format(phrases);
}

/**
 * A finding with its place. Visitors count pages and frames from 1.
 * @param {Finding} finding
 */
export function findingText({ page, frame, offset, row, message }) {
  const fromOne = (/** @type {number | undefined} */ index) => (index === undefined ? undefined : index + 1);
  const places = Object.entries({ page: fromOne(page), frame: fromOne(frame), byte: offset, row });
  const place = places.flatMap(([name, number]) => (number === undefined ? [] : `${name} ${number}`)).join(", ");
  return `${place}${place && ": "}${message}.`;
}
