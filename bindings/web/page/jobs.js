// Runs operations in workers, a few at a time.

import { loadLibrary } from "./loading.js";

/** @import { Library } from "./loading.js" */
/** @import { Preview, Treatment } from "./reports.js" */

/**
 * @typedef {{ operation: "treat", file: Blob, smallest: boolean, maxSize: number | undefined, strip: boolean }} TreatRequest
 * @typedef {{ operation: "preview", file: Blob }} PreviewRequest
 * @typedef {{ operation: "bundle", files: readonly File[] }} BundleRequest
 * @typedef {TreatRequest | PreviewRequest | BundleRequest} Request
 * @typedef {{ treat: Treatment, preview: Preview, bundle: undefined }} Records
 */

/**
 * The step that a worker is at, and the share of it that is done, if that is known.
 * @typedef {{ step: string, done?: number }} Progress
 */

// Each worker holds a whole file and its result.
const MOST_WORKERS = 3;

let workers = 0;
/** @type {(() => void)[]} */
const waiting = [];
/** @type {(() => void)[]} Nobody waits for a preview, so these get a worker last. */
const waitingPreviews = [];

/**
 * @template {Request} Kind
 * @param {Kind} request
 * @param {AbortSignal} signal
 * @param {(progress: Progress) => void} onProgress
 * @returns {Promise<{ record: Records[Kind["operation"]], bytes: Blob }>}
 */
export async function run(request, signal, onProgress = () => {}) {
  const queue = request.operation === "preview" ? waitingPreviews : waiting;
  if (workers < MOST_WORKERS) workers += 1;
  else await new Promise((resolve) => queue.push(() => resolve(undefined)));
  try {
    const library = await loadLibrary();
    signal.throwIfAborted();
    return await inWorker(request, library, signal, onProgress);
  } finally {
    const next = waiting.shift() ?? waitingPreviews.shift();
    if (next) next();
    else workers -= 1;
  }
}

/**
 * @param {Request} request
 * @param {Library} library
 * @param {AbortSignal} signal
 * @param {(progress: Progress) => void} onProgress
 */
function inWorker(request, library, signal, onProgress) {
  const worker = new Worker(library.workerScript, { type: "module" });
  const outcome = new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = () => reject(new Error("This browser did not start the work."));
    worker.onmessage = ({ data }) => {
      if ("step" in data) onProgress(data);
      else if ("cause" in data) reject(new Error(data.cause));
      else resolve({ record: data.record, bytes: new Blob([data.buffer]) });
    };
    worker.postMessage({ request, library });
  });
  return outcome.finally(() => worker.terminate());
}
