// One file's box on the page. It has one state, and all that it shows is drawn from that.

import { find } from "./dom.js";
import { run } from "./jobs.js";
import { count, unitOf } from "./reports.js";
import { drawPreview, drawResult } from "./result.js";
import { resultOf } from "./wording.js";

/** @import { Report } from "./reports.js" */
/** @import { Applied, Settings } from "./settings.js" */
/** @import { Result } from "./wording.js" */

/**
 * A file is `refused` if another try would not help.
 * @typedef {{ kind: "working", doing: string, done?: number }
 *   | { kind: "cancelled" }
 *   | { kind: "stopped" | "refused", cause: string }
 *   | { kind: "finished", result: Result }} State
 */

// A worker has the file, its pixels and the result in memory, of which it gets at most 4 GB.
const MOST_BYTES = 250e6;
export const LIMIT = `${MOST_BYTES / 1e6} MB`;

/** @type {Record<string, string>} */
const DOING = { Verify: "Checking", Compress: "Compressing", Decompress: "Restoring", Repair: "Repairing", Convert: "Converting" };
/** It is never Remove, since a key that was meant for the button before would then delete the result. */
const NEXT_FOCUS = { working: ".cancel", cancelled: ".again", stopped: ".again", refused: ".status", finished: "a.button" };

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
  #isFolder;

  /**
   * @param {{ file: File, isFolder: boolean }} chosen
   * @param {Settings} settings
   * @param {() => void} onChange Hears of each other kind of state, and of the card's removal.
   */
  constructor({ file, isFolder }, settings, onChange) {
    const template = find(document, "#card", HTMLTemplateElement).content;
    this.element = find(document.importNode(template, true), "article", HTMLElement);
    this.file = file;
    this.#isFolder = isFolder;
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
    this.#stripSwitch.onchange = () => this.start();
  }

  get isWorking() {
    return this.#state.kind === "working";
  }

  get result() {
    return this.#state.kind === "finished" ? this.#state.result : undefined;
  }

  /** What became of the file, in one sentence. */
  get headline() {
    return this.#status()[0];
  }

  get #stripSwitch() {
    return find(this.element, ".strip input", HTMLInputElement);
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
    const { file } = this;
    if (this.#isFolder) return enter({ kind: "refused", cause: "This is a folder. Open it, and choose the files in it." });
    if (file.size > MOST_BYTES) {
      return enter({ kind: "refused", cause: `This file is too large: the page's limit is ${LIMIT}. The lzwimg command has none.` });
    }
    const settings = this.#settings.applied;
    this.#applied = settings;
    enter({ kind: "working", doing: "Waiting" });
    try {
      const request = /** @type {const} */ ({ operation: "treat", file, ...settings, strip: this.#stripSwitch.checked });
      const { record: treatment, bytes } = await run(request, signal, ({ step, done }) => enter({ kind: "working", doing: DOING[step], done }));
      signal.throwIfAborted();
      const result = resultOf({ file, settings, treatment }, bytes);
      this.#checked = treatment.checked;
      enter({ kind: "finished", result });
      if (treatment.fate !== "Failed") this.#addPreview(result.download ?? file, signal);
    } catch (error) {
      enter({ kind: "stopped", cause: error instanceof Error ? error.message : String(error) });
    }
  }

  /**
   * The result is on show already, and stays if this fails.
   * @param {File} file
   * @param {AbortSignal} signal
   */
  async #addPreview(file, signal) {
    const preview = await run({ operation: "preview", file }, signal).catch(() => undefined);
    if (!preview || signal.aborted) return;
    this.#part(".folds").append(drawPreview(preview.record, preview.bytes, file.type !== "image/gif", signal));
  }

  /** Starts again if a setting has changed that concerns this file, unless the visitor has cancelled it. */
  followSettings() {
    const [before, now] = [this.#applied, this.#settings.applied];
    const isConcerned = (before.smallest !== now.smallest && this.#mayBe("tiff")) || (before.maxSize !== now.maxSize && this.#mayBe("gif"));
    if (isConcerned && this.#state.kind !== "cancelled") this.start();
    else this.#draw();
  }

  /** @param {"tiff" | "gif"} format */
  #mayBe(format) {
    const known = this.result?.treatment.result?.report.format ?? this.#checked?.format;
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
    const hadFocus = [".work", ".result", ".folds"].some((part) => this.#part(part).contains(document.activeElement));
    this.#state = state;
    const drawn = state.kind === "finished" ? drawResult(this.file, state.result, this.#attempt.signal) : undefined;
    this.#part(".result").replaceChildren(...(drawn?.parts ?? []));
    this.#part(".folds").replaceChildren(...(drawn?.folds ?? []));
    this.#draw();
    if (isOtherKind && hadFocus) {
      const next = this.element.querySelector(NEXT_FOCUS[state.kind]);
      (next instanceof HTMLElement ? next : this.#part(".status")).focus({ preventScroll: true });
    }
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
    this.#part(".work").hidden = state.kind === "finished" || state.kind === "refused";
    // The switch stays while the work that it started goes on, so that it keeps the focus.
    if (state.kind === "finished") this.#part(".strip").hidden = !state.result.treatment.mayStrip && !this.#stripSwitch.checked;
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
      case "stopped": case "refused": return [state.cause, "failure"];
      case "finished": return [state.result.headline, state.result.tone];
    }
  }

  /** @param {string} selector */
  #part(selector) {
    return find(this.element, selector, HTMLElement);
  }
}
