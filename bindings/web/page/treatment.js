// What is done with a file, by what it turns out to be.

import { resultName } from "./names.js";
import {
  count, doubtOfEnd, faultsOf, fidelity, findingsOf, has, losses, sizeChange, uncheckedPages, whatElseToTry, whyNotRepaired, whyNotSmaller,
} from "./reports.js";

/** @import { Outcome, Request } from "./jobs.js" */
/** @import { Finding, Report } from "./reports.js" */
/** @import { Applied } from "./settings.js" */

/**
 * All that a finished card shows.
 * @typedef {object} Result
 * @property {"success" | "caution" | "plain" | "failure"} tone
 * @property {string} headline
 * @property {string[]} [remarks] Sentences that follow the headline.
 * @property {File} [download] The one right file.
 * @property {Report} [report] That of the download, unless it is a restored original.
 * @property {boolean} [isConversion]
 * @property {{ label: string, file: File }[]} [others]
 * @property {Finding[]} [faults] What was wrong with the visitor's file.
 * @property {Finding[]} [findings]
 * @property {Outcome} [preview]
 */

/**
 * @typedef {object} Work
 * @property {File} file
 * @property {Applied} settings
 * @property {(doing: string, request: Request) => Promise<Outcome>} step Runs an operation, and shows its progress.
 * @property {(checked: Report) => void} describe Hears what the file is.
 */

/** @typedef {Work & { checked: Report }} Job */

// A worker has the file, its pixels and the result in memory, of which it gets at most 4 GB.
const MOST_BYTES = 250e6;
export const LIMIT = `${MOST_BYTES / 1e6} MB`;
const PICTURES = ["png", "bmp", "jpeg", "pnm"];

/**
 * @param {Work} work
 * @returns {Promise<Result>}
 */
export async function treat(work) {
  if (work.file.size > MOST_BYTES) {
    return { tone: "failure", headline: `This file is too large: the page's limit is ${LIMIT}. The lzwimg command has none.` };
  }
  const { report: checked } = await work.step("Checking", { operation: "verify", file: work.file });
  work.describe(checked);
  const result = await treatByFormat({ ...work, checked });
  if (result.tone === "failure") return result;
  const file = result.report && result.download ? result.download : work.file;
  return { ...result, preview: await work.step("Drawing", { operation: "preview", file }) };
}

/**
 * @param {Job} job
 * @returns {Promise<Result>}
 */
async function treatByFormat(job) {
  const { checked } = job;
  if (PICTURES.includes(checked.format ?? "")) return convert(job);
  if (checked.format === "lzw") return { tone: "failure", headline: "This is a .lzw archive. The lzwimg command restores its file." };
  if (faultsOf(checked).length > 0) return mend(job);
  const compressed = await compress(job, job.file);
  return checked.sealed ? offerSealed(job, compressed) : offerCompressed(job, compressed);
}

/**
 * @param {Job} job
 * @param {Blob} file
 */
function compress({ step, settings, checked }, file, { noSeal = false } = {}) {
  const maxSize = checked.format === "gif" ? settings.maxSize : undefined;
  return step("Compressing", { operation: "compress", file, smallest: settings.smallest, noSeal, maxSize });
}

/**
 * Whether a new file was made, and has no faults.
 * @param {Job} job
 * @param {Outcome} outcome
 */
async function isNewAndValid(job, { report, file }) {
  if (report.status !== "written") return false;
  return faultsOf((await job.step("Checking the result", { operation: "verify", file })).report).length === 0;
}

/**
 * @param {Job} job
 * @param {string} suffix
 * @param {Outcome} outcome
 */
function named(job, suffix, { report, file }) {
  const format = report.format === "gif" ? "gif" : "tiff";
  const name = resultName(job.file.name, suffix + (has(report, "too-large") ? "_too_large" : ""), format);
  return new File([file], name, { type: `image/${format}` });
}

/**
 * A result that misses the visitor's size says so first.
 * @param {Job} job
 * @param {Outcome} outcome
 * @param {Result} result
 * @returns {Result}
 */
function heedingSize({ settings }, { report, file }, result) {
  if (!settings.maxSize || !has(report, "too-large")) return result;
  const headline = `Too large: the smallest that was reached is ${count(file.size, "byte")}, and you asked for ${settings.maxSize.toLocaleString("en")}.`;
  return { ...result, tone: "caution", headline, remarks: [result.headline, ...(result.remarks ?? [])] };
}

/**
 * @param {Job} job
 * @param {Outcome} compressed
 * @returns {Result}
 */
function offerCompressed(job, compressed) {
  const { report } = compressed;
  const findings = [...findingsOf(job.checked, "not-checked"), ...report.findings];
  if (report.status === "failed") return { tone: "failure", headline: "This file cannot be compressed.", findings };
  if (report.status === "unchanged") {
    const advice = whatElseToTry(report, job.settings);
    const headline = `Keep your file. It does not get smaller, because ${whyNotSmaller(report)}.`;
    return heedingSize(job, compressed, { tone: "plain", headline, remarks: [advice, uncheckedPages(job.checked)], findings });
  }
  return heedingSize(job, compressed, {
    tone: "success",
    headline: `The download is ${sizeChange(job.file.size, compressed.file.size)}.`,
    remarks: [fidelity(report), uncheckedPages(job.checked)],
    download: named(job, "_compressed", compressed),
    report,
    findings,
  });
}

/**
 * The original is the right download, unless the settings shrink the file further.
 * @param {Job} job
 * @param {Outcome} compressed
 * @returns {Promise<Result>}
 */
