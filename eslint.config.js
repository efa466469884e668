import { readFileSync } from "node:fs"
import js from "@eslint/js"
import globals from "globals"

// The files that tsconfig.json excludes are exempt from both checks. Its list only ever shrinks.
const exempt = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8")).exclude

export default [
  { ignores: [...exempt, ".*/", "build/", "dist/", "**/site-packages/"] },
  js.configs.recommended,
  { files: ["assets/web/**"], languageOptions: { globals: globals.browser } },
  { ignores: ["assets/web/**"], languageOptions: { globals: globals.node } },
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
]
