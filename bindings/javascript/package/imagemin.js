// A plug-in for imagemin.

import { compress, LzwimgError } from "./index.js";

/** @type {typeof import("./imagemin.js").default} */
export default function imageminLzwimg(options = {}) {
  return async (input) => {
    try {
      const { status, data } = await compress(input, { optimizeFrames: true, ...options });
      return status === "written" ? data : input;
    } catch (error) {
      // imagemin gives every file to every plug-in, so one of another format passes through.
      if (error instanceof LzwimgError && error.code === "unknown-format") return input;
      throw error;
    }
  };
}
