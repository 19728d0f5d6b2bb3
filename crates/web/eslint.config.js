import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["js/lib/codec"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["js/**"], ignores: ["js/lib/worker/**"], languageOptions: { globals: globals.browser } },
  { files: ["js/lib/worker/**"], languageOptions: { globals: globals.worker } },
  // The tests run in Node, and hand functions to a page.
  {
    files: ["tests/**", "benches/**"],
    languageOptions: {
      globals: {
        ...globals.node,
        ...globals.browser,
        video: "readonly",
        heard: "readonly",
        next: "readonly",
      },
    },
  },
];
