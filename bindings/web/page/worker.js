// Does one operation. The page ends the worker afterwards, which frees its memory, or earlier to cancel.

import start, { Image } from "./lzwimg.js";

/** @import { Request } from "./jobs.js" */

let done = 0;

/** @param {number} share */
function onAdvance(share) {
  const percentBefore = Math.floor(100 * done);
  done += share;
  if (Math.floor(100 * done) > percentBefore) postMessage({ done });
}

/** @param {Request & { module: WebAssembly.Module }} request */
async function operate({ module, operation, file, smallest = false, maxSize }) {
  await start({ module_or_path: module });
  const image = new Image(new Uint8Array(await file.arrayBuffer()));
  const outcome = operation === "compress" ? image.compress(smallest, maxSize) : image[operation]();
  const report = JSON.parse(outcome.record());
  const { buffer } = outcome.intoBytes();
  postMessage({ report, buffer }, { transfer: [buffer] });
}

Object.assign(globalThis, { onAdvance });
addEventListener("message", ({ data }) => {
  operate(data).catch((error) => {
    const cause = error instanceof DOMException
      ? "It cannot be read. A folder has to be opened, and its files dropped."
      : `The work stopped (${error}). The browser may be out of memory, so try the lzwimg command.`;
    postMessage({ cause });
  });
});
