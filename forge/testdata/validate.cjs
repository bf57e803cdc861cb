// Runs Atlassian's manifest validator and the offline checks of `forge lint` in each folder given,
// and prints the findings by folder, as JSON.
const { readdirSync } = require("node:fs");
const { getClientSideLintersOnly, lint } = require("@forge/lint/out/lint/lint");
const { ProcessorBuilder, ValidationTypes } = require("@forge/manifest");

const quiet = new Proxy({}, { get: () => () => {} });
// The CLI would ask Atlassian for this list.
const flags = { getDeprecatedRuntimes: async () => ["sandbox", "nodejs18.x", "nodejs20.x"] };

// The linter would download Atlassian's OpenAPI files, to check the app's own REST calls. The app makes none.
globalThis.fetch = (url) => Promise.reject(new Error(`the checks must run offline, but asked for ${url}`));
process.env.USE_LOCAL_SWAGGER = "true";
for (const product of ["CONF", "CONF_V2", "JIRA", "JSM", "JSW", "BB"]) {
  process.env[`LOCAL_${product}_SWAGGER`] = `${__dirname}/no-paths.json`;
}

// A manifest's linter is made once, because compiling the schema takes seconds.
const made = new Map();
async function reused(linter) {
  if (linter.getProcessor && !made.has(linter.constructor)) {
    await linter.bootstrap();
    made.set(linter.constructor, Object.assign(linter, { bootstrap: async () => {} }));
  }
  return made.get(linter.constructor) ?? linter;
}

async function main(folders) {
  const processors = [ValidationTypes.FULL, ValidationTypes.PRODUCT_TRIGGER].map((type) => ProcessorBuilder.instance().withValidation(type).build());
  const findings = {};
  for (const folder of folders) {
    process.chdir(folder);
    const found = [];
    let manifest;
    for (const processor of processors) {
      const { errors = [], manifestObject } = await processor.process("manifest.yml");
      manifest ??= manifestObject.yamlContent;
      found.push(...errors.map(({ level, message }) => `manifest ${level}: ${message}\n`));
    }
    const linters = await Promise.all((await getClientSideLintersOnly(manifest, "production", quiet, flags)).map(reused));
    const sources = readdirSync("src").filter((name) => name.endsWith(".js")).map((name) => `src/${name}`);
    for (const { file, errors, warnings } of await lint(sources, manifest, "production", quiet, flags, { linters })) {
      found.push(...[...errors, ...warnings].map(({ message }) => `lint ${file}: ${message}\n`));
    }
    findings[folder] = found.join("");
  }
  console.log(JSON.stringify(findings));
}

void main(process.argv.slice(2));
