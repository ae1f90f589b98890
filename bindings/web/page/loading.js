// Fetches the page's parts once, and keeps them in memory.

import start from "./files.js";

/**
 * What a worker needs. The scripts have addresses in memory, so a worker starts without a network.
 * @typedef {{ module: WebAssembly.Module, workerScript: string, glueScript: string }} Library
 */

/** @type {Map<string, Promise<Blob>>} */
const files = new Map();
/** @type {Promise<Library> | undefined} */
let library;

/** @param {string} name */
async function fetchBlob(name) {
  const response = await fetch(new URL(name, import.meta.url));
  if (!response.ok) throw new Error(response.statusText);
  // The blob of a response may be kept in the browser's cache, which can drop it.
  return new Blob([await response.arrayBuffer()]);
}

/**
 * A load that failed is tried again by the next call.
 * @param {string} name
 */
export function loadOnce(name) {
  const file = files.get(name) ?? fetchBlob(name);
  files.set(name, file);
  file.catch(() => files.delete(name));
  return file;
}

/** @param {Blob} script */
function scriptAddress(script) {
  return URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
}

async function compile() {
  const [code, worker, glue] = await Promise.all(["files_bg.wasm", "worker.js", "files.js"].map(loadOnce));
  const module = await WebAssembly.compile(await code.arrayBuffer());
  // The page's own thread needs the library too, to read sizes.
  await start({ module_or_path: module });
  return { module, workerScript: scriptAddress(worker), glueScript: scriptAddress(glue) };
}

export function loadLibrary() {
  library ??= compile().catch(() => {
    library = undefined;
    throw new Error("A part of this page did not load. Check the connection, and try again.");
  });
  return library;
}
