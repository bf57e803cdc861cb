// Tells people what happened, on the screen and through a screen reader.

import { make } from "./dom.js";

/** @import { Problem } from "./app.js" */

export class Feedback {
  /** @param {HTMLElement} view */
  constructor(view) {
    this.view = view;
    this.flash = make("div", {});
    this.spoken = make("p", { class: "visually-hidden", role: "status" });
    this.region = make("div", {}, this.flash, this.spoken);
  }

  /**
   * Says something to screen readers alone.
   * @param {string} text
   */
  whisper(text) {
    this.spoken.textContent = text;
  }

  /**
   * Says something beside the focused control.
   * @param {string} text
   */
  announce(text) {
    this.clear();
    this.whisper(text);
    document.activeElement?.parentElement?.after(make("p", { class: "hint", "data-feedback": "", "aria-hidden": "true" }, text));
  }

  /**
   * Shows a success above the view and returns it, to take the focus.
   * @param {string} text
   */
  done(text) {
    const flash = make("div", { class: "notice success flash", "data-feedback": "" }, text);
    this.flash.replaceChildren(flash);
    this.whisper(text);
    return flash;
  }

  /**
   * Offers the address as a link too, since a browser may block a tab that opens after a wait.
   * @param {string} url
   * @param {HTMLElement} control
   */
  opened(url, control) {
    const link = make("a", { href: url }, "open it here");
    const note = make("p", { class: "hint", role: "status", "data-feedback": "" }, "If nothing appeared, ", link, ".");
    (control.closest("[data-scope], form") ?? this.view).append(note);
  }

  /**
   * Shows a refusal at the top of its form and beside each bad field. The form keeps what was typed.
   * @param {Problem} problem
   * @param {Element | null} scope
   */
  problem({ message, fields = [] }, scope) {
    this.clear();
    const list = make("ul", {}, ...fields.map((field, index) => make("li", {}, markField(scope, field, index))));
    const box = make("div", { class: "notice danger flash", role: "alert", tabindex: "-1", "data-feedback": "" }, make("p", {}, message));
    if (fields.length > 0) {
      box.append(list);
    }
    (scope?.isConnected ? scope : this.view).prepend(box);
    box.focus();
  }

  clear() {
    this.flash.replaceChildren();
    this.whisper("");
    for (const old of this.view.querySelectorAll("[data-feedback]")) {
      old.remove();
    }
    for (const control of this.view.querySelectorAll("[aria-invalid]")) {
      control.removeAttribute("aria-invalid");
      control.setAttribute("aria-describedby", control.getAttribute("aria-describedby")?.replace(/ ?problem-\d+/g, "") ?? "");
    }
  }
}

/**
 * Marks the field that a path names, and returns its line for the summary.
 * @param {Element | null} scope
 * @param {{path: string, message: string}} problem
 * @param {number} index
 */
function markField(scope, { path, message }, index) {
  const field = fieldAt(scope, path);
  const control = field?.querySelector("[role=combobox], input:not([type=hidden]), select, textarea, button");
  if (!field || !(control instanceof HTMLElement)) {
    return path ? `${path}: ${message}` : message;
  }
  const id = `problem-${index}`;
  field.append(make("p", { class: "field-error", id, "data-feedback": "" }, message.charAt(0).toUpperCase() + message.slice(1)));
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", `${control.getAttribute("aria-describedby") ?? ""} ${id}`.trim());
  for (let fold = field.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null) {
    fold.open = true;
  }
  const names = [field.closest("[data-title]")?.getAttribute("data-title"), field.querySelector("label, legend")?.firstChild?.textContent];
  const jump = make("button", { type: "button", class: "link-button" }, `${names.filter(Boolean).join(", ").trim()}: ${message}`);
  jump.addEventListener("click", () => control.focus());
  return jump;
}

/**
 * Finds the field for a path such as steps[1].emails[0], or for its nearest parent that has one.
 * @param {Element | null} scope
 * @param {string} path
 * @returns {Element | null}
 */
function fieldAt(scope, path) {
  const parent = path.replace(/(\[\d+\]|\.[^.[]*)$/, "");
  return scope?.querySelector(`[data-path~="${CSS.escape(path)}"]`) ?? (parent === path ? null : fieldAt(scope, parent));
}
