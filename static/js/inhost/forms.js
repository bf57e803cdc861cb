// Turns forms into the values that the server reads.

/** @import { Values } from "./app.js" */

/** Forge carries 500 KB a call, and base64 adds a third. */
const MAX_FILE_BYTES = 256 * 1024;

/**
 * @param {HTMLFormElement | null} form
 * @returns {Promise<Values>} Rejects with a sentence if a file cannot be sent.
 */
export async function valuesOf(form) {
  /** @type {Values} */
  const values = {};
  if (!form) {
    return values;
  }
  for (const [name, value] of new FormData(form)) {
    (values[name] ??= []).push(typeof value === "string" ? value : await encodeFile(value));
  }
  for (const input of form.querySelectorAll("input")) {
    if (input.type === "date" && input.value) {
      values[input.name] = [edgeOfDay(input)];
    }
  }
  return values;
}

/**
 * @param {HTMLElement} control
 * @returns {Values}
 */
export function argsOf(control) {
  const args = new URLSearchParams(control.dataset.args);
  return Object.fromEntries([...args.keys()].map((name) => [name, args.getAll(name)]));
}

/**
 * Lists the pickers that hold typed text, which a post would silently drop.
 * @param {HTMLFormElement} form
 */
export function unfinishedPickers(form) {
  return [...form.querySelectorAll("input")]
    .filter((input) => input.role === "combobox" && input.value.trim() !== "")
    .map((input) => ({
      path: input.closest("[data-picker]")?.getAttribute("data-name") ?? "",
      message: "choose a match from the list, or clear the text",
    }));
}

/**
 * A date means that day where the person is: its first moment, or with data-inclusive the next day's.
 * @param {HTMLInputElement} input
 */
function edgeOfDay(input) {
  const moment = new Date(`${input.value}T00:00`);
  if ("inclusive" in input.dataset) {
    moment.setDate(moment.getDate() + 1);
  }
  return Number.isNaN(moment.getTime()) ? input.value : moment.toISOString();
}

/**
 * Files travel as bytes, so that the server alone works out their encoding.
 * @param {File} file
 */
async function encodeFile(file) {
  if (file.size > MAX_FILE_BYTES) {
    throw new Error(`${file.name} is larger than ${MAX_FILE_BYTES / 1024} KB, the most that this page can send.`);
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}
