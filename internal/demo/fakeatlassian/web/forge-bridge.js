// Stands in for @forge/bridge and @forge/jira-bridge, so that the demo runs the app's own sources without npm.
// The product's half is in standin.js.

const context = JSON.parse(document.documentElement.dataset.context ?? "{}");

/**
 * @param {string} method
 * @param {string} value
 */
const tellProduct = (method, value) => parent.postMessage({ method, value }, context.siteUrl);

/** @param {{path: string, body: unknown}} call */
export async function invokeRemote({ path, body }) {
  const response = await fetch(`invoke${location.search}`, { method: "POST", body: JSON.stringify({ path, body }) });
  const { success, payload, error } = await response.json();
  return success ? payload : error;
}

export const router = {
  /** @param {string} url */
  open: async (url) => void window.open(new URL(url, context.siteUrl), "_blank", "noopener"),
};

export const view = { getContext: async () => context, theme: { enable: async () => {} } };

export const workflowRules = {
  /** @param {() => Promise<string | undefined> | string | undefined} read */
  async onConfigure(read) {
    addEventListener("message", async ({ source, data }) => {
      const configuration = source === parent && data.method === "saveWorkflow" ? await read() : undefined;
      if (configuration !== undefined) {
        tellProduct("workflowSaved", configuration);
      }
    });
  },
};

new ResizeObserver(() => tellProduct("resize", `${Math.ceil(document.body.getBoundingClientRect().height)}px`)).observe(document.body);
