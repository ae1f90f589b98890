// Pairs of pictures: an animation before and after, and a heat map beside its image.

import { make } from "./dom.js";
import { count } from "./reports.js";

/** @import { Outcome } from "./jobs.js" */

/**
 * An address for `blob` that holds until the `signal` ends what shows it.
 * @param {Blob} blob
 * @param {AbortSignal} signal
 */
export function address(blob, signal) {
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
export function beforeAndAfter(before, after, signal) {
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
export function heatMap({ report, file }, open, signal) {
  if (report.status === "failed") return make("p", { className: "aside" }, `There is no thumbnail: ${report.findings[0].text}.`);
  const scale = `Bits per pixel: black is 0, and pale yellow ${report.most_bits_per_pixel.toFixed(1)}`;
  const [thumbnail, map] = [file.slice(0, report.thumbnail_bytes), file.slice(report.thumbnail_bytes)];
  const pictures = pair("thumbnails", [[thumbnail, "The first page or frame"], [map, scale]], signal);
  return make("details", { open }, make("summary", {}, "Heat map: where the bits go"), pictures);
}
