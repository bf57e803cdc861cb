// Starts a view inside a Forge frame. The service renders the pages; Forge carries each call to it
// and adds the token that says who is asking, and about which issue or page.

import { invokeRemote, router, view } from "@forge/bridge";
import { workflowRules } from "@forge/jira-bridge";

import { start } from "../static/js/inhost/app.js";

/** @import { Transport, View } from "../static/js/inhost/app.js" */

/**
 * The view of each module in the manifest.
 * @type {Record<string, View>}
 */
const VIEWS = {
  "panel": "panel",
  "byline": "panel",
  "admin": "admin",
  "confluence-admin": "admin",
  "my-approvals": "my-approvals",
  "confluence-my-approvals": "my-approvals",
  "start-approval": "post-function",
};

/** @type {Transport["call"]} */
async function call(path, body) {
  const response = await invokeRemote({ path, method: "POST", headers: { "Content-Type": "application/json" }, body });
  return parsed(response.body);
}

/**
 * Forge does not promise whether JSON arrives as text or as an object.
 * @param {unknown} value
 * @returns {Record<string, any>}
 */
function parsed(value) {
  return (typeof value === "string" && value !== "" ? JSON.parse(value) : value) || {};
}

/** @param {HTMLElement} root */
async function show(root) {
  // Without the host's theme the pages still work, in their own colours.
  view.theme.enable().catch(() => {});
  const { moduleKey, extension } = await view.getContext();
  const shownOnly = extension.entryPoint === "view";
  await start({
    root,
    view: VIEWS[moduleKey],
    params: { refId: String(extension.issue?.id ?? extension.content?.id ?? ""), mode: shownOnly ? "view" : "" },
    transport: {
      call,
      // The frame may not open tabs itself. A person may decline Forge's question, which is no failure.
      open: (url) => router.open(url).catch(() => {}),
      workflow: {
        saved: async () => parsed(extension.postFunctionConfig).definitionId ?? "",
        onSave: (chosen) => shownOnly || workflowRules.onConfigure(() => configuration(chosen())),
      },
    },
  });
}

/**
 * What Jira stores for the post function. With no choice there is nothing to store, which the bridge's types do not allow for.
 * @param {string} definitionId
 */
function configuration(definitionId) {
  return /** @type {string} */ (definitionId === "" ? undefined : JSON.stringify({ definitionId }));
}

const root = /** @type {HTMLElement} */ (document.getElementById("countersign"));
show(root).catch(() => {
  root.textContent = "Countersign could not start in this frame. Reload the page; if that does not help, tell your site's admin.";
});
