// Does one operation. The page ends the worker afterwards, which frees its memory, or earlier to cancel.

/** @import { BundleRequest, PreviewRequest, Request, TreatRequest } from "./jobs.js" */
/** @import { Library } from "./loading.js" */
/** @typedef {typeof import("./files.js")} Glue */

// The library comes from an address in memory, so nothing is imported here. This keeps the file a module.
export {};

// More than the two headers of a file in a ZIP take, with the longest name in each.
const ZIP_ENTRY_BYTES = 2048;

class UnreadableFile extends Error {}

let step = "";
let done = 0;

/** @param {string} name */
function begin(name) {
  step = name;
  done = 0;
  postMessage({ step });
}

/** @param {number} share */
function advance(share) {
  const percentBefore = Math.floor(100 * done);
  done += share;
  if (Math.floor(100 * done) > percentBefore) postMessage({ step, done });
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
 * @param {Glue} glue
 * @param {TreatRequest | PreviewRequest} request
 */
async function workOnImage({ Image }, request) {
  const image = new Image(await bytesOf(request.file));
  const outcome = request.operation === "treat"
    ? image.treat(request.smallest, request.maxSize, request.strip, { begin, advance })
    : image.preview();
  const record = JSON.parse(outcome.record());
  return { record, buffer: outcome.intoBytes()?.buffer ?? new ArrayBuffer(0) };
}

/**
 * @param {Glue} glue
 * @param {BundleRequest} request
 */
async function bundle({ Bundle }, { files }) {
  const room = files.reduce((sum, file) => sum + file.size + ZIP_ENTRY_BYTES, 0);
  const now = new Date();
  const zip = new Bundle(room, now.getFullYear(), now.getMonth() + 1, now.getDate(), now.getHours(), now.getMinutes());
  begin("Pack");
  for (const file of files) {
    zip.add(file.name, await bytesOf(file));
    advance((file.size + ZIP_ENTRY_BYTES) / room);
  }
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
      ? "This file was moved or changed after you chose it. Choose it again."
      : `The work stopped (${error}). The browser may be out of memory, so try the lzwimg command.`;
    postMessage({ cause });
  });
});
