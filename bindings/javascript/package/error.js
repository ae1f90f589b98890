// The error that every part of the package throws.

/** @import { Finding } from "./error.js" */

export class LzwimgError extends Error {
  /** @param {Finding} finding */
  constructor(finding) {
    super(finding.text);
    this.name = "LzwimgError";
    this.code = finding.code;
    this.finding = finding;
  }
}

/**
 * The small modules call this for a fault in a stream.
 * @param {string} code
 * @param {string} message
 * @param {number} [bit]
 */
export function streamError(code, message, bit) {
  return new LzwimgError({ severity: "error", code, message, text: message, bit });
}
