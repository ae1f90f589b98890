// What all files saved together, and one ZIP of their downloads.

import { find, make } from "./dom.js";
import { run } from "./jobs.js";
import { withDistinctNames } from "./names.js";
import { count, percentChanged } from "./reports.js";

/** @import { Card } from "./card.js" */

// A worker holds the whole ZIP, and copies it once.
const MOST_ZIP_BYTES = 1e9;

export class Total {
  #element = find(document, "#total", HTMLElement);
  #button = find(this.#element, "button", HTMLButtonElement);
  #isPacking = false;
  #problem = "";
  #lastZip = "";
  #cards;

  /** @param {() => Card[]} cards */
  constructor(cards) {
    this.#cards = cards;
    this.#button.onclick = () => this.#downloadZip();
  }

  get #downloads() {
    return this.#cards().flatMap((card) => card.result?.download ?? []);
  }

  draw() {
    const cards = this.#cards();
    const downloads = this.#downloads;
    const working = cards.filter((card) => card.isWorking).length;
    const isTooLarge = downloads.reduce((sum, file) => sum + file.size, 0) > MOST_ZIP_BYTES;
    const isStale = cards.some((card) => card.isStale);
    const without = cards.length - downloads.length;
    const sentences = working > 0 ? [`${cards.length - working} of ${count(cards.length, "file")} done…`] : [
      savings(cards),
      without > 0 && `${count(without, "file")} ${without === 1 ? "has" : "have"} no download.`,
      isStale && "Press Apply for the size that is typed.",
      isTooLarge && `A ZIP holds at most ${MOST_ZIP_BYTES / 1e9} GB here, so download the files one by one.`,
      this.#problem,
    ];
    this.#element.hidden = cards.length < 2;
    find(this.#element, "p", HTMLElement).textContent = sentences.filter(Boolean).join(" ");
    this.#button.disabled = working > 0 || downloads.length === 0 || isStale || isTooLarge || this.#isPacking;
  }

  async #downloadZip() {
    this.#isPacking = true;
    this.#problem = "";
    this.draw();
    try {
      const { file } = await run({ operation: "bundle", files: withDistinctNames(this.#downloads) }, new AbortController().signal);
      URL.revokeObjectURL(this.#lastZip);
      this.#lastZip = URL.createObjectURL(new Blob([file], { type: "application/zip" }));
      make("a", { download: "lzwimg.zip", href: this.#lastZip }).click();
    } catch (error) {
      this.#problem = `No ZIP was made. ${error instanceof Error ? error.message : error}`;
    }
    this.#isPacking = false;
    this.draw();
  }
}

/**
 * A restored original or a converted picture is no attempt at saving, so it does not count.
 * @param {Card[]} cards
 */
function savings(cards) {
  let [files, before, after] = [0, 0, 0];
  for (const { file, result } of cards) {
    if (!result?.download || !result.report || result.isConversion) continue;
    files += 1;
    before += file.size;
    after += result.download.size;
  }
  if (files === 0) return "Nothing was saved.";
  const bytes = count(Math.abs(before - after), "byte");
  return `${after > before ? "Added" : "Saved"} ${bytes} (${percentChanged(before, after)}) in ${count(files, "file")}.`;
}
