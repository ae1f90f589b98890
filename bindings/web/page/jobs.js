// Runs operations in workers, a few at a time.

/** @import { Report } from "./reports.js" */

/**
 * @typedef {object} Request
 * @property {"verify" | "compress" | "repair" | "convert" | "preview"} operation
 * @property {Blob} file
 * @property {boolean} [smallest]
 * @property {string} [maxSize]
 */

/** @typedef {{ report: Report, buffer: ArrayBuffer }} Outcome */

// Each worker holds a whole file and its result.
const MOST_WORKERS = 3;

let workers = 0;
/** @type {(() => void)[]} */
const waiting = [];
/** @type {Promise<WebAssembly.Module> | undefined} */
let library;

async function compile() {
  const response = await fetch(new URL("lzwimg_bg.wasm", import.meta.url));
  return WebAssembly.compile(await response.arrayBuffer());
}

/** A load that failed is tried again by the next job. */
export function load() {
  library ??= compile().catch(() => {
    library = undefined;
    throw new Error("A part of this page did not load. Check the connection, and start again.");
  });
  return library;
}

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
    const module = await load();
    signal.throwIfAborted();
    return await inWorker({ ...request, module }, signal, onProgress);
  } finally {
    const next = waiting.shift();
    if (next) next();
    else workers -= 1;
  }
}

/**
 * @param {Request & { module: WebAssembly.Module }} request
 * @param {AbortSignal} signal
 * @param {(done: number) => void} onProgress
 * @returns {Promise<Outcome>}
 */
function inWorker(request, signal, onProgress) {
  const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  const outcome = new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = () => reject(new Error("The work did not start. Check the connection."));
    worker.onmessage = ({ data }) => {
      if ("done" in data) onProgress(data.done);
      else if ("cause" in data) reject(new Error(data.cause));
      else resolve(data);
    };
    worker.postMessage(request);
  });
  return outcome.finally(() => worker.terminate());
}
