// The parts of a finished card, below its headline.

import { make } from "./dom.js";
import { count, findingText, percentChanged } from "./reports.js";
import { has } from "./wording.js";

/** @import { Finding, Preview } from "./reports.js" */
/** @import { Result } from "./wording.js" */

const SEVERITIES = { note: "Note", warning: "Warning", error: "Error" };
const MOST_OF_A_KIND = 3;
const QUALITY = "It is 101 − pixels × 3 / new size, so it falls as compression improves. It is no grade of the picture.";

/**
 * @param {File} original
 * @param {Result} result
 * @param {AbortSignal} signal Ends the addresses of the downloads and pictures.
 */
export function drawResult(original, { remarks, download, smallerCopy, treatment }, signal) {
  const words = remarks.filter(Boolean).join(" ");
  const isRestored = treatment.fate === "Restored";
  const copy = isRestored ? "a copy that is smaller than your file" : "a smaller copy that keeps all data, and the damage";
  const parts = [
    words && make("p", {}, words),
    download && mainLink(download, has(treatment, "too-large"), signal),
    smallerCopy && make("p", { className: "aside" }, download ? "Or " : "There is ", link(smallerCopy, "quiet", signal, copy), "."),
    download && sizes(original.size, download.size, isRestored),
    findingList(treatment.findings),
  ];
  const folds = [
    folded("Notes", findingList(treatment.notes)),
    download && !isRestored && folded("Lab figures", labFigures(original.size, download.size, treatment.result?.report.quality)),
    download?.type === "image/gif" && beforeAndAfter(original, download, signal),
  ];
  const nodes = (/** @type {unknown[]} */ all) => all.filter((part) => part instanceof Node);
  return { parts: nodes(parts), folds: nodes(folds) };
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

/** @param {string[][]} rows Each has a name, a value, and perhaps its meaning. */
function figures(rows) {
  const figure = (/** @type {string[]} */ [name, value, meaning]) => {
    const explanation = meaning ? [make("dd", { className: "aside" }, meaning)] : [];
    return make("div", {}, make("dt", {}, name), make("dd", { className: "value" }, value), ...explanation);
  };
  return make("dl", { className: "figures" }, ...rows.map(figure));
}

/**
 * @param {number} before
 * @param {number} after
 * @param {boolean} isRestored
 */
function sizes(before, after, isRestored) {
  if (isRestored) return figures([["Size of the original", count(after, "byte")]]);
  return figures([
    [after > before ? "Larger by" : "Saved", percentChanged(before, after)],
    ["Size", `${before.toLocaleString("en")} → ${count(after, "byte")}`],
  ]);
}

/**
 * @param {number} before
 * @param {number} after
 * @param {number | null | undefined} quality
 */
function labFigures(before, after, quality) {
  return figures([
    ["Coefficient", (after / before).toFixed(3), "The new size over the old."],
    ["Quality", quality?.toFixed(2) ?? "–", QUALITY],
  ]);
}

/**
 * @param {string} summary
 * @param {Node | undefined} content
 */
function folded(summary, content) {
  return content && make("details", {}, make("summary", {}, summary), content);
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
function findingItem(finding) {
  const { severity } = finding;
  return make("li", {}, make("b", { className: severity }, `${SEVERITIES[severity]}: `), findingText(finding));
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
 * @param {Preview} preview
 * @param {Blob} gifs
 * @param {boolean} open
 * @param {AbortSignal} signal
 */
export function drawPreview(preview, gifs, open, signal) {
  if ("cause" in preview) return make("p", { className: "aside" }, `There is no thumbnail: ${preview.cause}.`);
  const scale = `Bits per pixel: black is 0, and pale yellow ${preview.mostBitsPerPixel.toFixed(1)}`;
  const [thumbnail, map] = [gifs.slice(0, preview.thumbnailBytes), gifs.slice(preview.thumbnailBytes)];
  const pictures = pair("thumbnails", [[thumbnail, "The first page or frame"], [map, scale]], signal);
  return make("details", { open }, make("summary", {}, "Heat map: where the bits go"), pictures);
}
