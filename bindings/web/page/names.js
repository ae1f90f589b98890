// The names of downloads.

// Slides and instruments have extensions of their own for TIFF.
const TIFF = /(\.ome)?\.(tiff?|btf|tf2|tf8|svs|scn|ndpi|bif|qptiff|ptiff?|gtiff?|cog|lsm|stk|flex|dng)$/i;
const GIF = /\.gif$/i;
const OTHER_FORMAT = /\.(png|bmp|jpe?g|p[abgnp]m|webp|pdf|lzw)$/i;
// Windows keeps these names for devices.
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
// File systems take 255 bytes, and a number and an extension may follow.
const MOST_STEM_BYTES = 230;

/**
 * Anything but the extension of a format is part of the stem, as in `scan.2024.01`.
 * @param {string} name
 */
function split(name) {
  const [extension = ""] = name.match(TIFF) ?? name.match(GIF) ?? name.match(OTHER_FORMAT) ?? [];
  return { stem: name.slice(0, name.length - extension.length), extension };
}

/**
 * The `original` name with a `suffix`, and with an extension that tells the truth.
 * @param {string} original
 * @param {string} suffix
 * @param {"tiff" | "gif"} format
 */
export function resultName(original, suffix, format) {
  const { stem, extension } = split(original);
  const [pattern, usual] = format === "gif" ? [GIF, ".gif"] : [TIFF, ".tif"];
  return (stem + suffix || "picture") + (pattern.test(extension) ? extension : usual);
}

/**
 * The start of `text` that takes at most so many bytes in UTF-8.
 * @param {string} text
 * @param {number} bytes
 */
function cutTo(text, bytes) {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}

/**
 * The same files under names that any file system takes, and that differ even where letter case does not count.
 * @param {File[]} files
 */
export function withSafeNames(files) {
  const taken = new Set();
  const key = (/** @type {string} */ name) => name.normalize().toLowerCase();
  return files.map((file) => {
    // A slash would make a folder, and Windows refuses the others.
    const { stem: whole, extension } = split(file.name.replace(/[\\/:*?"<>|\p{Cc}\p{Cs}]/gu, "_"));
    const stem = cutTo(whole, MOST_STEM_BYTES).replace(DEVICE, "_$&");
    let name = stem + extension;
    for (let number = 2; taken.has(key(name)); number += 1) name = `${stem} (${number})${extension}`;
    taken.add(key(name));
    return new File([file], name);
  });
}
