// Pairs of pictures: an animation before and after, and a heat map beside its image.

import { make } from "./dom.js";
import { run } from "./jobs.js";
import { count } from "./reports.js";

/**
 * An address for `data` that holds until the `signal` ends what shows it.
 * @param {BlobPart} data
 * @param {string} type
 * @param {AbortSignal} signal
 */
export function address(data, type, signal) {
  const url = URL.createObjectURL(new Blob([data], { type }));
  signal.addEventListener("abort", () => URL.revokeObjectURL(url));
  return url;
}

/**
 * @param {[Blob | ArrayBuffer, string][]} captionedGifs
 * @param {AbortSignal} signal
 */
function pair(captionedGifs, signal) {
  const figures = captionedGifs.map(([gif, caption]) => {
    const picture = make("img", { src: address(gif, "image/gif", signal), alt: caption });
    return make("figure", {}, picture, make("figcaption", { ariaHidden: "true" }, caption));
  });
  return make("div", { className: "pair" }, ...figures);
}

/**
 * Closing it stops the motion.
 * @param {Blob} before
 * @param {Blob} after
 * @param {AbortSignal} signal
 */
export function beforeAndAfter(before, after, signal) {
  const pictures = pair(
    [[before, `Before: ${count(before.size, "byte")}`], [after, `After: ${count(after.size, "byte")}`]],
    signal,
  );
  const open = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  return make("details", { open }, make("summary", {}, "Before and after"), pictures);
}

/**
 * It is drawn when it is first opened.
 * @param {Blob} file
 * @param {AbortSignal} signal
 */
export function heatMap(file, signal) {
  const drawing = make("p", { role: "status" }, "Drawing…");
  const details = make("details", {}, make("summary", {}, "Heat map: where the bits go"), drawing);
  const draw = async () => {
    const { report, buffer } = await run({ operation: "preview", file }, signal);
    if (report.status === "failed") throw new Error(`There is no heat map: ${report.findings[0].text}.`);
    const scale = `Bits per pixel: black is 0, and pale yellow ${report.most_bits_per_pixel.toFixed(1)}`;
    const thumbnail = buffer.slice(0, report.thumbnail_bytes);
    const map = buffer.slice(report.thumbnail_bytes);
    drawing.replaceWith(pair([[thumbnail, "The first page or frame"], [map, scale]], signal));
  };
  const onOpen = () => draw().catch((error) => (drawing.textContent = error.message));
  details.addEventListener("toggle", onOpen, { once: true });
  return details;
}
