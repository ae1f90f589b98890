// Runs operations in workers, a few at a time.

import { loadLibrary } from "./loading.js";

/** @import { Library } from "./loading.js" */
/** @import { Report } from "./reports.js" */

/**
 * @typedef {{ smallest: boolean, noSeal: boolean, maxSize: number | undefined }} Compression
 * @typedef {{ operation: "compress", file: Blob } & Compression} CompressRequest
 * @typedef {{ operation: "verify" | "reencode" | "decompress" | "repair" | "convert" | "preview", file: Blob }} PlainRequest
 * @typedef {{ operation: "bundle", files: File[] }} BundleRequest
 * @typedef {CompressRequest | PlainRequest | BundleRequest} Request
 */

/**
 * A ZIP comes without a report.
 * @typedef {{ report: Report, file: Blob }} Outcome
 */

// Each worker holds a whole file and its result.
const MOST_WORKERS = 3;

let workers = 0;
/** @type {(() => void)[]} */
const waiting = [];

/**
 * @param {Request} request
 * @param {AbortSignal} signal
 * @param {(done: number) => void} onProgress
 * @returns {Promise<Outcome>}
 */
export async function run(request, signal, onProgress = () => {}) {
  if (workers < MOST_WORKERS) workers += 1;
  else await new Promise((resolve) => waiting.push(() => resolve(undefined)));
  try {
    const library = await loadLibrary();
    signal.throwIfAborted();
    return await inWorker(request, library, signal, onProgress);
  } finally {
    const next = waiting.shift();
    if (next) next();
    else workers -= 1;
  }
}

/**
 * @param {Request} request
 * @param {Library} library
 * @param {AbortSignal} signal
 * @param {(done: number) => void} onProgress
 * @returns {Promise<Outcome>}
 */
function inWorker(request, library, signal, onProgress) {
  const worker = new Worker(library.workerScript, { type: "module" });
  const outcome = new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = () => reject(new Error("This browser did not start the work."));
    worker.onmessage = ({ data }) => {
      if ("done" in data) onProgress(data.done);
      else if ("cause" in data) reject(new Error(data.cause));
      else resolve({ report: data.report, file: new Blob([data.buffer]) });
    };
    worker.postMessage({ request, library });
  });
  return outcome.finally(() => worker.terminate());
}
