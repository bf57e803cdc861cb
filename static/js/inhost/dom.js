// Small helpers for building and finishing markup.

/**
 * Builds an element. Strings among the children stay text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
export function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

/**
 * Rewrites the server's UTC times in the reader's own zone and language.
 * @param {HTMLElement} within
 */
export function localiseTimes(within) {
  for (const time of within.querySelectorAll("time")) {
    const moment = new Date(time.dateTime);
    if (time.dateTime.includes("T") && !Number.isNaN(moment.getTime())) {
      time.title = moment.toLocaleString(undefined, { dateStyle: "full", timeStyle: "long" });
      time.textContent = moment.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    }
  }
}

/**
 * Copies an input's value and says how it went. A host may deny its frames the clipboard,
 * so the value is left selected for copying by hand.
 * @param {string} inputID
 */
export async function copyValue(inputID) {
  const input = /** @type {HTMLInputElement} */ (document.getElementById(inputID));
  input.select();
  try {
    await navigator.clipboard.writeText(input.value);
    return "Copied.";
  } catch {
    return document.execCommand("copy") ? "Copied." : "Selected. Copy it with Ctrl+C or ⌘C.";
  }
}
