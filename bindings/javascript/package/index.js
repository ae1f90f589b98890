// The operations on whole files.

import { bytesOf, checkOptions } from "./arguments.js";
import { LzwimgError } from "./error.js";
import start, { Image } from "./wasm/files.js";

export { LzwimgError };

/** @import { Bytes } from "./index.js" */

const ENCODING = ["effort", "careful", "readers", "optimizeFrames", "keepFrames", "maxError", "maxSize"];
const COMPRESSION = [...ENCODING, "codec", "predictor", "noSeal", "reseal", "forceLzw", "minSaving", "strip", "archive", "dialect", "dropUnreferenced"];
const OPTIONS = {
  compress: [...COMPRESSION, "checksum"],
  decompress: ["dropUnreferenced", "checksum"],
  repair: ["checksum"],
  convert: [...ENCODING, "to", "frame", "eachImage", "checksum"],
  verify: ["against", "appearance", "maxError", "strict"],
  estimate: [...COMPRESSION, "detail", "compare"],
};

/** @type {Promise<unknown> | undefined} */
let started;

async function moduleBytes() {
  const address = new URL("./wasm/files_bg.wasm", import.meta.url);
  if (address.protocol === "file:") {
    // Node cannot fetch a file. A name in a variable keeps bundlers from looking for the module.
    const name = "node:fs/promises";
    return (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)).readFile(address);
  }
  const response = await fetch(address);
  if (!response.ok) throw new Error(`lzwimg could not load ${address}: status ${response.status}`);
  return response.arrayBuffer();
}

/** A load that failed is tried again by the next call. */
function startOnce() {
  started ??= start({ module_or_path: moduleBytes() }).catch((error) => {
    started = undefined;
    throw error;
  });
  return started;
}

/**
 * The options as JSON, under the names that the library has for them.
 * @param {Record<string, unknown>} options
 */
function keywordsOf(options) {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== null);
  const keywords = given.map(([name, value]) => [
    name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
    Array.isArray(value) ? value.join(",") : value,
  ]);
  return JSON.stringify(Object.fromEntries(keywords));
}

/**
 * @param {keyof typeof OPTIONS} operation
 * @param {Bytes} source
 * @param {Record<string, any>} options
 */
async function operate(operation, source, options = {}) {
  checkOptions(options, OPTIONS[operation], ["strict"]);
  const { against, strict, ...others } = options;
  const original = against === undefined || against === null ? undefined : bytesOf(against);
  const bytes = bytesOf(source);
  await startOnce();
  const image = new Image(bytes);
  try {
    const outcome = image.operate(operation, keywordsOf(others), original);
    const report = JSON.parse(outcome.record());
    const data = outcome.intoBytes() ?? null;
    if (report.status === "failed") throw new LzwimgError(report.findings[0]);
    const ok = report.status !== "invalid" && !(strict && report.status === "warnings");
    return { ...report, input: null, ok, data };
  } finally {
    image.free();
  }
}

/** @type {typeof import("./index.js").compress} */
export const compress = (source, options) => operate("compress", source, options);
/** @type {typeof import("./index.js").decompress} */
export const decompress = (source, options) => operate("decompress", source, options);
/** @type {typeof import("./index.js").repair} */
export const repair = (source, options) => operate("repair", source, options);
/** @type {typeof import("./index.js").convert} */
export const convert = (source, options) => operate("convert", source, options);
/** @type {typeof import("./index.js").verify} */
export const verify = (source, options) => operate("verify", source, options);
/** @type {typeof import("./index.js").estimate} */
export const estimate = (source, options) => operate("estimate", source, options);
