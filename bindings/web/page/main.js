// The ways in: picking, dropping and the samples.
//
// Read `jobs` and `worker`, then `reports` and `pictures`, then `card` and `treatment`.

import { Card } from "./card.js";
import { find } from "./dom.js";
import { load } from "./jobs.js";
import { LIMIT, treat } from "./treatment.js";

const picker = find(document, "#picker", HTMLInputElement);
const dropArea = find(document, "#drop", HTMLElement);
const notice = find(document, "#not-running", HTMLElement);

/** @param {Iterable<File>} files */
function add(files) {
  const cards = [...files].map((file) => new Card(file, treat));
  find(document, "#cards", HTMLElement).prepend(...cards.map((card) => card.element));
  cards.forEach((card) => card.start());
}

/** @param {string} name */
async function addSample(name) {
  const response = await fetch(name).catch(() => undefined);
  notice.textContent = "The sample did not load. Check the connection.";
  notice.hidden = Boolean(response?.ok);
  if (response?.ok) add([new File([await response.blob()], name)]);
}

picker.addEventListener("change", () => {
  add(picker.files ?? []);
  // The same file may be picked again.
  picker.value = "";
});

for (const button of dropArea.querySelectorAll("button")) {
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
// A failure shows with the first file, which tries again.
load().catch(() => {});
