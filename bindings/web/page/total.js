// What became of all files together, and one ZIP of their downloads.

import { find, make } from "./dom.js";
import { run } from "./jobs.js";
import { withSafeNames } from "./names.js";
import { count, findingText, listed, percentChanged } from "./reports.js";

/** @import { Card } from "./card.js" */

// A worker holds the whole ZIP, and copies it once.
const MOST_ZIP_BYTES = 1e9;
const MOST_NAMES = 5;
/** The kinds of files that are counted apart, in the order in which they are told. */
const KINDS = ["shrunk", "converted", "restored", "damaged", "unchanged", "not done"];

export class Total {
  #element = find(document, "#total", HTMLElement);
  #button = find(this.#element, "button", HTMLButtonElement);
  #progress = find(this.#element, "progress", HTMLProgressElement);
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
    const sentences = working > 0 ? [`${cards.length - working} of ${count(cards.length, "file")} done…`] : [
      ...KINDS.map((kind) => tally(kind, cards.filter((card) => kindOf(card) === kind))),
      naming("Something is lost, or may be, in", cards.filter((card) => lossesOf(card).some((kind) => kind !== "metadata"))),
      naming("Metadata was left out of", cards.filter((card) => lossesOf(card).includes("metadata"))),
      this.#isPacking && "Packing the ZIP…",
      isStale && "Press Apply for the size that is typed.",
      isTooLarge && `A ZIP holds at most ${MOST_ZIP_BYTES / 1e9} GB here, so download the files one by one.`,
      this.#problem,
    ];
    this.#element.hidden = cards.length < 2;
    this.#progress.hidden = !this.#isPacking;
    find(this.#element, "p", HTMLElement).textContent = sentences.filter(Boolean).join(" ");
    this.#button.disabled = working > 0 || downloads.length === 0 || isStale || isTooLarge;
  }

  async #downloadZip() {
    // The button stays enabled meanwhile, so that it keeps the focus.
    if (this.#isPacking) return;
    this.#isPacking = true;
    this.#problem = "";
    this.#progress.removeAttribute("value");
    this.draw();
    try {
      const files = withSafeNames(this.#downloads);
      const request = /** @type {const} */ ({ operation: "bundle", files: [...files, listOf(this.#cards(), files)] });
      const { bytes } = await run(request, new AbortController().signal, ({ done }) => (this.#progress.value = done ?? 0));
      URL.revokeObjectURL(this.#lastZip);
      this.#lastZip = URL.createObjectURL(new Blob([bytes], { type: "application/zip" }));
      make("a", { download: "lzwimg.zip", href: this.#lastZip }).click();
    } catch (error) {
      this.#problem = `No ZIP was made. ${error instanceof Error ? error.message : error}`;
    }
    this.#isPacking = false;
    this.draw();
  }
}

/** @param {Card} card */
function kindOf({ result }) {
  if (!result) return "not done";
  const { fate, isDamaged, losses } = result.treatment;
  if (isDamaged || losses.some(({ kind }) => kind === "perhaps pictures")) return "damaged";
  switch (fate) {
    case "Shrunk": return "shrunk";
    case "Converted": return "converted";
    case "Restored": return "restored";
    case "Unchanged": return "unchanged";
    default: return "not done";
  }
}

/**
 * A sentence on the `cards` of one `kind`. Only shrinking and converting are meant to save anything.
 * @param {string} kind
 * @param {Card[]} cards
 */
function tally(kind, cards) {
  if (cards.length === 0) return "";
  const files = `${count(cards.length, "file")} ${kind}`;
  if (kind !== "shrunk" && kind !== "converted") return `${files}.`;
  const before = cards.reduce((sum, card) => sum + card.file.size, 0);
  const after = cards.reduce((sum, card) => sum + (card.result?.download?.size ?? 0), 0);
  return `${files}, ${after > before ? "adding" : "saving"} ${count(Math.abs(before - after), "byte")} (${percentChanged(before, after)}).`;
}

/** @param {Card} card */
function lossesOf({ result }) {
  return result?.treatment.losses.map(({ kind }) => kind) ?? [];
}

/**
 * A sentence that ends in the names of the `cards`, if there are any.
 * @param {string} start
 * @param {Card[]} cards
 */
function naming(start, cards) {
  // The marks keep a name that is written from right to left from turning the sentence round.
  const names = cards.map((card) => `\u2068${card.file.name}\u2069`);
  if (names.length > MOST_NAMES) names.splice(MOST_NAMES, Infinity, `${names.length - MOST_NAMES} more`);
  return names.length > 0 && `${start} ${listed(names)}.`;
}

/**
 * The list of all files for the ZIP, which has their downloads as `packed`.
 * @param {Card[]} cards
 * @param {File[]} packed
 */
function listOf(cards, packed) {
  const names = packed.values();
  const entries = cards.map((card) => {
    const { result } = card;
    const place = result?.download ? `In this ZIP as ${names.next().value?.name}` : "Not in this ZIP";
    const words = [card.headline, ...(result?.remarks ?? [])].filter(Boolean).join(" ");
    const lines = [`${card.file.name} (${kindOf(card)})`, place, words, ...(result?.treatment.findings.map(findingText) ?? [])];
    return lines.map((line) => line.replace(/\p{Cc}/gu, "\uFFFD")).join("\n  ");
  });
  // Every download ends in the extension of a picture, so none has this name.
  return new File([`${entries.join("\n\n")}\n`], "lzwimg.txt");
}
