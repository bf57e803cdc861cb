// Starts a view inside a Forge frame. The service renders the pages; Forge carries each call to it
// and adds the token that says who is asking, and about which issue or page.

import { invokeRemote, router, view } from "@forge/bridge";
import { workflowRules } from "@forge/jira-bridge";

import { start } from "../static/js/inhost/app.js";
import { pathPrefix, revision } from "./settings.js";

/** @import { Transport, View } from "../static/js/inhost/app.js" */

/**
 * The view of each module in the manifest.
 * @type {Record<string, View>}
 */
const VIEWS = {
  "panel": "panel",
  "issue-context": "panel",
  "byline": "panel",
  "admin": "admin",
  "confluence-admin": "admin",
  "my-approvals": "my-approvals",
  "confluence-my-approvals": "my-approvals",
  "start-approval": "post-function",
  "validator": "validator",
  "condition": "condition",
};

/** @type {Transport["call"]} */
async function call(path, body) {
  const headers = { "Content-Type": "application/json" };
  const response = await invokeRemote({ path: pathPrefix + path, method: "POST", headers, body });
  // After a failed invocation the bridge gives its error in the response's place, which may have no body.
  return parsed(response.body);
}

/**
 * Forge warns before it opens an address that is not the remote's, unless it is relative.
 * @param {string} address
 * @param {string | undefined} siteUrl
 */
function withoutWarning(address, siteUrl) {
  const url = new URL(address);
  // On a custom domain, only the frame's parents tell the site's name.
  const own = [siteUrl && new URL(siteUrl).origin, ...(location.ancestorOrigins ?? [])];
  return own.includes(url.origin) ? url.pathname + url.search + url.hash : address;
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
  const { moduleKey, extension, siteUrl } = await view.getContext();
  const shownOnly = root.dataset.mode === "view";
  await start({
    root,
    view: VIEWS[moduleKey],
    params: {
      refId: String(extension.issue?.id ?? extension.content?.id ?? ""),
      projectId: String(extension.scopedProjectId ?? ""),
      mode: shownOnly ? "view" : "",
      appRevision: revision,
    },
    transport: {
      call,
      // The frame may not open tabs itself. A person may decline Forge's question, which is no failure.
      open: (url) => router.open(withoutWarning(url, siteUrl)).catch(() => {}),
      workflow: {
        saved: async () => parsed(extension.postFunctionConfig).definitionId ?? "",
        onSave: (chosen) => shownOnly || workflowRules.onConfigure(() => configuration(chosen())),
      },
      gate: {
        saved: savedGate(extension.validatorConfig ?? extension.conditionConfig),
        onSave: (read) => shownOnly || workflowRules.onConfigure(/** @type {() => Promise<string>} */ (read)),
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

/**
 * What a validator or condition has saved, as the values of its form. A list without definitions counts every approval.
 * @param {unknown} saved
 * @returns {Record<string, string[]>}
 */
function savedGate(saved) {
  const { definitionIds } = parsed(saved);
  return definitionIds?.length === 0 ? { everyApproval: ["on"] } : { definitionIds: definitionIds ?? [] };
}

const root = /** @type {HTMLElement} */ (document.getElementById("countersign"));
show(root).catch(() => {
  root.textContent = "Countersign could not start in this frame. Reload the page; if that does not help, tell your site's admin.";
});
