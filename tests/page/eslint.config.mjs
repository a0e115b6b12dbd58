// Run from the project's root, to which these paths are relative.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    files: ["crates/portia-trace/src/html/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Guest text must stay text.",
        })),
      ],
    },
  },
  {
    files: ["tests/page/*.mjs"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
