// Writes src/library.ts from the shader library in the binary that TANGENTLESS names.
// Also writes the demo's model and its rebaked copy, which are committed so that packing needs no binary.
// With --check, writes nothing, and fails if src/library.ts is stale.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

const binary = process.env.TANGENTLESS ?? "tangentless";
const output = new URL("../src/library.ts", import.meta.url);

/**
 * Comments are dropped: they would be most of the download, and Babylon.js's preprocessor reads them.
 * @param {"glsl" | "wgsl"} language
 * @returns {string}
 */
function libraryIn(language) {
  const source = execFileSync(binary, ["shader", "--lang", language], { encoding: "utf8" });
  const lines = source.split("\n").map((line) => line.replace(/\/\/.*/, "").trimEnd());
  return lines.filter((line) => line !== "").join("\n");
}

const text = `// Generated from shaders/tangentless.wgsl by \`npm run generate\`. Do not edit.

export const LIBRARY_GLSL: string = \`
${libraryIn("glsl")}
\`;

export const LIBRARY_WGSL: string = \`
${libraryIn("wgsl")}
\`;
`;

if (!process.argv.includes("--check")) {
  writeFileSync(output, text);
  // Imported only here, because it needs three.js and the check does not.
  const { hornGltf } = await import("./horn.js");
  writeFileSync("demo/horn.gltf", hornGltf());
  execFileSync(binary, ["rebake", "demo/horn.gltf", "--precise", "-o", "demo/horn-rebaked.glb"]);
} else if (readFileSync(output, "utf8") !== text) {
  console.error("error: integrations/js/src/library.ts is stale. Run scripts/js --generate");
  process.exitCode = 1;
}
