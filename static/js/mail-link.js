// Sends a mail link's form without a click, when the site's emailLinkMode allows it.
// Mail scanners run scripts too, so "presence" waits for something that they lack: a hand on a mouse.

// A page that loads under a resting pointer gets a move event, but no distance.
const MIN_DISTANCE = 8;
const RESEND_AFTER_MS = 5000;

/** @param {HTMLFormElement} form */
function arm(form) {
  const armed = new AbortController();
  const { signal } = armed;
  const hint = form.querySelector("[data-auto-hint]");
  signal.addEventListener("abort", () => hint?.setAttribute("hidden", ""));

  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    // The click that follows the movement would cancel the request in flight.
    if (performance.now() - sentAt < RESEND_AFTER_MS) event.preventDefault();
    else sentAt = performance.now();
    armed.abort();
  });

  if (form.dataset.mode === "immediate") {
    form.requestSubmit();
    return;
  }
  if (matchMedia("(hover: hover)").matches) hint?.removeAttribute("hidden");
  // Someone who has begun on a comment sends it themselves.
  form.addEventListener("toggle", () => armed.abort(), { capture: true });
  onPresence(() => form.requestSubmit(), signal);
}

/**
 * Calls present when a real mouse has travelled across the visible page.
 * @param {() => void} present
 * @param {AbortSignal} signal
 */
function onPresence(present, signal) {
  /** @type {PointerEvent | undefined} */
  let first;
  document.addEventListener("visibilitychange", () => (first = undefined), { signal });
  document.addEventListener(
    "pointermove",
    (move) => {
      if (!move.isTrusted || move.pointerType !== "mouse" || document.visibilityState !== "visible") return;
      first ??= move;
      if (Math.hypot(move.screenX - first.screenX, move.screenY - first.screenY) >= MIN_DISTANCE) present();
    },
    { signal },
  );
}

const form = document.querySelector("form[data-mode]");
if (form instanceof HTMLFormElement) arm(form);
