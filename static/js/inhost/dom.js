// Small helpers for the document.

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

/**
 * Shows or hides the element that a button controls.
 * @param {HTMLButtonElement} button
 * @param {string} id
 */
export function reveal(button, id) {
  const element = /** @type {HTMLElement} */ (document.getElementById(id));
  element.hidden = !element.hidden;
  button.setAttribute("aria-expanded", String(!element.hidden));
  /** @type {HTMLElement | null} */ (element.querySelector("input:not([type=hidden]), textarea"))?.focus();
}
