// Puts what became of a file into words. The library has made every choice.

import { resultName } from "./names.js";
import { count, listed, percentChanged, unitOf } from "./reports.js";

/** @import { Fate, Loss, Made, Treatment } from "./reports.js" */
/** @import { Applied } from "./settings.js" */

/**
 * @typedef {object} Words
 * @property {"success" | "caution" | "plain" | "failure"} tone
 * @property {string} headline
 * @property {string[]} remarks Sentences that follow the headline.
 */

/**
 * All that a finished card shows. `download` is the one right file.
 * @typedef {Words & { treatment: Treatment, download?: File, smallerCopy?: File }} Result
 */

/** @typedef {{ file: File, settings: Applied, treatment: Treatment }} Case */

/** @type {Partial<Record<Fate, string>>} */
const SUFFIXES = { Shrunk: "_compressed", Restored: "_original", Repaired: "_repaired", Completed: "_repaired" };

/** The first that a file has is the cause. */
const WHY_NOT_SMALLER = [
  ["bad-seal", "its seal is unreadable, and a new one could hide damage"],
  ["special-layout", "it is a special kind of file, which a rewrite could break"],
  ["unreferenced-data", "it holds data that belongs to no pixel, and a rewrite could lose that"],
  ["carried-over", "its pixels have another kind of compression, which is kept as it is"],
  ["reader-limit", "some programs that open it now could not open it compressed"],
  ["not-pixels", "much of it is something else than pixels, and its pixels do not shrink"],
];

/**
 * @param {Case} given
 * @param {Blob} bytes Those of the result, and then those of the smaller copy.
 * @returns {Result}
 */
export function resultOf(given, bytes) {
  const { file, treatment } = given;
  const { fate, result, smallerCopy } = treatment;
  const suffix = (SUFFIXES[fate] ?? "") + (has(treatment, "too-large") ? "_too_large" : "");
  const end = result?.size ?? 0;
  return {
    ...withDoubtOfEnd(given, withSize(given, WORDS[fate](given))),
    treatment,
    download: result ? named(file, suffix, result, bytes.slice(0, end)) : undefined,
    smallerCopy: smallerCopy ? named(file, "_compressed", smallerCopy, bytes.slice(end)) : undefined,
  };
}

/**
 * @param {File} original
 * @param {string} suffix
 * @param {Made} made
 * @param {Blob} bytes
 */
function named(original, suffix, { report }, bytes) {
  const format = report.format === "gif" ? "gif" : "tiff";
  return new File([bytes], resultName(original.name, suffix, format), { type: `image/${format}` });
}

/**
 * @param {Treatment} treatment
 * @param {...string} codes
 */
export function has({ findings, notes }, ...codes) {
  return [...findings, ...notes].some((finding) => codes.includes(finding.code));
}

/** @type {Record<Fate, (given: Case) => Words>} */
const WORDS = {
  Shrunk: ({ file, treatment }) => ({
    tone: has(treatment, "degraded") ? "caution" : "success",
    headline: `The download is ${percentChanged(file.size, treatment.result?.size ?? 0)} smaller.`,
    remarks: [fidelity(treatment), soundness(treatment)],
  }),
  Converted: ({ file, treatment }) => {
    const isJpeg = treatment.checked.format === "jpeg";
    const pixels = has(treatment, "rounded") ? "its samples rounded" : isJpeg ? "its pixels as decoded" : "no pixel changed";
    const isLarger = (treatment.result?.size ?? 0) > file.size;
    const advice = isLarger ? "The TIFF is larger, so keep your file unless you need a TIFF." : "";
    return { tone: "success", headline: `Converted to an LZW TIFF, with ${pixels}.`, remarks: [advice] };
  },
  Restored: ({ treatment }) => ({
    tone: treatment.isDamaged ? "caution" : "success",
    headline: soundness(treatment),
    remarks: ["lzwimg has compressed it already. The download is its original, byte for byte."],
  }),
  Repaired: ({ treatment }) => {
    const lost = treatment.losses.flatMap((loss) => lossOfPixels(loss, treatment));
    const dropsData = treatment.losses.some(({ kind }) => kind === "other data");
    return {
      tone: "caution",
      headline: lost.length > 0 ? `Repaired, but ${listed(lost)}.` : "Repaired. No pixel is known to be lost.",
      remarks: [
        `Your file is ${kindOfDamage(treatment)}, so look for a whole copy.`,
        dropsData ? "Data that cannot stay in a valid file was left out." : "",
        treatment.result?.report.psnr ? fidelity(treatment) : "",
        "Keep your own file too.",
      ],
    };
  },
  Completed: () => ({ tone: "plain", headline: "It does not get smaller.", remarks: [] }),
  Unchanged: ({ treatment, settings }) => {
    const cause = WHY_NOT_SMALLER.find(([code]) => has(treatment, code))?.[1] ?? "compressing its pixels anew saves nothing";
    return {
      tone: has(treatment, "bad-seal") ? "caution" : "plain",
      headline: `Keep your file. It does not get smaller, because ${cause}.`,
      remarks: [treatment.checked.sealed ? soundness(treatment) : "", whatElseToTry(treatment, settings)],
    };
  },
  Failed: ({ treatment }) => ({ tone: "failure", headline: whyFailed(treatment), remarks: [] }),
};

