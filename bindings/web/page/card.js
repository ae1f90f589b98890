// One file's box on the page: its settings, its progress and the place for its result.

import { find } from "./dom.js";
import { run } from "./jobs.js";
import { framesOrPages } from "./reports.js";

/** @import { Request } from "./jobs.js" */
/** @import { Report } from "./reports.js" */

export class Card {
  /** Ends the work in hand, and with it the addresses of the result that is shown. */
  #attempt = new AbortController();

  /**
   * @param {File} file
   * @param {(card: Card, signal: AbortSignal) => Promise<void>} treat Fills in the result.
   */
  constructor(file, treat) {
    const template = find(document, "#card", HTMLTemplateElement).content;
    this.element = find(document.importNode(template, true), "article", HTMLElement);
    this.file = file;
    this.treat = treat;
    this.#part(".name").textContent = file.name;
    this.#part(".remove").ariaLabel = `Remove ${file.name}`;
    this.#part(".smallest").onchange = () => this.start();
    this.#part(".gif-settings").onsubmit = (event) => {
      event.preventDefault();
      this.start();
    };
    this.#part(".cancel").onclick = () => {
      this.#attempt.abort();
      this.say("Cancelled.");
      this.#showWork("stopped");
    };
    this.#part(".again").onclick = () => this.start();
    this.#part(".remove").onclick = () => {
      this.#attempt.abort();
      this.element.remove();
      find(document, "#picker", HTMLElement).focus({ preventScroll: true });
    };
  }

  /** @param {string} selector */
  #part(selector) {
    return find(this.element, selector, HTMLElement);
  }

  get settings() {
    return {
      smallest: find(this.element, ".smallest", HTMLInputElement).checked,
      maxSize: find(this.element, ".max-size", HTMLInputElement).value.trim() || undefined,
    };
  }

  /** The old result goes at once, so that no download belongs to other settings. */
  async start() {
    this.#attempt.abort();
    this.#attempt = new AbortController();
    const { signal } = this.#attempt;
    this.#part(".result").replaceChildren();
    this.#showWork("running");
    try {
      await this.treat(this, signal);
      this.#showWork("done");
    } catch (error) {
      if (signal.aborted) return;
      this.fail(error instanceof Error ? error.message : String(error));
      this.#showWork("stopped");
    }
  }

  /** @param {"running" | "stopped" | "done"} state */
  #showWork(state) {
    const hadFocus = this.#part(".work").contains(document.activeElement);
    this.element.ariaBusy = String(state === "running");
    this.#part(".work").hidden = state === "done";
    this.#part("progress").hidden = this.#part(".cancel").hidden = state !== "running";
    this.#part(".again").hidden = state !== "stopped";
    const next = { running: ".cancel", stopped: ".again", done: "a[download]" }[state];
    if (hadFocus) /** @type {HTMLElement | null} */ (this.element.querySelector(next))?.focus();
  }

  /**
   * Runs an operation on the file, and shows its progress.
   * @param {string} doing
   * @param {Omit<Request, "file">} request
   * @param {AbortSignal} signal
   */
  step(doing, request, signal) {
    const bar = find(this.element, "progress", HTMLProgressElement);
    bar.removeAttribute("value");
    this.say(`${doing}…`);
    return run({ ...request, file: this.file }, signal, (done) => (bar.value = done));
  }

  /** @param {Report} report */
  describe(report) {
    if (!report.width) return;
    this.#part(".about").textContent = `${report.width} × ${report.height}, ${framesOrPages(report)}`;
  }

  /** @param {string | null} format */
  offerSettings(format) {
    this.#part(".tiff-settings").hidden = format !== "tiff";
    this.#part(".gif-settings").hidden = format !== "gif";
  }

  /** @param {string} text */
  say(text) {
    Object.assign(this.#part(".status"), { textContent: text, className: "status" });
  }

  /** @param {string} text */
  fail(text) {
    Object.assign(this.#part(".status"), { textContent: text, className: "status failure" });
  }

  /** @param {...Node} parts */
  add(...parts) {
    this.#part(".result").append(...parts);
  }
}
