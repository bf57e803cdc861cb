const format = new Intl.DateTimeFormat(undefined, {
  day: "numeric",
  month: "short",
  year: "numeric",
  hour: "numeric",
  minute: "2-digit",
});

/**
 * Rewrites the times under root, which the server wrote in UTC, in the reader's own zone.
 * Those inside a data-utc element stay as they are.
 * @param {ParentNode} root
 */
export function localizeTimes(root) {
  for (const time of root.querySelectorAll("time")) {
    if (!time.hasAttribute("data-local") || time.closest("[data-utc]")) continue;
    time.removeAttribute("data-local");
    time.title = time.textContent ?? "";
    time.textContent = format.format(new Date(time.dateTime));
  }
}