/**
 * Where a size was asked for, the headline says whether the GIF fits it.
 * @param {Case} given
 * @param {Words} words
 * @returns {Words}
 */
function withSize({ file, settings: { maxSize }, treatment }, words) {
  const { format } = treatment.result?.report ?? treatment.checked;
  if (!maxSize || format !== "gif" || treatment.fate === "Failed") return words;
  const size = treatment.result?.size ?? file.size;
  const sizes = `${count(size, "byte")}, and you asked for ${maxSize.toLocaleString("en")}.`;
  const remarks = [words.headline, ...words.remarks];
  if (size > maxSize) return { tone: "caution", headline: `Too large: the smallest that was reached is ${sizes}`, remarks };
  const fits = `It fits: it has ${sizes}`;
  // Lost pixels matter more than the size.
  if (treatment.fate === "Repaired") return { ...words, remarks: [...words.remarks, fits] };
  return { ...words, headline: fits, remarks };
}

/**
 * Nothing tells a GIF that lacks only its end mark from one that is cut between two frames.
 * @param {Case} given
 * @param {Words} words
 * @returns {Words}
 */
function withDoubtOfEnd({ treatment }, words) {
  const { fate, losses, checked } = treatment;
  if (fate === "Repaired" || !losses.some(({ kind }) => kind === "perhaps pictures")) return words;
  return {
    tone: "caution",
    headline: `This GIF may be cut short: it stops after ${count(checked.frames, "frame")}, without its end mark.`,
    remarks: ["If it should have more, look for a whole copy.", words.headline, ...words.remarks],
  };
}

/**
 * A loss in a few words, if it concerns whole pixels.
 * @param {Loss} loss
 * @param {Treatment} treatment
 */
function lossOfPixels({ kind, count: number }, { result, checked }) {
  const report = result?.report ?? checked;
  const unit = unitOf(report);
  const beyond = `beyond the ${report.frames.toLocaleString("en")} that came back`;
  const areLost = (/** @type {string} */ noun) => `${count(number, noun)} ${number === 1 ? "is" : "are"} lost`;
  switch (kind) {
    case "pictures": return areLost(unit === "page" ? "slice" : unit);
    case "uncounted pictures": return `${unit}s are lost ${beyond}`;
    case "perhaps pictures": return `${unit}s may be missing ${beyond}`;
    case "rows": return areLost("row");
    case "doubtful rows": return `${count(number, "row")} may be wrong`;
    default: return [];
  }
}

/**
 * How the download was held against the visitor's file.
 * @param {Treatment} treatment
 */
function fidelity({ result }) {
  if (!result) return "";
  const { psnr, max_error, format } = result.report;
  if (psnr !== null) return `Lossy: no colour is off by more than ${max_error} of 255 levels, and the PSNR is ${psnr.toFixed(1)} dB.`;
  return `Lossless: it was read back, and ${format === "gif" ? "shows" : "has"} the same pixels as your file.`;
}

/**
 * What is known of the visitor's own file.
 * @param {Treatment} treatment
 */
function soundness(treatment) {
  if (!treatment.checked.sealed) return "That does not show whether your file was damaged before.";
  if (treatment.isDamaged) return "This file was damaged before it was sealed.";
  if (has(treatment, "edited")) return "Its pixels have not changed since it was sealed.";
  return "This file has not changed since it was sealed.";
}

/**
 * The setting that may still help a file that did not shrink.
 * @param {Treatment} treatment
 * @param {Applied} settings
 */
function whatElseToTry(treatment, settings) {
  if (has(treatment, "bad-seal", "special-layout", "unreferenced-data", "reader-limit", "not-checked")) return "";
  if (treatment.checked.format === "gif") return settings.maxSize ? "" : "A size above can make it smaller, at some loss of detail.";
  if (settings.smallest) return "";
  if (has(treatment, "carried-over")) return "If that is fax or zstd, “Smallest TIFFs” above may help.";
  return "“Smallest TIFFs” above tries other kinds of compression, which may help.";
}

/**
 * A pointer to a directory that is not there may be damaged itself, or lead past a cut.
 * @param {Treatment} treatment
 */
function kindOfDamage(treatment) {
  if (has(treatment, "truncated", "chunk-outside-file")) return "cut short";
  return has(treatment, "bad-directory-pointer") ? "cut short or damaged" : "damaged";
}

/** @param {Treatment} treatment */
function whyFailed(treatment) {
  const { format } = treatment.checked;
  if (format === "lzw") return "This is a .lzw archive. The lzwimg command restores its file.";
  if (has(treatment, "unknown-format")) return "This page takes TIFF, GIF, PNG, BMP and JPEG files.";
  if (has(treatment, "limit-exceeded")) return "This file is beyond the limits of this page.";
  if (format !== "tiff" && format !== "gif") return "This picture cannot be converted.";
  if (!treatment.isDamaged) return "This file cannot be compressed.";
  if (!has(treatment, "truncated", "bad-directory-pointer", "no-image")) return "This file is damaged, and cannot be repaired.";
  if (format === "gif") return "This GIF cannot be repaired: no picture is left in it.";
  return "This TIFF cannot be repaired: the part that says how to read its pixels is missing or damaged. "
    + "Most programs write that part last, so a file that is cut short loses it. Look for a whole copy.";
}
