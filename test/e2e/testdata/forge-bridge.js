// Stands in for the script that Forge puts into each frame, below the real @forge/bridge.
// The frame's query holds its context. What the app asks of the host is kept in window.host.

const context = JSON.parse(new URLSearchParams(location.search).get("context"));
const host = { opened: [], save: undefined };

const commands = {
  getContext: () => context,
  enableTheming: () => document.documentElement.setAttribute("data-color-mode", context.theme.colorMode),
  navigate: ({ url, type }) => host.opened.push(`${type} ${url}`),
  setWorkflowRuleConfigurationCallback: ({ data }) => (host.save = data.onConfigure),
  async invoke({ invokeType, path, method, headers, body }) {
    if (invokeType !== "ui-remote-fetch") {
      throw new Error(`the app has no function to invoke: ${invokeType}`);
    }
    if (method !== "POST" || headers["Content-Type"] !== "application/json") {
      throw new Error("the stand-in carries only JSON posts");
    }
    const response = await fetch("/remote", { method, headers, body: JSON.stringify({ path, body }) });
    return response.json();
  },
};

window.host = host;
window.__bridge = { callBridge: async (command, data) => commands[command](data) };
