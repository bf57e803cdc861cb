import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["bin/", "data/", "dist/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  { files: ["**/*.{cjs,mjs}", "tools/**/*.js"], languageOptions: { globals: globals.node } },
];
