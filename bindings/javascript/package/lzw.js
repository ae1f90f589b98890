// Bare LZW streams.

import { bytesOf, checkOptions, MOST_BYTES, starter } from "./arguments.js";
import * as streams from "./wasm/streams.js";
import code from "./wasm/streams_code.js";

export { LzwimgError } from "./error.js";

const start = starter(streams.initSync, code);

/**
 * @param {string} name
 * @param {number} number
 * @param {number} most
 */
function checkNumber(name, number, most) {
  if (!Number.isInteger(number) || number < 0 || number > most) {
    throw new RangeError(`${name} must be a whole number up to ${most}, not ${number}`);
  }
}

/**
 * @param {import("./lzw.js").DialectOptions} options
 * @returns {[string, number, boolean]}
 */
function dialectOf(options = {}) {
  checkOptions(options, ["dialect", "minCodeSize", "earlyChange"], ["earlyChange"]);
  const { dialect = "tiff", minCodeSize = 8, earlyChange } = options;
  checkNumber("minCodeSize", minCodeSize, 11);
  return [String(dialect), minCodeSize, earlyChange ?? true];
}

/** @type {typeof import("./lzw.js").decode} */
export function decode(stream, size, options) {
  checkNumber("size", size, MOST_BYTES);
  start();
  return /** @type {Uint8Array<ArrayBuffer>} */ (streams.decode(bytesOf(stream), size, ...dialectOf(options)));
}

/** @type {typeof import("./lzw.js").encode} */
export function encode(data, options) {
  start();
  return /** @type {Uint8Array<ArrayBuffer>} */ (streams.encode(bytesOf(data), ...dialectOf(options)));
}
