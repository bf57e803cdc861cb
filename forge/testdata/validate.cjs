// Runs Atlassian's validator on the manifest in each folder given, and prints the findings by folder, as JSON.
const { ProcessorBuilder, ValidationTypes } = require("@forge/manifest");

async function main(folders) {
  // Built once, because compiling the schema takes seconds.
  const processors = [ValidationTypes.FULL, ValidationTypes.PRODUCT_TRIGGER].map((type) => ProcessorBuilder.instance().withValidation(type).build());
  const findings = {};
  for (const folder of folders) {
    process.chdir(folder);
    findings[folder] = "";
    for (const processor of processors) {
      const { errors = [] } = await processor.process("manifest.yml");
      findings[folder] += errors.map(({ level, message }) => `${level}: ${message}\n`).join("");
    }
  }
  console.log(JSON.stringify(findings));
}

void main(process.argv.slice(2));
