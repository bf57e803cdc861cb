// A search box with a list of matches (an ARIA combobox). What is chosen becomes a chip
// that holds the form's hidden inputs.

import { make } from "./dom.js";

/** @import { Choice, Reply, Values } from "./app.js" */
/** @import { Feedback } from "./feedback.js" */
/** @typedef {(path: string, values: Values) => Promise<Reply>} Call */

const SEARCH_DELAY_MS = 250;

/**
 * Runs every picker that is or will be inside root.
 * @param {HTMLElement} root
 * @param {Call} call
 * @param {Feedback} feedback
 */
export function enablePickers(root, call, feedback) {
  /** @type {Picker | null} */
  let current = null;
  /** @param {Event} event */
  const pickerAt = ({ target }) => {
    const element = target instanceof Element ? target.closest("[data-picker]") : null;
    if (current?.element !== element) {
      current?.close();
      current = element instanceof HTMLElement ? new Picker(element, call, feedback) : null;
    }
    return current;
  };
  // The list takes up room, so it closes on a click elsewhere and not on blur, which would move
  // the page between the press and the release.
  root.addEventListener("click", (event) => pickerAt(event)?.onClick(event));
  root.addEventListener("keydown", (event) => pickerAt(event)?.onKey(event));
  root.addEventListener("input", (event) => pickerAt(event)?.onInput(event));
}

class Picker {
  /** @type {Choice[]} */
  #choices = [];
  #active = -1;
  #searches = 0;
  #timer = 0;

  /**
   * @param {HTMLElement} element
   * @param {Call} call
   * @param {Feedback} feedback
   */
  constructor(element, call, feedback) {
    this.element = element;
    this.call = call;
    this.feedback = feedback;
    this.input = /** @type {HTMLInputElement} */ (element.querySelector("[role=combobox]"));
    this.list = /** @type {HTMLElement} */ (element.querySelector("[role=listbox]"));
    this.chips = /** @type {HTMLElement} */ (element.querySelector(".chips"));
    this.remark = /** @type {HTMLElement} */ (element.querySelector(".picker-remark"));
  }

  /** @param {MouseEvent} event */
  onClick(event) {
    const target = /** @type {Element} */ (event.target);
    const option = target.closest("[role=option]");
    if (option) {
      this.#choose([...this.list.children].indexOf(option));
    } else if (target.closest(".chip button")) {
      target.closest(".chip")?.remove();
      this.#changed("Removed.");
    } else if (target === this.input && this.list.hidden) {
      void this.#search();
    }
  }

  /** @param {Event} event */
  onInput(event) {
    if (event.target === this.input) {
      this.#searches++;
      this.#activate(-1);
      clearTimeout(this.#timer);
      this.#timer = window.setTimeout(() => void this.#search(), SEARCH_DELAY_MS);
    }
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (event.target !== this.input || event.isComposing) {
      return;
    }
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      this.#move(event.key === "ArrowDown" ? 1 : -1);
    } else if (event.key === "Enter") {
      event.preventDefault();
      this.#choose(this.#active);
    } else if (event.key === "Escape" || event.key === "Tab") {
      this.close();
    }
  }

  close() {
    clearTimeout(this.#timer);
    this.#searches++;
    this.#list([], "");
  }

  async #search() {
    const search = ++this.#searches;
    const query = this.input.value.trim();
    const reply = await this.call(this.element.dataset.picker ?? "", { kind: [this.element.dataset.kind ?? ""], q: [query] });
    if (search !== this.#searches) {
      return;
    }
    const taken = [...this.chips.querySelectorAll("input:first-of-type")].map((input) => input.getAttribute("value"));
    const choices = (reply.choices ?? []).filter((choice) => !taken.includes(choice.value));
    const remark = reply.error?.message ?? (query ? "Nothing matches." : "Type to search.");
    this.#list(choices, choices.length > 0 ? "" : remark);
    this.feedback.whisper(choices.length > 0 ? `${choices.length} found.` : remark);
  }

  /**
   * @param {Choice[]} choices
   * @param {string} remark
   */
  #list(choices, remark) {
    this.#choices = choices;
    this.list.replaceChildren(
      ...choices.map(({ label, hint }, index) =>
        make("li", { role: "option", id: `${this.list.id}-${index}` }, label, " ", make("span", { class: "subtle" }, hint ?? "")),
      ),
    );
    this.list.hidden = choices.length === 0;
    this.input.setAttribute("aria-expanded", String(choices.length > 0));
    this.remark.textContent = remark;
    this.#activate(choices.length > 0 ? 0 : -1);
  }

  /** @param {number} by */
  #move(by) {
    const count = this.#choices.length;
    if (count === 0) {
      void this.#search();
    } else {
      this.#activate((Math.max(this.#active, 0) + by + count) % count);
    }
  }

  /** @param {number} index */
  #activate(index) {
    this.#active = index;
    [...this.list.children].forEach((option, at) => option.setAttribute("aria-selected", String(at === index)));
    const option = this.list.children[index];
    if (option) {
      this.input.setAttribute("aria-activedescendant", option.id);
      option.scrollIntoView({ block: "nearest" });
    } else {
      this.input.removeAttribute("aria-activedescendant");
    }
  }

  /** @param {number} index */
  #choose(index) {
    const choice = this.#choices[index];
    if (!choice) {
      return;
    }
    this.input.value = "";
    const fed = document.getElementById(this.element.dataset.feeds ?? "");
    if (fed instanceof HTMLInputElement || fed instanceof HTMLTextAreaElement) {
      fed.value = `${fed.value.trim()} ${choice.value} `.trimStart();
      this.#changed(`${choice.label} added.`);
      fed.focus();
      return;
    }
    if (!("multiple" in this.element.dataset)) {
      this.chips.replaceChildren();
    }
    this.chips.append(
      make(
        "li",
        { class: "chip" },
        make("span", {}, choice.label),
        make("input", { type: "hidden", name: this.element.dataset.name ?? "", value: choice.value }),
        make("input", { type: "hidden", name: `label:${this.element.dataset.kind}:${choice.value}`, value: choice.label }),
        make("button", { type: "button", "aria-label": `Remove ${choice.label}` }, "×"),
      ),
    );
    this.#changed(`${choice.label} chosen.`);
  }

  /** @param {string} said */
  #changed(said) {
    this.close();
    this.input.focus();
    this.feedback.whisper(said);
    this.element.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
