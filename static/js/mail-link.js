// Sends a mail link's form without a click, when the site's emailLinkMode allows it.
// Mail scanners run scripts too, so "presence" waits for something that they lack: a hand on a mouse.
// That hand may be on its way to the comment, so it only starts a countdown, which anything else stops.

// A page that loads under a resting pointer gets a move event, but no distance.
const MIN_DISTANCE = 8;
const RESEND_AFTER_MS = 5000;
const SECOND_MS = 1000;
// A screen reader may send a click with no key or pointer before it.
const STOPPING_EVENTS = ["keydown", "pointerdown", "click", "wheel", "scroll", "input", "pagehide"];

/** @param {HTMLFormElement} form */
function arm(form) {
  const armed = new AbortController();
  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    // A click just after the countdown would cancel the request in flight.
    if (performance.now() - sentAt < RESEND_AFTER_MS) event.preventDefault();
    else sentAt = performance.now();
    armed.abort();
  });

  const bar = document.querySelector("[data-countdown]");
  if (form.dataset.mode === "immediate") form.requestSubmit();
  else if (bar instanceof HTMLElement) awaitPresence(form, bar, armed);
}

/**
 * Counts down once a real mouse has travelled across the visible page, until armed is aborted.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} bar
 * @param {AbortController} armed
 */
function awaitPresence(form, bar, armed) {
  const options = { signal: armed.signal, capture: true, passive: true };
  const countdown = newCountdown(bar, () => form.requestSubmit());
  const hint = form.querySelector("[data-auto-hint]");
  if (matchMedia("(hover: hover)").matches) hint?.removeAttribute("hidden");
  armed.signal.addEventListener("abort", countdown.pause);

  const stop = () => {
    countdown.showStopped();
    hint?.classList.add("spent");
    armed.abort();
  };
  for (const type of STOPPING_EVENTS) addEventListener(type, stop, options);

  /** @type {PointerEvent | undefined} */
  let first;
  // Nobody can see a countdown in a hidden tab. It starts anew with the next movement.
  const reset = () => {
    first = undefined;
    countdown.pause();
    bar.hidden = true;
  };
  document.addEventListener("visibilitychange", reset, options);

  /** @param {PointerEvent} move */
  const follow = (move) => {
    if (!move.isTrusted || move.pointerType !== "mouse" || document.visibilityState !== "visible") return;
    first ??= move;
    if (bar.hidden && Math.hypot(move.screenX - first.screenX, move.screenY - first.screenY) < MIN_DISTANCE) return;
    if (bar.hidden) countdown.start();
    if (move.target instanceof Element && move.target.closest("[data-comment]")) stop();
  };
  addEventListener("pointermove", follow, options);
}

/**
 * The bar brings its own words: one sentence for each second, and one for a stop.
 * @param {HTMLElement} bar
 * @param {() => void} finish
 */
function newCountdown(bar, finish) {
  const sentences = /** @type {string[]} */ (JSON.parse(bar.dataset.countdown ?? "[]"));
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;

  /** @param {string} sentence */
  const say = (sentence) => bar.querySelector("[role=timer]")?.replaceChildren(sentence);
  /** @param {number} second */
  const tick = (second) => {
    const sentence = sentences[second];
    if (sentence === undefined) {
      bar.hidden = true;
      finish();
      return;
    }
    say(sentence);
    timer = setTimeout(tick, SECOND_MS, second + 1);
  };

  return {
    start() {
      bar.hidden = false;
      tick(0);
    },
    pause: () => clearTimeout(timer),
    showStopped() {
      bar.classList.add("stopped");
      bar.querySelector("[role=timer]")?.setAttribute("aria-live", "polite");
      say(bar.dataset.stopped ?? "");
    },
  };
}

const form = document.querySelector("form[data-mode]");
if (form instanceof HTMLFormElement) arm(form);
