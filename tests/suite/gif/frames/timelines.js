// @ts-check
// Says, for each pair of GIFs that the title lists in base64,
// whether the browser shows the same pictures for the same times.
/* global ImageDecoder, atob, btoa, setInterval, clearInterval */
"use strict";

/** @param {string} base64 @returns {Promise<string>} */
async function timeline(base64) {
  const data = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const decoder = new ImageDecoder({ data, type: "image/gif" });
  await decoder.tracks.ready;
  await decoder.completed;
  const changes = [];
  let shown = "";
  let time = 0;
  for (let frameIndex = 0; frameIndex < (decoder.tracks.selectedTrack?.frameCount ?? 0); frameIndex++) {
    const { image } = await decoder.decode({ frameIndex });
    const bytes = new Uint8Array(image.allocationSize());
    await image.copyTo(bytes);
    const picture = new Uint32Array(bytes.buffer).map((pixel) => (pixel >>> 24 ? pixel : 0)).join();
    if (picture !== shown) changes.push(time, picture);
    shown = picture;
    time += (image.duration ?? 0) > 10000 ? (image.duration ?? 0) : 100000;
    image.close();
  }
  if (changes.length === 0) throw new Error("no picture");
  return JSON.stringify([changes, changes.length > 2 ? time : 0]);
}

/** @param {string[][]} pairs @returns {Promise<string>} */
async function verdicts(pairs) {
  let text = "";
  for (const [before, after] of pairs) {
    text += (await timeline(before)) === (await timeline(after)) ? "same " : "DIFFERENT ";
  }
  return text;
}

// The page's virtual time would otherwise run out while the decoder works on another thread.
const brake = setInterval(() => {}, 1);
verdicts(JSON.parse(document.title))
  .catch(String)
  .then((text) => {
    clearInterval(brake);
    document.documentElement.textContent = "RESULT " + btoa(text) + " END";
  });
