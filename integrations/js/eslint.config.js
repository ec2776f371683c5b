import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

// `npm run check` starts ESLint at the project's root, so that it reaches the pages' scripts too.
export default defineConfig(
  { ignores: ["**/dist", "**/scratch"] },
  js.configs.recommended,
  typescript.configs.recommendedTypeChecked,
  {
    languageOptions: {
      parserOptions: { project: "tsconfig.json", tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      // tsc checks every name, in JavaScript too.
      "no-undef": "off",
      "@typescript-eslint/no-floating-promises": [
        "error",
        {
          allowForKnownSafeCalls: [
            { from: "package", package: "node:test", name: ["describe", "it"] },
          ],
        },
      ],
    },
  },
  // The report and the review inline these as classic scripts, which share their top-level names.
  {
    files: ["src/**/*.js"],
    languageOptions: { sourceType: "script", parserOptions: { sourceType: "script" } },
  },
);
