// The ways in: picking, dropping and the samples.

import { Card, LIMIT } from "./card.js";
import { find } from "./dom.js";
import { loadLibrary, loadOnce } from "./loading.js";
import { Settings } from "./settings.js";
import { Total } from "./total.js";

const picker = find(document, "#picker", HTMLInputElement);
const dropArea = find(document, "#drop", HTMLElement);
const notice = find(document, "#not-running", HTMLElement);

/** @type {Card[]} */
let cards = [];
const total = new Total(() => cards);
const settings = new Settings(() => {
  cards.forEach((card) => card.followSettings());
  total.draw();
});

function onCardChange() {
  cards = cards.filter((card) => card.element.isConnected);
  total.draw();
}

/** @param {{ file: File, isFolder: boolean }[]} chosen */
async function add(chosen) {
  if (settings.hasUnappliedSize) await settings.applySize();
  const added = chosen.map((one) => new Card(one, settings, onCardChange));
  find(document, "#cards", HTMLElement).prepend(...added.map((card) => card.element));
  cards = [...added, ...cards];
  added.forEach((card) => card.start());
  // On a phone the settings fill the screen, so a new card would go unseen.
  if (matchMedia("(max-width: 34rem)").matches) added[0]?.element.scrollIntoView({ block: "nearest" });
}

/** @param {Iterable<File>} files */
function addFiles(files) {
  add([...files].map((file) => ({ file, isFolder: false })));
}

/** @param {string} name */
async function addSample(name) {
  const sample = await loadOnce(name).catch(() => undefined);
  notice.textContent = "The sample did not load. Check the connection.";
  notice.hidden = Boolean(sample);
  if (sample) addFiles([new File([sample], name)]);
}

picker.addEventListener("change", () => {
  addFiles(picker.files ?? []);
  // The same file may be picked again.
  picker.value = "";
});

const sampleButtons = [...dropArea.querySelectorAll("button")];
for (const button of sampleButtons) {
  button.addEventListener("click", () => addSample(button.dataset.sample ?? ""));
}

// The whole window takes a drop, because a miss would make the browser leave the page.
addEventListener("dragover", (event) => {
  event.preventDefault();
  dropArea.classList.add("aimed-at");
});
addEventListener("dragleave", () => dropArea.classList.remove("aimed-at"));
addEventListener("drop", (event) => {
  event.preventDefault();
  dropArea.classList.remove("aimed-at");
  add([...event.dataTransfer?.items ?? []].flatMap((item) => {
    const file = item.getAsFile();
    return file ? { file, isFolder: item.webkitGetAsEntry()?.isDirectory ?? false } : [];
  }));
});

find(document, "#limit", HTMLElement).textContent = LIMIT;
notice.hidden = true;

// All is fetched now, so that the page needs no network later. What fails is tried again when it is needed.
document.body.ariaBusy = "true";
await Promise.allSettled([loadLibrary(), ...sampleButtons.map((button) => loadOnce(button.dataset.sample ?? ""))]);
document.body.ariaBusy = "false";