async function offerSealed(job, compressed) {
  const result = offerCompressed(job, compressed);
  const intact = has(job.checked, "edited")
    ? "Its pixels are intact, as its seal shows. Other bytes have changed since it was sealed."
    : "This file is intact, as its seal shows.";
  const restored = job.checked.undoable ? await job.step("Restoring", { operation: "decompress", file: job.file }) : undefined;
  const original = restored && has(restored.report, "restored") ? named(job, "_original", restored) : undefined;
  if (result.download) {
    const others = original ? [{ label: "its original, byte for byte", file: original }] : [];
    return { ...result, remarks: [...(result.remarks ?? []), intact], others };
  }
  if (!original) return { ...result, headline: intact, remarks: [result.headline, "Its seal does not lead back to an original."] };
  const remarks = ["lzwimg has compressed it already. The download is its original, byte for byte."];
  return { tone: "success", headline: intact, remarks, download: original };
}

/**
 * Compressing removes many faults and loses nothing, so a repair is only for those that remain.
 * @param {Job} job
 * @returns {Promise<Result>}
 */
async function mend(job) {
  const faults = faultsOf(job.checked);
  const compressed = await compress(job, job.file);
  if (await isNewAndValid(job, compressed)) return offerMended(job, compressed, compressed.report, "_compressed");
  const repaired = await job.step("Repairing", { operation: "repair", file: job.file });
  const isSmaller = compressed.report.status === "written";
  if (repaired.report.status !== "failed") {
    const result = offerMended(job, await smallestValid(job, repaired), repaired.report, "_repaired");
    const keepsMore = isSmaller && has(repaired.report, "data-dropped");
    const others = keepsMore ? [{ label: "a smaller copy that keeps all data, and its faults", file: named(job, "_compressed", compressed) }] : [];
    return { ...result, others };
  }
  if (isSmaller) {
    const result = offerCompressed(job, compressed);
    return { ...result, tone: "caution", headline: `${result.headline} Its faults cannot be repaired.`, faults };
  }
  if (has(repaired.report, "unknown-format")) {
    return { tone: "failure", headline: "This page takes TIFF, GIF, PNG, BMP and JPEG files.", findings: faults };
  }
  const findings = repaired.report.findings.filter(({ code }) => !has(job.checked, code));
  return { tone: "failure", headline: whyNotRepaired(job.checked, repaired.report), faults, findings };
}

/**
 * @param {Job} job
 * @param {Outcome} repaired
 */
async function smallestValid(job, repaired) {
  const isWhole = losses(job.checked, repaired.report).length === 0;
  // A file with stray bytes before its signature shows its format only now.
  const known = { ...job, checked: repaired.report };
  // A seal would later vouch for pixels that are lost or wrong.
  const compressed = await compress(known, repaired.file, { noSeal: !isWhole });
  const best = compressed.report.status === "unchanged" || (await isNewAndValid(job, compressed)) ? compressed : repaired;
  if (!isWhole || job.checked.format !== "tiff" || best.file.size <= job.file.size) return best;
  // A repair leaves a faulty strip in the file beside the new one, and re-encoding does not.
  const reencoded = await job.step("Compressing", { operation: "reencode", file: job.file });
  const isBetter = reencoded.file.size < best.file.size && !has(reencoded.report, "data-dropped");
  return isBetter && (await isNewAndValid(job, reencoded)) ? reencoded : best;
}

/**
 * @param {Job} job
 * @param {Outcome} valid The file to offer.
 * @param {Report} mending That of the step which removed the faults.
 * @param {string} suffix
 * @returns {Result}
 */
function offerMended(job, valid, mending, suffix) {
  const lost = losses(job.checked, mending);
  const dropsData = has(mending, "data-dropped");
  const isLossy = valid.report.psnr !== null;
  const isInFull = !dropsData && !isLossy && !job.checked.pages_not_checked;
  const headline = lost.length > 0
    ? `Repaired, but ${new Intl.ListFormat("en").format(lost)}.`
    : `${isInFull ? "Mended in full" : "Repaired"}, and ${sizeChange(job.file.size, valid.file.size)}.`;
  const laterFindings = valid.report === mending ? [] : findingsOf(valid.report, "reader-limit", "too-large");
  return heedingSize(job, valid, {
    tone: lost.length > 0 ? "caution" : "success",
    headline,
    remarks: [
      doubtOfEnd(job.checked),
      dropsData ? "Data that cannot stay in a valid file was left out." : "",
      lost.length > 0 || dropsData ? "Keep your own file too." : "",
      isLossy ? fidelity(valid.report) : "",
      uncheckedPages(job.checked),
    ],
    download: named(job, suffix, valid),
    report: valid.report,
    faults: faultsOf(job.checked),
    findings: [...mending.findings.filter(({ code }) => code !== "repaired"), ...laterFindings],
  });
}

/**
 * @param {Job} job
 * @returns {Promise<Result>}
 */
async function convert(job) {
  const converted = await job.step("Converting", { operation: "convert", file: job.file });
  const { report } = converted;
  if (report.status === "failed") return { tone: "failure", headline: "This picture cannot be converted.", findings: report.findings };
  job.describe(report);
  const pixels = has(report, "rounded") ? "its samples rounded" : report.format === "jpeg" ? "its pixels as decoded" : "no pixel changed";
  const isLarger = converted.file.size > job.file.size;
  return {
    tone: "success",
    headline: `Converted to an LZW TIFF, with ${pixels}.`,
    remarks: [isLarger ? "The TIFF is larger, so keep your file unless you need a TIFF." : ""],
    download: named(job, "", converted),
    isConversion: true,
    report,
    findings: report.findings,
  };
}
