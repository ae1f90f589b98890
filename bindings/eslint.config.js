import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["javascript/package/*.js", "javascript/tests/site/*.js", "web/page/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["*/tests/*.js", "javascript/race.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
