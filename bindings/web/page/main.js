// The ways in: picking, dropping and the samples.
//
// Read `loading`, `jobs` and `worker` (the library), then `reports`, `names`, `headlines` and `treatment`
// (what becomes of a file), then `pictures`, `result`, `card`, `settings` and `total` (what is shown).

import { Card } from "./card.js";
import { find } from "./dom.js";
import { loadLibrary, loadOnce } from "./loading.js";
import { Settings } from "./settings.js";
import { Total } from "./total.js";
import { LIMIT } from "./treatment.js";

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

/** @param {Iterable<File>} files */
function add(files) {
  const added = [...files].map((file) => new Card(file, settings, onCardChange));
  find(document, "#cards", HTMLElement).prepend(...added.map((card) => card.element));
  cards = [...added, ...cards];
  added.forEach((card) => card.start());
}

/** @param {string} name */
async function addSample(name) {
  const sample = await loadOnce(name).catch(() => undefined);
  notice.textContent = "The sample did not load. Check the connection.";
  notice.hidden = Boolean(sample);
  if (sample) add([new File([sample], name)]);
}

picker.addEventListener("change", () => {
  add(picker.files ?? []);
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
  add(event.dataTransfer?.files ?? []);
});

find(document, "#limit", HTMLElement).textContent = LIMIT;
notice.hidden = true;

// All is fetched now, so that the page needs no network later. What fails is tried again when it is needed.
document.body.ariaBusy = "true";
await Promise.allSettled([loadLibrary(), ...sampleButtons.map((button) => loadOnce(button.dataset.sample ?? ""))]);
document.body.ariaBusy = "false";
