// The stand-in's pages: the product's half of all.js, and the parts that refresh by themselves.

const REFRESH_MS = 1000;

/** @type {Map<string, string>} */
const shown = new Map();
let wasAway = false;

const appFrame = () => /** @type {HTMLIFrameElement | null} */ (document.querySelector("iframe#app"));

/**
 * @param {HTMLIFrameElement} frame
 * @param {string} method
 * @param {string} value
 * @returns {Promise<string | undefined>}
 */
async function answer(frame, method, value) {
  switch (method) {
    case "token":
      return (await fetch(frame.dataset.tokenUrl ?? "")).text();
    case "workflowConfiguration":
      return frame.dataset.configuration;
    case "resize":
      frame.style.height = value;
      break;
    case "workflowSaved": {
      const form = /** @type {HTMLFormElement} */ (frame.closest("form"));
      form.configuration.value = value;
      form.submit();
    }
  }
}

addEventListener("message", async ({ source, origin, data }) => {
  const frame = appFrame();
  if (frame && source === frame.contentWindow && origin === new URL(frame.src).origin) {
    const value = await answer(frame, data.method, data.value).catch(() => undefined);
    frame.contentWindow?.postMessage({ id: data.id, value }, origin);
  }
});

// Jira asks the app's frame for its configuration before it saves a post function.
addEventListener("submit", (event) => {
  const frame = appFrame();
  if (frame && event.target === frame.closest("form")) {
    event.preventDefault();
    frame.contentWindow?.postMessage({ method: "saveWorkflow" }, new URL(frame.src).origin);
  }
});

function fitMail() {
  const frame = /** @type {HTMLIFrameElement | null} */ (document.querySelector("iframe#mail"));
  const mail = frame?.contentDocument?.documentElement;
  if (frame && mail) {
    frame.style.height = `${Math.ceil(mail.getBoundingClientRect().height) + 2}px`;
  }
}

/**
 * @param {Element} part
 * @param {Document} fresh
 */
function update(part, fresh) {
  const next = fresh.getElementById(part.id);
  if (!next || next.innerHTML === shown.get(part.id)) {
    return;
  }
  shown.set(part.id, next.innerHTML);
  part.replaceChildren(...next.childNodes);
  const frame = appFrame();
  const inUse = !wasAway && document.hasFocus() && document.activeElement === frame;
  if (frame?.dataset.follows === part.id && !inUse) {
    frame.contentWindow?.location.replace(fresh.querySelector("iframe#app")?.getAttribute("src") ?? frame.src);
  }
}

/** @param {Element[]} parts */
async function refresh(parts) {
  try {
    if (!document.hidden) {
      const response = await fetch(location.href, { headers: { "X-Refresh": "1" } });
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      parts.forEach((part) => update(part, fresh));
      wasAway = false;
    }
  } catch {
    // The stand-in has stopped. The page stays as it is.
  }
  setTimeout(refresh, REFRESH_MS, parts);
}

function begin() {
  fitMail();
  const parts = [...document.querySelectorAll("[data-live]")];
  parts.forEach((part) => shown.set(part.id, part.innerHTML));
  if (parts.length > 0) {
    setTimeout(refresh, REFRESH_MS, parts);
  }
}

document.addEventListener("visibilitychange", () => (wasAway = true));
addEventListener("resize", fitMail);
addEventListener("load", begin);
