// Comforts for the stand-alone pages. Every one of them works without this script.
import { localizeTimes } from "./time.js";

localizeTimes(document);

for (const button of document.querySelectorAll("button[data-print]")) {
  button.removeAttribute("hidden");
  button.addEventListener("click", () => window.print());
}
