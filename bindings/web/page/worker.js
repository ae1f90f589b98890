// Does one operation. The page ends the worker afterwards, which frees its memory, or earlier to cancel.

/** @import { BundleRequest, CompressRequest, PlainRequest, Request } from "./jobs.js" */
/** @import { Library } from "./loading.js" */
/** @typedef {typeof import("./files.js")} Glue */

// The library comes from an address in memory, so nothing is imported here. This keeps the file a module.
export {};

// More than the two headers of a file in a ZIP take, with the longest name in each.
const ZIP_ENTRY_BYTES = 2048;

class UnreadableFile extends Error {}

let done = 0;

/** @param {number} share */
function advance(share) {
  const percentBefore = Math.floor(100 * done);
  done += share;
  if (Math.floor(100 * done) > percentBefore) postMessage({ done });
}

/** @param {Blob} file */
async function bytesOf(file) {
  const buffer = await file.arrayBuffer().catch((error) => {
    throw error instanceof RangeError ? error : new UnreadableFile();
  });
  // Not every browser refuses a file that has changed.
  if (buffer.byteLength !== file.size) throw new UnreadableFile();
  return new Uint8Array(buffer);
}

/**
 * The library's operation for a request, and its options.
 * @param {CompressRequest | PlainRequest} request
 * @returns {[string, object]}
 */
function operationFor(request) {
  switch (request.operation) {
    case "compress": {
      const { smallest, noSeal, maxSize } = request;
      const codec = smallest ? "smallest" : "lzw";
      return ["compress", { optimize_frames: true, codec, no_seal: noSeal, max_size: maxSize, keep_too_large: true }];
    }
    case "reencode":
      return ["compress", { force_lzw: true }];
    case "convert":
      return ["convert", { to: "tif" }];
    default:
      return [request.operation, {}];
  }
}

/**
 * @param {Glue} glue
 * @param {CompressRequest | PlainRequest} request
 */
async function workOnImage({ Image }, request) {
  const image = new Image(await bytesOf(request.file));
  const [operation, options] = operationFor(request);
  // The refusal of `verify` would offer archives too. Like the page, `preview` takes only TIFF and GIF.
  const isForeign = operation === "verify" && !image.hasKnownFormat();
  const outcome = operation === "preview" || isForeign
    ? image.preview()
    : image.operate(operation, JSON.stringify(options), undefined, { advance });
  const report = JSON.parse(outcome.record());
  return { report, buffer: outcome.intoBytes()?.buffer ?? new ArrayBuffer(0) };
}

/**
 * @param {Glue} glue
 * @param {BundleRequest} request
 */
async function bundle({ Bundle }, { files }) {
  const room = files.reduce((sum, file) => sum + file.size + ZIP_ENTRY_BYTES, 0);
  const now = new Date();
  const zip = new Bundle(room, now.getFullYear(), now.getMonth() + 1, now.getDate(), now.getHours(), now.getMinutes());
  for (const file of files) zip.add(file.name, await bytesOf(file));
  return { buffer: zip.finish().buffer };
}

/** @param {{ request: Request, library: Library }} message */
async function operate({ request, library }) {
  /** @type {Glue} */
  const glue = await import(library.glueScript);
  await glue.default({ module_or_path: library.module });
  const answer = await (request.operation === "bundle" ? bundle(glue, request) : workOnImage(glue, request));
  postMessage(answer, { transfer: [answer.buffer] });
}

addEventListener("message", ({ data }) => {
  operate(data).catch((error) => {
    const cause = error instanceof UnreadableFile
      ? "This file was moved or changed after you chose it, or it is a folder. Choose the file again."
      : `The work stopped (${error}). The browser may be out of memory, so try the lzwimg command.`;
    postMessage({ cause });
  });
});
