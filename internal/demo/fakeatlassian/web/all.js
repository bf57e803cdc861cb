// Stands in for Atlassian's Connect script inside an app's frame. Like the real one it is a classic
// script that defines AP, and it talks to the product's page by messages.
(() => {
  const product = new URLSearchParams(location.search).get("xdm_e") ?? location.origin;
  /** @type {Map<number, (value: string) => void>} */
  const waiting = new Map();
  let lastId = 0;
  let latestHeight = "";
  let isValid = () => true;
  let chosen = () => "";

  /**
   * @param {string} method
   * @param {() => string} [value] Read at each attempt, so that a repeat is never out of date.
   * @returns {Promise<string>}
   */
  function ask(method, value) {
    return new Promise((resolve) => {
      const id = ++lastId;
      // The product's script may still be loading, so ask until it answers.
      const send = () => parent.postMessage({ id, method, value: value?.() }, product);
      const timer = setInterval(send, 250);
      waiting.set(id, (answer) => {
        clearInterval(timer);
        waiting.delete(id);
        resolve(answer);
      });
      send();
    });
  }

  addEventListener("message", ({ source, origin, data }) => {
    if (source !== parent || origin !== product) {
      return;
    }
    if (data.method !== "saveWorkflow") {
      waiting.get(data.id)?.(data.value);
    } else if (isValid()) {
      void ask("workflowSaved", chosen);
    }
  });

  function initializeTheming() {
    const dark = matchMedia("(prefers-color-scheme: dark)");
    const apply = () => (document.documentElement.dataset.colorMode = dark.matches ? "dark" : "light");
    dark.addEventListener("change", apply);
    apply();
  }

  const jira = {
    /** @param {(saved: string) => void} callback */
    getWorkflowConfiguration: (callback) => void ask("workflowConfiguration").then(callback),
    WorkflowConfiguration: {
      /** @param {() => boolean} check */
      onSaveValidation: (check) => (isValid = check),
      /** @param {() => string} read */
      onSave: (read) => (chosen = read),
    },
  };

  Object.assign(window, {
    AP: {
      context: { getToken: () => ask("token") },
      /**
       * @param {string} _width
       * @param {string} height
       */
      resize(_width, height) {
        latestHeight = height;
        void ask("resize", () => latestHeight);
      },
      theming: { initializeTheming },
      jira,
      /**
       * @param {string[]} _modules
       * @param {(module: typeof jira) => void} callback
       */
      require: (_modules, callback) => callback(jira),
    },
  });
})();
