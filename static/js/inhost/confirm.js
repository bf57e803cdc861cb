// Hosts sandbox their frames, so window.confirm shows nothing. The question is asked in the page.

import { make } from "./dom.js";

/**
 * Runs proceed at once, or after a yes if the button has a data-confirm question.
 * @param {HTMLButtonElement} button
 * @param {() => void} proceed
 */
export function askFirst(button, proceed) {
  const question = button.dataset.confirm;
  if (!question) {
    proceed();
    return;
  }
  const yes = make("button", { type: "button", class: "button destructive" }, `Yes, ${button.dataset.verb ?? "go on"}`);
  const no = make("button", { type: "button", class: "button" }, "No, go back");
  const box = make("div", { class: "asking", role: "group", "aria-label": question }, make("p", {}, question), yes, no);
  const close = () => {
    box.remove();
    button.disabled = false;
    button.focus();
  };
  no.addEventListener("click", close);
  yes.addEventListener("click", () => {
    close();
    proceed();
  });
  box.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      close();
    }
  });
  (button.closest("[data-scope]") ?? button.parentElement)?.append(box);
  no.focus();
  button.disabled = true;
}
