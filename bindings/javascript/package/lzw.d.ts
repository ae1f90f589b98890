export { LzwimgError } from "./error.js";

export interface DialectOptions {
  /** `"tiff"` unless it is given. A GIF stream has no sub-blocks here. */
  dialect?: "tiff" | "gif" | "pdf";
  /** For `"gif"`; 8 unless it is given. */
  minCodeSize?: number;
  /** For `"pdf"`; true unless it is given. */
  earlyChange?: boolean;
}

/**
 * Exactly `size` bytes of an LZW stream. Once they are there, any ending is accepted.
 * @throws {LzwimgError} if the stream is damaged or too short.
 */
export function decode(stream: ArrayBufferLike | ArrayBufferView, size: number, options?: DialectOptions): Uint8Array<ArrayBuffer>;

/**
 * The LZW stream for `data`.
 * @throws {LzwimgError} if a byte does not fit `minCodeSize`.
 */
export function encode(data: ArrayBufferLike | ArrayBufferView, options?: DialectOptions): Uint8Array<ArrayBuffer>;
