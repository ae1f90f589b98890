// @ts-check
// Sorts and filters the table of files. Only the rows on show stay in the document.
"use strict";

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const table = /** @type {HTMLTableElement} */ (byId("files"));
const filter = /** @type {HTMLInputElement} */ (byId("filter"));
const headings = Array.from(table.rows[0].cells);
const step = Number(table.dataset.step);
const collator = new Intl.Collator(undefined, { numeric: true });
let rows = Array.from(table.tBodies[0].rows);
let limit = step;

/** @returns {void} */
function show() {
  const wanted = filter.value.toLowerCase();
  const matching = rows.filter((row) => (row.textContent ?? "").toLowerCase().includes(wanted));
  const shown = document.createDocumentFragment();
  for (const row of matching.slice(0, limit)) {
    row.hidden = false;
    shown.append(row);
  }
  table.tBodies[0].replaceChildren(shown);
  byId("shown").textContent = `${Math.min(limit, matching.length)} of ${matching.length} shown`;
  byId("more").hidden = limit >= matching.length;
}

/** Reads "1,234" and "640 x 480"; a dash gives NaN. @param {string} text @returns {number} */
function amount(text) {
  return text.split(" x ").reduce((product, part) => product * Number(part.replaceAll(",", "")), 1);
}

/** @param {HTMLTableCellElement} heading @returns {void} */
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = heading.classList.contains("number");
  const keyed = rows.map((row) => {
    const text = row.cells[heading.cellIndex]?.textContent ?? "-";
    return { row, text, value: numeric ? amount(text) : 0 };
  });
  keyed.sort((a, b) => {
    const missing = Number(Number.isNaN(a.value)) - Number(Number.isNaN(b.value));
    return missing || sign * (numeric ? a.value - b.value || 0 : collator.compare(a.text, b.text));
  });
  rows = keyed.map(({ row }) => row);
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  show();
}

for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
filter.addEventListener("input", show);
byId("more").addEventListener("click", () => {
  limit *= 2;
  show();
});
show();
