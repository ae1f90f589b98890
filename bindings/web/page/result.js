// The parts of a finished card, below its headline.

import { make } from "./dom.js";
import { count, has, percentChanged } from "./reports.js";

/** @import { Outcome } from "./jobs.js" */
/** @import { Finding, Report } from "./reports.js" */
/** @import { Result } from "./treatment.js" */

const SEVERITIES = { note: "Note", warning: "Warning", error: "Error" };
const MOST_OF_A_KIND = 3;
const QUALITY = "This lab formula, 101 − pixels × 3 / new size, rates only the size. It is no grade of the picture.";

/**
 * @param {File} original
 * @param {Result} result
 * @param {AbortSignal} signal Ends the addresses of the downloads and pictures.
 */
export function drawResult(original, result, signal) {
  const { remarks = [], download, report, others = [], faults = [], findings = [], preview } = result;
  const words = remarks.filter(Boolean).join(" ");
  // That other programs will not open the download matters, though it is only a note.
  // That a size was missed is in the headline already.
  const matters = (/** @type {Finding} */ { code, severity }) => code === "reader-limit" || (severity !== "note" && code !== "too-large");
  const isGif = download?.type === "image/gif";
  const parts = [
    words && make("p", {}, words),
    download && mainLink(download, Boolean(report && has(report, "too-large")), signal),
    ...others.map(({ label, file }) => make("p", { className: "aside" }, "Or ", link(file, "quiet", signal, label), ".")),
    download && report && figures(original.size, download.size, report),
    findingList(findings.filter(matters)),
    folded("What was wrong with your file", faults, !download),
    folded("Notes", findings.filter((finding) => !matters(finding)), !download),
    isGif && beforeAndAfter(original, download, signal),
    preview && heatMap(preview, !isGif, signal),
  ];
  return parts.filter((part) => part instanceof Node);
}

/**
 * @param {File} file
 * @param {string} className
 * @param {AbortSignal} signal
 * @param {...(Node | string)} label
 */
function link(file, className, signal, ...label) {
  return make("a", { className, download: file.name, href: address(file, signal) }, ...label);
}

/**
 * @param {File} file
 * @param {boolean} isTooLarge
 * @param {AbortSignal} signal
 */
function mainLink(file, isTooLarge, signal) {
  const label = ["Download ", make("bdi", {}, file.name), isTooLarge ? " (too large)" : ""];
  return make("p", {}, link(file, isTooLarge ? "button" : "button primary", signal, ...label));
}

/**
 * @param {number} before
 * @param {number} after
 * @param {Report} report
 */
function figures(before, after, { quality }) {
  const rows = [
    [after > before ? "Larger by" : "Saved", percentChanged(before, after)],
    ["Size", `${before.toLocaleString("en")} → ${count(after, "byte")}`],
    ["Coefficient", (after / before).toFixed(3), "The new size over the old."],
    ["Lab “quality”", quality?.toFixed(2) ?? "–", QUALITY],
  ];
  const figure = (/** @type {string[]} */ [name, value, meaning]) => {
    const explanation = meaning ? [make("dd", { className: "aside" }, meaning)] : [];
    return make("div", {}, make("dt", {}, name), make("dd", { className: "value" }, value), ...explanation);
  };
  return make("dl", { className: "figures" }, ...rows.map(figure));
}

/**
 * @param {string} summary
 * @param {Finding[]} findings
 * @param {boolean} open
 */
function folded(summary, findings, open) {
  const list = findingList(findings);
  return list && make("details", { open }, make("summary", {}, summary), list);
}

/**
 * Many findings of one kind fold into the first few and a count.
 * @param {Finding[]} findings
 */
function findingList(findings) {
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
  return items.length > 0 ? make("ul", {}, ...items) : undefined;
}

/** @param {Finding} finding */
function findingItem({ severity, text }) {
  return make("li", {}, make("b", { className: severity }, `${SEVERITIES[severity]}: `), `${text}.`);
}

/**
 * An address for `blob` that holds until the `signal` ends what shows it.
 * @param {Blob} blob
 * @param {AbortSignal} signal
 */
function address(blob, signal) {
  const url = URL.createObjectURL(blob);
  signal.addEventListener("abort", () => URL.revokeObjectURL(url));
  return url;
}

/**
 * @param {string} className
 * @param {[Blob, string][]} captionedGifs
 * @param {AbortSignal} signal
 */
function pair(className, captionedGifs, signal) {
  const figures = captionedGifs.map(([gif, caption]) => {
    const picture = make("img", { src: address(new Blob([gif], { type: "image/gif" }), signal), alt: caption });
    return make("figure", {}, picture, make("figcaption", { ariaHidden: "true" }, caption));
  });
  return make("div", { className: `pair ${className}` }, ...figures);
}

/**
 * Closing it stops the motion.
 * @param {Blob} before
 * @param {Blob} after
 * @param {AbortSignal} signal
 */
function beforeAndAfter(before, after, signal) {
  const pictures = pair(
    "animations",
    [[before, `Before: ${count(before.size, "byte")}`], [after, `After: ${count(after.size, "byte")}`]],
    signal,
  );
  const open = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  return make("details", { open }, make("summary", {}, "Before and after"), pictures);
}

/**
 * @param {Outcome} preview
 * @param {boolean} open
 * @param {AbortSignal} signal
 */
function heatMap({ report, file }, open, signal) {
  if (report.status === "failed") return make("p", { className: "aside" }, `There is no thumbnail: ${report.findings[0].text}.`);
  const scale = `Bits per pixel: black is 0, and pale yellow ${report.most_bits_per_pixel.toFixed(1)}`;
  const [thumbnail, map] = [file.slice(0, report.thumbnail_bytes), file.slice(report.thumbnail_bytes)];
  const pictures = pair("thumbnails", [[thumbnail, "The first page or frame"], [map, scale]], signal);
  return make("details", { open }, make("summary", {}, "Heat map: where the bits go"), pictures);
}
