// One file's box on the page. It has one state, and all that it shows is drawn from that.

import { find } from "./dom.js";
import { run } from "./jobs.js";
import { count, unitOf } from "./reports.js";
import { drawResult } from "./result.js";
import { treat } from "./treatment.js";

/** @import { Request } from "./jobs.js" */
/** @import { Report } from "./reports.js" */
/** @import { Applied, Settings } from "./settings.js" */
/** @import { Result } from "./treatment.js" */

/**
 * @typedef {{ kind: "working", doing: string, done?: number }
 *   | { kind: "cancelled" }
 *   | { kind: "stopped", cause: string }
 *   | { kind: "finished", result: Result, parts: Node[] }} State
 */

const NEXT_FOCUS = { working: ".cancel", cancelled: ".again", stopped: ".again", finished: "a[download], .remove" };

export class Card {
  /** @type {State} */
  #state = { kind: "working", doing: "Waiting" };
  /** Ends the work in hand, and with it the addresses of the result that is shown. */
  #attempt = new AbortController();
  /** @type {Report | undefined} What the file turned out to be. */
  #checked;
  /** @type {Applied} The settings of the last attempt. */
  #applied;
  #settings;
  #onChange;

  /**
   * @param {File} file
   * @param {Settings} settings
   * @param {() => void} onChange Hears of each other kind of state, and of the card's removal.
   */
  constructor(file, settings, onChange) {
    const template = find(document, "#card", HTMLTemplateElement).content;
    this.element = find(document.importNode(template, true), "article", HTMLElement);
    this.file = file;
    this.#settings = settings;
    this.#applied = settings.applied;
    this.#onChange = onChange;
    this.#part(".name").textContent = file.name;
    this.#part(".remove").ariaLabel = `Remove ${file.name}`;
    // The second click of a double click lands on whichever button the first has brought to that place.
    const onSingleClick = (/** @type {string} */ selector, /** @type {() => void} */ action) => {
      this.#part(selector).onclick = (event) => event.detail <= 1 && action();
    };
    onSingleClick(".cancel", () => this.#cancel());
    onSingleClick(".again", () => this.start());
    onSingleClick(".remove", () => this.#remove());
  }

  get isWorking() {
    return this.#state.kind === "working";
  }

  get result() {
    return this.#state.kind === "finished" ? this.#state.result : undefined;
  }

  /** Whether the result is for another size than the one that is typed. */
  get isStale() {
    return this.#state.kind === "finished" && this.#mayBe("gif") && this.#settings.hasUnappliedSize;
  }

  /** The old result goes at once, so that no download belongs to other settings. */
  async start() {
    this.#attempt.abort();
    this.#attempt = new AbortController();
    const { signal } = this.#attempt;
    const enter = (/** @type {State} */ state) => signal.aborted || this.#enter(state);
    const step = (/** @type {string} */ doing, /** @type {Request} */ request) => {
      enter({ kind: "working", doing });
      return run(request, signal, (done) => enter({ kind: "working", doing, done }));
    };
    const describe = (/** @type {Report} */ checked) => (this.#checked = checked);
    this.#applied = this.#settings.applied;
    try {
      const result = await treat({ file: this.file, settings: this.#applied, step, describe });
      signal.throwIfAborted();
      enter({ kind: "finished", result, parts: drawResult(this.file, result, signal) });
    } catch (error) {
      enter({ kind: "stopped", cause: error instanceof Error ? error.message : String(error) });
    }
  }

  /** Starts again if a setting has changed that concerns this file. */
  followSettings() {
    const [before, now] = [this.#applied, this.#settings.applied];
    const isConcerned = (before.smallest !== now.smallest && this.#mayBe("tiff")) || (before.maxSize !== now.maxSize && this.#mayBe("gif"));
    if (isConcerned) this.start();
    else this.#draw();
  }

  /** @param {"tiff" | "gif"} format */
  #mayBe(format) {
    const known = this.result?.report?.format ?? this.#checked?.format;
    return known ? known === format : !this.result;
  }

  #cancel() {
    this.#attempt.abort();
    this.#enter({ kind: "cancelled" });
  }

  #remove() {
    this.#attempt.abort();
    this.element.remove();
    this.#onChange();
    find(document, "#picker", HTMLElement).focus({ preventScroll: true });
  }

  /** @param {State} state */
  #enter(state) {
    const isOtherKind = state.kind !== this.#state.kind;
    const hadFocus = [".work", ".result"].some((part) => this.#part(part).contains(document.activeElement));
    this.#state = state;
    this.#part(".result").replaceChildren(...(state.kind === "finished" ? state.parts : []));
    this.#draw();
    if (isOtherKind && hadFocus) this.#part(NEXT_FOCUS[state.kind]).focus();
    // The first step counts too, since a new card is at work from the start.
    if (state.kind !== "working" || state.done === undefined) this.#onChange();
  }

  #draw() {
    const state = this.#state;
    const checked = this.#checked;
    this.element.ariaBusy = String(this.isWorking);
    this.#part(".about").textContent = checked?.width ? `${checked.width} × ${checked.height}, ${count(checked.frames, unitOf(checked))}` : "";
    const [text, tone] = this.#status();
    const status = this.#part(".status");
    // A screen reader would read the same text again.
    if (status.textContent !== text) status.textContent = text;
    status.className = `status ${tone}`;
    this.#part(".work").hidden = state.kind === "finished";
    this.#part(".cancel").hidden = this.#part("progress").hidden = !this.isWorking;
    this.#part(".again").hidden = this.isWorking;
    if (state.kind === "working" && state.done !== undefined) this.#part("progress").setAttribute("value", String(state.done));
    else this.#part("progress").removeAttribute("value");
    this.#part(".stale").hidden = !this.isStale;
    this.element.classList.toggle("is-stale", this.isStale);
  }

  /** Its text and its tone. */
  #status() {
    const state = this.#state;
    switch (state.kind) {
      case "working": return [`${state.doing}…`, "plain"];
      case "cancelled": return ["Cancelled.", "plain"];
      case "stopped": return [state.cause, "failure"];
      case "finished": return [state.result.headline, state.result.tone];
    }
  }

  /** @param {string} selector */
  #part(selector) {
    return find(this.element, selector, HTMLElement);
  }
}
