// Packs the package, installs the tarball beside each set of engine versions, and runs the tests.
// Each set is a project in scratch/. Arguments go to Node, such as --test-name-pattern.

import { execSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";

/**
 * For each project: the installed engines that it links to, whose versions two lockfiles pin, and
 * the test pages that are bundled with them.
 */
const PROJECTS = {
  newest: {
    engines: { three: "node_modules/three", "@babylonjs/core": "node_modules/@babylonjs/core" },
    pages: ["fiber", "three-webgpu", "babylon"],
  },
  oldest: {
    engines: {
      three: "oldest/node_modules/three",
      "@babylonjs/core": "oldest/node_modules/@babylonjs/core",
      "@babylonjs/loaders": "oldest/node_modules/@babylonjs/loaders",
      babylonjs: "oldest/node_modules/babylonjs",
    },
    pages: ["three", "babylon"],
  },
  r167: { engines: { three: "oldest/node_modules/three-r167" }, pages: ["three"] },
};

// Our tsconfig.json would resolve `tangentless/*` to the source, and not to what was installed.
const BUNDLING = { bundle: true, tsconfigRaw: {} };

rmSync("scratch", { recursive: true, force: true });
mkdirSync("scratch");
execSync("npm pack --silent --pack-destination scratch", { stdio: "inherit" });
const [tarball] = readdirSync("scratch");
// Without this, Playwright would take our folder for the recipe's project, and write into it.
writeFileSync("scratch/package.json", JSON.stringify({ type: "module" }));

const bundles = [];
for (const [name, { engines, pages }] of Object.entries(PROJECTS)) {
  const cwd = resolve("scratch", name);
  cpSync("test/page", `${cwd}/test/page`, { recursive: true });
  cpSync("examples", `${cwd}/examples`, { recursive: true });
  const dependencies = Object.fromEntries(
    Object.entries(engines).map(([engine, path]) => [engine, `file:../../${path}`]),
  );
  writeFileSync(`${cwd}/package.json`, JSON.stringify({ type: "module", dependencies }));
  // This fails if an engine is outside the package's peer ranges.
  const flags = "--strict-peer-deps --offline --ignore-scripts --no-audit --loglevel error";
  execSync(`npm install ${flags} ../${tarball}`, { cwd, stdio: ["ignore", "ignore", "inherit"] });
  bundles.push(
    build({
      ...BUNDLING,
      absWorkingDir: cwd,
      entryPoints: pages.map((page) => `test/page/${page}.ts`),
      outdir: ".",
      jsx: "automatic",
      // The pages name classes that old engines lack, in steps that are not run there.
      logOverride: { "import-is-undefined": "silent" },
    }),
  );
}
await Promise.all(bundles);
await build({
  ...BUNDLING,
  entryPoints: ["test/main.ts"],
  outfile: "scratch/main.js",
  platform: "node",
  format: "esm",
  packages: "external",
});

const args = ["--test-reporter=spec", ...process.argv.slice(2), "main.js"];
const run = spawnSync(process.execPath, args, { cwd: "scratch", stdio: "inherit" });
process.exitCode = run.status ?? 1;
