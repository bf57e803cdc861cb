// Prints the content security policy that Forge would give a resource of the app in the current folder.
const { readFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { CSPInjectionService, CSPProcessingService } = require("@forge/csp");

const besideLint = createRequire(require.resolve("@forge/lint"));
const { permissions, remotes } = besideLint("yaml").parse(readFileSync("manifest.yml", "utf8"));

// Forge puts each remote's address in place of its key.
const { fetch } = permissions.external ?? {};
if (fetch) {
  fetch.client = fetch.client.map(({ remote }) => remotes.find(({ key }) => key === remote).baseUrl);
}
const existingCSPDetails = new CSPProcessingService(console, besideLint("cheerio/slim").load).getCspDetails(readFileSync("ui/index.html"), permissions);
// Violations are reported to the test's own server, and not to Atlassian.
console.log(new CSPInjectionService().getInjectableCSP({ existingCSPDetails, microsEnv: "prod", tunnelCSPReporterUri: "/violation" }).join("; "));
