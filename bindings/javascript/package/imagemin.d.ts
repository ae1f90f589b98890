import type { CompressOptions } from "./index.js";

/** Compresses GIFs and TIFFs, and passes other files through. `optimizeFrames` is on unless it is turned off. */
export default function imageminLzwimg(options?: Omit<CompressOptions, "archive" | "dialect">): (input: Uint8Array) => Promise<Uint8Array>;
