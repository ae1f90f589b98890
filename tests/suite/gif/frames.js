// @ts-check
// Says, for each GIF that the title lists in base64, how many frames the browser decodes.
/* global ImageDecoder, atob, btoa, setInterval, clearInterval */
"use strict";

/** @param {string} base64 @returns {Promise<number>} */
async function decodedFrames(base64) {
  const data = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const decoder = new ImageDecoder({ data, type: "image/gif" });
  await Promise.all([decoder.tracks.ready, decoder.completed]);
  const count = decoder.tracks.selectedTrack?.frameCount ?? 0;
  for (let frameIndex = 0; frameIndex < count; frameIndex++) {
    (await decoder.decode({ frameIndex })).image.close();
  }
  decoder.close();
  return count;
}

async function countAll() {
  // The page's virtual time would otherwise run out while the decoder works on another thread.
  const timer = setInterval(() => {}, 1);
  let counts = "";
  for (const file of JSON.parse(document.title)) {
    counts += (await decodedFrames(file).catch(() => "refused")) + " ";
  }
  clearInterval(timer);
  document.documentElement.textContent = `RESULT ${btoa(counts)} END`;
}

countAll();
