// Starts a view inside an Atlassian Connect frame. The shell names the view and the service's
// address; the frame's own query names the item.

import { start } from "./app.js";

/** @import { Transport, View, Workflow } from "./app.js" */

/**
 * @typedef {object} JiraModule
 * @property {(callback: (saved?: string) => void) => void} [getWorkflowConfiguration]
 * @property {{onSave(read: () => string): void, onSaveValidation(check: () => boolean): void}} [WorkflowConfiguration]
 */

/**
 * The part of Atlassian's all.js that is used here.
 * @typedef {object} Connect
 * @property {{getToken(): Promise<string>}} context
 * @property {(width: string, height: string) => void} [resize]
 * @property {{initializeTheming(): void}} [theming]
 * @property {JiraModule} [jira]
 * @property {(modules: string[], callback: (jira: JiraModule) => void) => void} require
 */

const CALL_TIMEOUT_MS = 30_000;

const root = /** @type {HTMLElement} */ (document.getElementById("countersign"));
const query = new URLSearchParams(location.search);
const { AP } = /** @type {{AP?: Connect}} */ (/** @type {unknown} */ (window));

/**
 * @param {Connect} host
 * @returns {Transport}
 */
function connectTransport(host) {
  return {
    async call(path, body) {
      const response = await fetch(root.dataset.base + path, {
        method: "POST",
        headers: { Authorization: `JWT ${await host.context.getToken()}`, "Content-Type": "application/json" },
        body: JSON.stringify(body),
        credentials: "omit",
        signal: AbortSignal.timeout(CALL_TIMEOUT_MS),
      });
      return response.json();
    },
    open: (url) => window.open(url, "_blank", "noopener"),
    resize: (height) => host.resize?.("100%", `${height}px`),
    workflow: workflowEditor(host),
  };
}

/**
 * @param {Connect} host
 * @returns {Workflow}
 */
function workflowEditor(host) {
  /** @returns {Promise<JiraModule>} */
  const jira = () => new Promise((resolve) => (host.jira?.WorkflowConfiguration ? resolve(host.jira) : host.require(["jira"], resolve)));
  return {
    async saved() {
      if (query.has("config")) {
        return query.get("config") ?? "";
      }
      const { getWorkflowConfiguration } = await jira();
      return getWorkflowConfiguration ? new Promise((resolve) => getWorkflowConfiguration((saved) => resolve(saved ?? ""))) : "";
    },
    async onSave(chosen) {
      const editor = (await jira()).WorkflowConfiguration;
      editor?.onSaveValidation(() => chosen() !== "");
      editor?.onSave(chosen);
    },
  };
}

if (AP) {
  AP.theming?.initializeTheming();
  void start({
    root,
    view: /** @type {View} */ (root.dataset.view),
    transport: connectTransport(AP),
    params: { refId: query.get("refId") ?? "" },
  });
} else {
  root.textContent = "Atlassian's script did not load. Reload the page; if that does not help, check for a content blocker.";
}
