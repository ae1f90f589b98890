// The settings that all files share.

import { find } from "./dom.js";
import { loadLibrary } from "./loading.js";
import { parseSize } from "./files.js";
import { count } from "./reports.js";

/** @typedef {{ smallest: boolean, maxSize: number | undefined }} Applied */

export class Settings {
  /** @type {Applied} */
  applied = { smallest: false, maxSize: undefined };
  #appliedText = "";
  #field = find(document, "#size", HTMLInputElement);
  #help = find(document, "#size-help", HTMLElement);
  #usualHelp = this.#help.textContent;
  #onChange;

  /** @param {() => void} onChange Hears of typing too, which makes a result stale. */
  constructor(onChange) {
    this.#onChange = onChange;
    const smallest = find(document, "#smallest", HTMLInputElement);
    // The visitor may have been faster than this script.
    this.applied.smallest = smallest.checked;
    smallest.onchange = () => this.#apply({ smallest: smallest.checked });
    this.#field.oninput = () => {
      this.#complain("");
      this.#showAsRead();
      onChange();
    };
    find(document, "#settings", HTMLFormElement).onsubmit = (event) => {
      event.preventDefault();
      this.applySize();
    };
  }

  get hasUnappliedSize() {
    return this.#field.value.trim() !== this.#appliedText;
  }

  /** A size that cannot be read changes nothing. */
  async applySize() {
    const text = this.#field.value.trim();
    try {
      await loadLibrary();
      const maxSize = text ? parseSize(text) : undefined;
      this.#appliedText = text;
      this.#complain("");
      this.#showAsRead();
      this.#apply({ maxSize });
    } catch (error) {
      this.#complain(error instanceof Error ? error.message : `This size is not clear: ${error}.`);
    }
  }

  /** A size that is still being typed gets no complaint. */
  #showAsRead() {
    try {
      this.#help.textContent = `That is ${count(parseSize(this.#field.value), "byte")}. This may lose detail.`;
    } catch {
      this.#help.textContent = this.#usualHelp;
    }
  }

  /** @param {Partial<Applied>} change */
  #apply(change) {
    this.applied = { ...this.applied, ...change };
    this.#onChange();
  }

  /** @param {string} problem */
  #complain(problem) {
    find(document, "#size-problem", HTMLElement).textContent = problem;
    this.#help.hidden = Boolean(problem);
    this.#field.ariaInvalid = String(Boolean(problem));
  }
}
